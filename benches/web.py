#!/usr/bin/env python3
"""Holds the browser version against its budgets, and its numbers against the desktop program's.

It needs the site of packaging/build-web, a release build, Chromium, and Python's package playwright. The timed models
are in the folder `benchmarks` of $KENDALL_SHARED (by default ../shared). docs/speed.md has the method and the results.
"""

import argparse
import gzip
import json
import math
import os
import re
import sys
import tempfile
from pathlib import Path

from playwright.sync_api import Page
from speed import MODELS, ROOT, Bench, timed

sys.path.append(str(ROOT / "packaging"))
from web_driver import Host, User, ask, chromium

MOST_BYTES = 6_000_000
LEAST_SHARE = 0.5
PARTS = ["size", "rates", "numbers"]


def size(site: Path) -> bool:
    files = [path.read_bytes() for path in site.rglob("*") if path.is_file()]
    stored, packed = sum(map(len, files)), sum(min(len(file), len(gzip.compress(file))) for file in files)
    print(f"The site has {stored / 1e6:.2f} MB, or {packed / 1e6:.2f} MB from a host that compresses.")
    return packed <= MOST_BYTES


def as_text(bench: Bench, model: Path, *options: object) -> str:
    timed(bench.kendall, "convert", model, bench.folder / "model.ron", *options)
    return (bench.folder / "model.ron").read_text()


def simulate(page: Page, text: str) -> float:
    reply = ask(page, text, 'Solve(method: "simulation")')
    run = re.search(r"services: (\d+), seconds: ([\d.e-]+)", reply)
    assert run, reply[:500]
    return int(run[1]) / float(run[2])


def rates(bench: Bench, page: Page) -> bool:
    """Both sides time the run itself on the wall clock, in turns, and the best of each counts."""
    print("| Model | Desktop, M/s | Browser, M/s | Share |\n|---|---|---|---|")
    shares = []
    for name in MODELS:
        model = bench.inputs / f"{name}.jsimg"
        text = as_text(bench, model, "--horizon", bench.horizon(model, bench.services))
        desktop = browser = 0.0
        for _ in range(bench.repeats):
            run = json.loads(bench.ask("simulate", bench.folder / "model.ron", "--threads", 1).output)["run"]
            desktop, browser = max(desktop, run["services"] / run["seconds"]), max(browser, simulate(page, text))
        shares.append(browser / desktop)
        print(f"| {name} | {desktop / 1e6:.1f} | {browser / 1e6:.1f} | {shares[-1]:.2f} |", flush=True)
    return min(shares) >= LEAST_SHARE


def numbers(bench: Bench, page: Page, models: list[Path]) -> bool:
    """A last digit of a logarithm can send a simulation another way, so those values need only lie in the intervals."""
    counts = {"the same to nine digits": 0, "simulated, and within the intervals": 0, "DIFFERENT": 0}
    for model in models:
        reply = ask(page, as_text(bench, model), "Solve()")
        rows = json.loads(bench.ask("solve", bench.folder / "model.ron").output)["rows"]
        values = re.findall(r"measure: \w+, node: .*?, value: ([^,]+), interval", reply)
        assert len(values) == len(rows), f"{model}: {len(values)} rows for {len(rows)}\n{reply[:500]}"
        for row, text in zip(rows, values, strict=True):
            ours, theirs = None if text == "None" else float(text), row["value"]
            width = (row.get("high") or 0) - (row.get("low") or 0) if row["kind"] == "simulated" else 0
            if ours is None or theirs is None:
                verdict = 0 if ours == theirs else 2
            else:
                verdict = (
                    0
                    if math.isclose(ours, theirs, rel_tol=1e-9, abs_tol=1e-12)
                    else 1 + (abs(ours - theirs) > 2 * width)
                )
            counts[list(counts)[verdict]] += 1
            if verdict == 2:
                print(f"{model.name}: {ours} for {row}")
    print(
        f"The default answers of {len(models)} models:", "; ".join(f"{count} {what}" for what, count in counts.items())
    )
    return counts["DIFFERENT"] == 0


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("models", type=Path, nargs="*", help="whose numbers are compared [default: the samples]")
    parser.add_argument("--only", choices=PARTS, action="append", help="one part; may be repeated")
    parser.add_argument("--site", type=Path, default=ROOT / "target" / "web")
    parser.add_argument(
        "--kendall",
        type=Path,
        default=Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target")) / "release" / "kendall",
    )
    parser.add_argument("--services", type=int, default=10_000_000, help="in each timed run")
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    inputs = Path(os.environ.get("KENDALL_SHARED", ROOT.parent / "shared")) / "benchmarks"
    with tempfile.TemporaryDirectory() as folder, chromium() as browser:
        bench, page = (
            Bench(options.kendall, inputs, Path(folder), options.services, options.repeats),
            browser.new_page(),
        )
        page.goto(Host(options.site).address)
        User(page)
        parts = {
            "size": lambda: size(options.site),
            "rates": lambda: rates(bench, page),
            "numbers": lambda: numbers(bench, page, options.models or sorted((ROOT / "sample_models").rglob("*.ron"))),
        }
        missed = [part for part in options.only or PARTS if not parts[part]()]
    if missed:
        sys.exit(f"Missed: {', '.join(missed)}")


if __name__ == "__main__":
    main()
