#!/usr/bin/env python3
"""Times Kendall beside a minimal M/M/1 loop and, where it is installed, LINE's simulator LDES, and prints the ratios.

The models, the loop and the inputs for LDES are in the folder `benchmarks` of $KENDALL_SHARED (by default ../shared).
For LDES, run this with a Python that has the package line-solver. docs/speed.md has the method and the results.
"""
import argparse
import importlib.util
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
MODELS = ["single", "tandem", "admission", "sharing", "fork-join", "farm"]
PARTS = ["rates", "scaling", "threads", "latency", "staffing"]


@dataclass
class Timing:
    processor: float
    clock: float
    megabytes: float
    output: str


def timed(*command: object) -> Timing:
    with tempfile.TemporaryFile("w+") as output:
        started = time.perf_counter()
        process = subprocess.Popen([str(word) for word in command], stdout=output, stderr=subprocess.STDOUT)
        _, status, usage = os.wait4(process.pid, 0)
        clock = time.perf_counter() - started
        output.seek(0)
        text = output.read()
    if status:
        sys.exit(f"{' '.join(map(str, command))} failed:\n{text[-2000:]}")
    megabytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    return Timing(usage.ru_utime + usage.ru_stime, clock, megabytes, text)


def write_model(path: Path, classes: list[str], nodes: list[str], settings: str = "") -> Path:
    path.write_text(f"(version: 1, classes: [{', '.join(classes)}], nodes: [{', '.join(nodes)}], simulation: ({settings}))")
    return path


def crowd(folder: Path, jobs: int) -> Path:
    """Nearly all the jobs share one processor."""
    return write_model(folder / f"crowd{jobs}.ron", [f'Closed(name: "Jobs", population: {jobs})'], [
        'Delay(name: "Think", service: Exponential(mean: 10), to: ["CPU"])',
        'Queue(name: "CPU", discipline: Sharing, service: Exponential(mean: 1), to: ["Think"])'])


def farm(folder: Path, servers: int) -> Path:
    names = [f"S{number}" for number in range(servers)]
    return write_model(folder / f"farm{servers}.ron", [f'Open(name: "Jobs", arrivals: Exponential(rate: {0.9 * servers}))'], [
        f'Source(name: "In", to: {json.dumps(names)}, routing: ShortestQueue)', 'Sink(name: "Out")',
        *(f'Queue(name: "{name}", service: Exponential(mean: 1), to: ["Out"])' for name in names)])


def twenty_stations(folder: Path) -> Path:
    def station(number: int) -> str:
        times = ", ".join(f'"C{job}": Exponential(mean: {1 + (number * (job + 2)) % 7})' for job in range(3))
        return f'Queue(name: "S{number}", discipline: Sharing, class_service: {{{times}}}, to: ["S{(number + 1) % 20}"])'
    classes = [f'Closed(name: "C{job}", population: 30)' for job in range(3)]
    return write_model(folder / "twenty.ron", classes, [station(number) for number in range(20)], 'warmup: 0, watch: ["S0.throughput"]')


