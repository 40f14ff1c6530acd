#!/usr/bin/env python3
"""How reading, checking and drawing a model scale, and how soon a file past a limit is refused.

    benches/loading.py [KENDALL]     Linux only; by default target/release/kendall

Every run has 1 GB of address space. Times are processor seconds, the least of three runs.
"""
import os
import resource
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterable
from pathlib import Path

KENDALL = sys.argv[1] if len(sys.argv) > 1 else "target/release/kendall"
FULL = 60 << 20
SERVICE = "service: Exponential(mean: 1)"


def measure(*arguments: str | Path) -> tuple[float, float, int, str]:
    """Seconds, megabytes, the exit status and the error message."""
    def once() -> tuple[float, float, int, str]:
        child = subprocess.Popen(
            [KENDALL, *arguments], stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True,
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (1 << 30, 1 << 30)))
        message = child.stderr.read() if child.stderr else ""
        _, status, usage = os.wait4(child.pid, 0)
        return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024, os.waitstatus_to_exitcode(status), message
    return min(once() for _ in range(3))


def model(nodes: Iterable[str]) -> str:
    return ('(version: 1, classes: [Open(name: "Jobs", arrivals: Exponential(rate: 0.5))], nodes: [\n'
            'Source(name: "In", to: ["0"]), Sink(name: "Out"),\n' + ",\n".join(nodes) + "])")


def line(size: int) -> str:
    return model(f'Queue(name: "{i}", {SERVICE}, to: ["{i + 1 if i + 1 < size else "Out"}"])' for i in range(size))


def star(size: int) -> str:
    spokes = ", ".join(f'"{i}"' for i in range(1, size))
    return model([f'Router(name: "0", to: [{spokes}, "Out"])',
                  *(f'Queue(name: "{i}", service: Exponential(mean: 0.1), to: ["0"])' for i in range(1, size))])


def petri(size: int) -> str:
    def node(i: int) -> str:
        kind = 'Transition(modes: [(name: "Go", time: Exponential(mean: 1))], ' if i % 2 else "Place("
        return f'{kind}name: "{i}", to: ["{i + 1 if i + 1 < size else "Out"}"])'
    return model(map(node, range(size)))


def scaling(folder: Path, shape: Callable[[int], str]) -> None:
    costs: dict[str, list[tuple[float, float, int, str]]] = {}
    for size in (490, 4900):
        ron, jmt = folder / "model.ron", folder / "model.jsimg"
        ron.write_text(shape(size))
        tasks: dict[str, list[str | Path]] = {
            "load, save": ["convert", ron, folder / "copy.ron"], "check": ["check", ron],
            "draw": ["convert", ron, folder / "drawing.svg"], "to JMT": ["convert", ron, jmt],
            "from JMT": ["convert", jmt, folder / "copy.ron"]}
        for task, arguments in tasks.items():
            costs.setdefault(task, []).append(measure(*arguments))
    for task, (small, large) in costs.items():
        print(f"{shape.__name__:6}{task:11} 4,900 nodes: {large[0]:6.2f} s {large[1]:4.0f} MB;",
              f"x{large[0] / small[0]:.0f} and x{large[1] / small[1]:.1f} of 490 nodes", large[3][:80].strip())


def refusals(folder: Path) -> None:
    repeated = {
        "size": ("(", " " * 2, ")"),
        "brackets": ("", "(", ""),
        "nodes": ("(version: 1, nodes: [", 'Sink(name: "A"),', "])"),
        "RON items": ("(version: 1, nodes: [Queue(speeds: [", "1,", "])])"),
        "XML nesting": ("", "<a>", ""),
        "XML elements": ("<sim>", "<a/>", "</sim>"),
        "XML attributes": ("<sim", ' a=""', "/>"),
        "JMT nodes": ("<sim>", f'<node name="{"A" * 60}"/>', "</sim>"),
    }
    for name, (head, piece, tail) in repeated.items():
        with open(folder / "large", "w") as file:
            file.write(head)
            file.writelines(piece * 1024 for _ in range(FULL // 1024 * (2 if name == "size" else 1) // len(piece)))
            file.write(tail)
        seconds, megabytes, status, message = measure("check", folder / "large")
        print(f"{name:15}{seconds:5.2f} s {megabytes:4.0f} MB, status {status}: {message.split(': ', 2)[-1].strip()[:70]}")


with tempfile.TemporaryDirectory() as scratch:
    for each in (line, star, petri):
        scaling(Path(scratch), each)
    refusals(Path(scratch))
