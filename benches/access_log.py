#!/usr/bin/env python3
"""Writes a made-up shop's access log to standard output, in nginx's combined format with the request time.

    benches/access_log.py 3000 4 > sample_models/shop_access.log

Requests are Poisson at half the mean rate, and at three times the mean for a fifth of the time. They are of three
kinds, each with lognormal sizes and times. A line is written when its request ends but bears the second in which it
began, so some are out of order. One line in a thousand is cut short.
"""

import argparse
import functools
import heapq
import random
import sys
import time
from collections.abc import Iterator

START = 1_710_410_400  # 14 March 2024, 10:00 UTC
# Each level's share of the mean rate, and its mean stay in seconds.
LEVELS = [(0.5, 24.0), (3.0, 6.0)]
# Each kind's request, its different pages, and its median bytes and seconds.
KINDS = [
    ("GET /static/{}.png", 300, 24_000, 0.012),
    ("GET /product/{}", 5_000, 6_000, 0.09),
    ("POST /checkout?cart={}", 100_000, 900, 0.6),
]
SHARES = [0.55, 0.35, 0.10]
AGENTS = ["Mozilla/5.0 (X11; Linux x86_64)", "Mozilla/5.0 (iPhone)", "Mozilla/5.0 (Windows NT 10.0)"]


def arrivals(rate: float) -> Iterator[float]:
    start = 0.0
    while True:
        for share, stay in LEVELS:
            now, end = start, start + random.expovariate(1 / stay)
            while (now := now + random.expovariate(share * rate)) < end:
                yield now
            start = end


@functools.lru_cache(maxsize=64)
def stamp(second: int) -> str:
    return time.strftime("%d/%b/%Y:%H:%M:%S +0000", time.gmtime(START + second))


def lines(count: int, rate: float) -> Iterator[str]:
    running: list[tuple[float, str]] = []
    for number, now in zip(range(count), arrivals(rate)):
        while running and running[0][0] <= now:
            yield heapq.heappop(running)[1]
        request, pages, size, seconds = random.choices(KINDS, SHARES)[0]
        seconds *= random.lognormvariate(0, 0.3)
        client = random.randrange(60_000)
        line = (
            f'10.1.{client >> 8}.{client & 255} - - [{stamp(int(now))}] "{request.format(random.randrange(pages))} HTTP/1.1" '
            f'{200 if random.random() < 0.98 else 404} {size * random.lognormvariate(0, 0.25):.0f} "-" '
            f'"{AGENTS[client % 3]}" {seconds:.3f}'
        )
        heapq.heappush(running, (now + seconds, line[: line.index('"') - 1] if number % 1000 == 700 else line))
    yield from (line for _, line in sorted(running))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("lines", type=int)
    parser.add_argument("rate", type=float, help="requests a second")
    arguments = parser.parse_args()
    random.seed(1)
    sys.stdout.writelines(line + "\n" for line in lines(arguments.lines, arguments.rate))


if __name__ == "__main__":
    main()
