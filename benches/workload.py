#!/usr/bin/env python3
"""Times `kendall workload` against pandas on an access log, and checks that they agree.

    benches/access_log.py 10000000 200 > big.log
    benches/workload.py target/release/kendall big.log

Needs pandas and pyarrow. pandas gives the summary with each of its two fast readers, and reads only the four columns
that it needs. Kendall keeps its four of numbers and times, and also fits distributions and bursts.
"""

import json
import math
import os
import subprocess
import sys
import time
from typing import Any

Summary = dict[str, float]
NAMES = ["client", "ident", "user", "time", "zone", "request", "status", "bytes", "referrer", "agent", "request_time"]


def with_pandas(log: str, engine: str) -> Summary:
    import numpy as np
    import pandas as pd

    wanted = ["time", "zone", "bytes", "request_time"]
    if engine == "c":
        table = pd.read_csv(log, sep=" ", names=NAMES, usecols=wanted, engine=engine, on_bad_lines="skip")
    else:
        table = pd.read_csv(log, sep=" ", names=NAMES, engine=engine, on_bad_lines="skip")[wanted]
    table = table.dropna()
    codes, stamps = pd.factorize(table["time"] + table["zone"])
    instants = pd.to_datetime(stamps, format="[%d/%b/%Y:%H:%M:%S%z]", utc=True).as_unit("s").asi8
    gaps = np.diff(np.sort(instants[codes]))
    seconds = pd.to_numeric(table["request_time"])
    return {
        "records": len(table),
        "rate": 1 / gaps.mean(),
        "gap scv": gaps.var(ddof=1) / gaps.mean() ** 2,
        "mean": seconds.mean(),
        "scv": seconds.var() / seconds.mean() ** 2,
        "p99": seconds.quantile(0.99),
    }


def of_kendall(answer: dict[str, Any]) -> Summary:
    arrivals, column = answer["arrivals"], answer["column"]
    return {"records": answer["records"], "rate": arrivals["rate"], "gap scv": arrivals["gaps"]["scv"]} | {
        name: column[name] for name in ["mean", "scv", "p99"]
    }


def measure(command: list[str]) -> tuple[Any, float, float, int]:
    """The command's JSON, its seconds on the clock and on the processors, and its peak memory in bytes."""
    start = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        assert process.stdout
        answer = json.load(process.stdout)
        _, _, usage = os.wait4(process.pid, 0)
    return answer, time.perf_counter() - start, usage.ru_utime + usage.ru_stime, usage.ru_maxrss * 1024


def main() -> None:
    if sys.argv[1] == "--pandas":
        print(json.dumps(with_pandas(*sys.argv[2:])))
        return
    kendall, log = sys.argv[1:]
    answer, own, busy, peak = measure([kendall, "workload", log, "--column", "request_time", "--format", "json"])
    summary = of_kendall(answer)
    print(f"kendall          {own:6.1f} s  {busy:6.1f} CPU s  {peak / summary['records']:5.0f} bytes a record")
    for engine in ["c", "pyarrow"]:
        theirs, seconds, busy, peak = measure([sys.executable, __file__, "--pandas", log, engine])
        print(
            f"pandas, {engine:8} {seconds:6.1f} s  {busy:6.1f} CPU s  {peak / theirs['records']:5.0f} bytes a record"
            f"  {seconds / own:.1f} times as long"
        )
        for name, value in summary.items():
            assert math.isclose(value, theirs[name], rel_tol=1e-6), f"{name}: {value} against {theirs[name]}"


if __name__ == "__main__":
    main()