@dataclass
class Bench:
    kendall: Path
    inputs: Path
    folder: Path
    services: int
    repeats: int

    def best(self, run: Callable[[], Timing]) -> Timing:
        """The least of each time, since other work on the machine only ever adds to it."""
        timings = [run() for _ in range(self.repeats)]
        least = min(timings, key=lambda timing: timing.processor)
        return Timing(least.processor, min(timing.clock for timing in timings), least.megabytes, least.output)

    def ask(self, *words: object) -> Timing:
        return timed(self.kendall, *words, "--format", "json")

    def floor_rate(self) -> float:
        program = self.folder / "floor"
        subprocess.run(["rustc", "-O", self.inputs / "floor.rs", "-o", program], check=True)
        return self.services / self.best(lambda: timed(program, self.services)).processor

    def horizon(self, model: Path, services: int) -> float:
        trial = json.loads(self.ask("simulate", model, "--horizon", 500, "--replications", 1).output)
        return 500 * services / trial["run"]["services"]

    def kendall_rate(self, model: Path) -> float:
        """Over the whole process: reading the file, all measures with their intervals, and printing them."""
        words = ["simulate", model, "--horizon", self.horizon(model, self.services), "--threads", 1]
        timing = self.best(lambda: self.ask(*words))
        return json.loads(timing.output)["run"]["services"] / timing.processor

    def ldes_rate(self, name: str) -> float | None:
        """From the difference between a long run and a short one, so that its start-up is not held against it."""
        package = importlib.util.find_spec("line_solver")
        if package is None or package.origin is None:
            return None
        if not (self.folder / "single.json").exists():
            timed(sys.executable, self.inputs / "line_models.py", self.folder)
        model, program = self.folder / f"{name}.json", Path(package.origin).parent / "bin" / "ldes"
        if not model.exists():
            return None
        few, many = self.services // 100, self.services // 10
        short, long = (self.best(lambda: timed(program, "solve", model, "-s", count, "-o", self.folder / "out.json"))
                       for count in (few, many))
        return (many - few) / (min(long.processor, long.clock) - min(short.processor, short.clock))

    def rates(self, floor: float) -> None:
        print("| Model | Kendall, M/s | of the floor | LDES, M/s | times LDES | MB |\n|---|---|---|---|---|---|")
        ratios = []
        for name in MODELS:
            model = self.inputs / f"{name}.jsimg"
            ours, theirs = self.kendall_rate(model), self.ldes_rate(name)
            memory = self.ask("simulate", model, "--precision", 0.0001, "--max-seconds", 2).megabytes
            ratios += [ours / theirs] if theirs else []
            peer = f"{theirs / 1e6:.2f} | {ours / theirs:.1f}" if theirs else " | "
            print(f"| {name} | {ours / 1e6:.1f} | {ours / floor:.2f} | {peer} | {memory:.0f} |", flush=True)
        print(f"\nGeometric mean: {statistics.geometric_mean(ratios):.1f} times LDES" if ratios else "\nLDES is not installed.")

    def scaling(self, _floor: float) -> None:
        for title, build, size in [("Sharing, jobs", crowd, 10_000), ("Shortest queue, servers", farm, 1_000)]:
            small, large = (self.kendall_rate(build(self.folder, count)) for count in (size // 10, size))
            print(f"{title}: a service costs {small / large:.2f} times as much with {size} as with {size // 10}", flush=True)

    def threads(self, _floor: float) -> None:
        model = self.inputs / "tandem.jsimg"
        runs = {
            "One run to a precision": ["simulate", model, "--precision", 0.01],
            "A sweep": ["sweep", model, "--over", "rate_scale=0.8..1:8", "--method", "simulation", "--precision", 0.02],
        }
        for title, words in runs.items():
            one, two = (self.best(lambda: self.ask(*words, "--threads", threads)) for threads in (1, 2))
            same = "the same" if json.loads(one.output)["rows"] == json.loads(two.output)["rows"] else "DIFFERENT"
            print(f"{title}: two threads are {one.clock / two.clock:.2f} times as fast as one ({one.clock:.1f} s), with {same} rows")

    def latency(self, floor: float) -> None:
        table = self.best(lambda: self.ask("solve", self.inputs / "demand-table.jmva", "--method", "mva"))
        print(f"mva, demand-table.jmva: as long as {table.processor * floor / 1e6:.1f} million services of the floor, in {table.megabytes:.0f} MB")
        model = twenty_stations(self.folder)
        solved = self.best(lambda: self.ask("solve", model))
        # So loose a precision ends the run at its first look, which is when the window gets its first estimates.
        first = self.best(lambda: self.ask("simulate", model, "--precision", 0.9))
        print(f"20 stations, 3 classes of 30 jobs: solved in {1e3 * solved.clock:.0f} ms, first estimates in {1e3 * first.clock:.0f} ms")

    def staffing(self, floor: float) -> None:
        day = self.best(lambda: self.ask("study", ROOT / "sample_models" / "contact_centre.ron"))
        print(f"Staffing the contact centre's 48 periods: as long as {day.processor * floor / 1e6:.0f} million services of the floor")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--only", choices=PARTS, action="append", help="one part; may be repeated")
    parser.add_argument("--kendall", type=Path, help="the program to time [default: build it with --release]")
    parser.add_argument("--services", type=int, default=20_000_000, help="in each timed run")
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    inputs = Path(os.environ.get("KENDALL_SHARED", ROOT.parent / "shared")) / "benchmarks"
    if not inputs.is_dir():
        sys.exit(f"{inputs} is not there. Set KENDALL_SHARED to the folder that holds `benchmarks`.")
    if options.kendall is None:
        subprocess.run(["cargo", "build", "--release"], cwd=ROOT, check=True)
    with tempfile.TemporaryDirectory() as folder:
        program = options.kendall or Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target")) / "release" / "kendall"
        bench = Bench(program, inputs, Path(folder), options.services, options.repeats)
        floor = bench.floor_rate()
        print(f"The floor: {floor / 1e6:.1f} million services a second")
        for part in options.only or PARTS:
            print()
            getattr(bench, part)(floor)


if __name__ == "__main__":
    main()
