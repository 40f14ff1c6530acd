#!/usr/bin/env python3
"""Times Kendall's Markov chain beside the model checker Storm and SciPy's sparse LU, and prints the ratios.

The models are in $KENDALL_SHARED (by default ../shared). Each side runs on one thread, and their values must agree.
Run this with a Python that has the peers: pip install scipy stormpy==2.0.0
"""
import argparse
import importlib.util
import json
import math
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

from speed import ROOT, Bench, Timing, timed

PARTS = ["kanban", "memory", "tandem"]
# As in long-tandem.ron, whose services have a mean of 1.
ROOM, ARRIVAL_RATE = 650, 0.95


def has(package: str, requirement: str) -> bool:
    found = importlib.util.find_spec(package) is not None
    if not found:
        print(f"There is no {package} to compare with. Install it with: {sys.executable} -m pip install {requirement}")
    return found


def exact_value(timing: Timing, measure: str, node: str) -> float:
    rows = json.loads(timing.output)["rows"]
    row = next((row for row in rows if (row["measure"], row["node"], row["class"]) == (measure, node, None)), None)
    if row is None or row["kind"] != "exact":
        sys.exit(f"Kendall gave no exact {measure} at {node}.")
    return float(row["value"])


def check_agreement(what: str, ours: float, theirs: float, tolerance: float) -> None:
    if not math.isclose(ours, theirs, rel_tol=tolerance):
        sys.exit(f"The values of {what} DISAGREE: {ours!r} against {theirs!r}")
    print(f"  {what}: {ours:.10g} against {theirs:.10g}")


def tandem_by_lu() -> tuple[float, list[float]]:
    """The processor seconds of the factorisation and the solve alone, and the mean jobs at the two queues."""
    import numpy as np
    from scipy import sparse  # type: ignore[import-untyped]
    from scipy.sparse.linalg import spsolve  # type: ignore[import-untyped]

    # A blocked job counts at the second queue, and still takes up room at the first.
    width = ROOM + 2
    first, second = np.divmod(np.arange((ROOM + 1) * width - 1), width)
    is_blocked = second > ROOM
    moves = [(first + is_blocked < ROOM, width, ARRIVAL_RATE), ((first > 0) & ~is_blocked, 1 - width, 1.0), (second > 0, -1, 1.0)]
    rates = sum(sparse.diags(rate * can) @ sparse.eye(len(first), k=step) for can, step, rate in moves)
    balance = (rates - sparse.diags(rates @ np.ones(len(first)))).T.tocsc()
    # The weight of the empty state is 1, which keeps the equations sparse.
    matrix, known = balance[1:, 1:], -balance[1:, 0].toarray().ravel()
    started = time.process_time()
    weights = np.concatenate([[1.0], spsolve(matrix, known)])
    seconds = time.process_time() - started
    return seconds, [float(weights @ jobs / weights.sum()) for jobs in (first, second)]


@dataclass
class ChainBench(Bench):
    def solve(self, model: Path) -> Timing:
        """Over the whole process: reading the file, finding the states, solving, and printing every measure."""
        return self.ask("solve", model, "--method", "chain", "--threads", 1)

    def kanban_net(self, cards: int) -> Path:
        model = self.folder / f"kanban{cards}.ron"
        model.write_text(timed(sys.executable, self.inputs / "kanban.py", "ron", cards).output)
        return model

    def kanban(self) -> None:
        model = self.kanban_net(4)
        ours = self.best(lambda: self.solve(model))
        print(f"Kanban, 4 cards: {ours.processor:.2f} s", flush=True)
        if has("stormpy", "stormpy==2.0.0"):
            runs = [timed(sys.executable, self.inputs / "kanban.py", "storm", 4) for _ in range(self.repeats)]
            seconds, throughput = min((float(run.output.split()[-1]), float(run.output.split()[-2])) for run in runs)
            # Storm stops at about six digits.
            check_agreement("the throughput", exact_value(ours, "firing_rate", "enter"), throughput, 1e-4)
            print(f"  {seconds / ours.processor:.1f} times as fast as Storm, which takes {seconds:.1f} s")

    def memory(self) -> None:
        ours = self.solve(self.kanban_net(5))
        print(f"Kanban, 5 cards: {ours.processor:.1f} s, and at most {ours.megabytes:.0f} MB")
        entering, leaving = (exact_value(ours, "firing_rate", node) for node in ("enter", "leave"))
        check_agreement("the throughputs in and out", entering, leaving, 1e-9)

    def tandem(self) -> None:
        ours = self.best(lambda: self.solve(self.inputs.parent / "cases" / "scale" / "long-tandem.ron"))
        services = ours.processor * self.floor_rate()
        print(f"The long tandem: {ours.processor:.2f} s, or {services / 1e6:.0f} million services of the floor", flush=True)
        if has("scipy", "scipy"):
            seconds, means = min(tandem_by_lu() for _ in range(self.repeats))
            for node, mean in zip(("Q1", "Q2"), means):
                check_agreement(f"the jobs at {node}", exact_value(ours, "jobs", node), mean, 1e-8)
            print(f"  {seconds / ours.processor:.1f} times as fast as SciPy's sparse LU, which takes {seconds:.1f} s")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--only", choices=PARTS, action="append", help="one part; may be repeated")
    parser.add_argument("--kendall", type=Path, help="the program to time [default: build it with --release]")
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    inputs = Path(os.environ.get("KENDALL_SHARED", ROOT.parent / "shared")) / "benchmarks"
    if not inputs.is_dir():
        sys.exit(f"{inputs} is not there. Set KENDALL_SHARED to the folder that holds `benchmarks`.")
    if options.kendall is None:
        subprocess.run(["cargo", "build", "--release"], cwd=ROOT, check=True)
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
    with tempfile.TemporaryDirectory() as folder:
        program = options.kendall or Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target")) / "release" / "kendall"
        bench = ChainBench(program, inputs, Path(folder), services=20_000_000, repeats=options.repeats)
        for part in options.only or PARTS:
            getattr(bench, part)()


if __name__ == "__main__":
    main()
