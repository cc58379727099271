#!/usr/bin/env python3
"""Prints how long `tagheap` takes to read and to validate large traces, and its peak memory."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

RUNS = 3


class Cost(NamedTuple):
    seconds: float
    megabytes: float


def run_once(command: list[str]) -> Cost:
    started = time.perf_counter()
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status != 0:
        sys.exit(f"{' '.join(command)} failed")
    return Cost(time.perf_counter() - started, usage.ru_maxrss * 1024 / 1e6)


def best(command: list[str]) -> Cost:
    return min(run_once(command) for _ in range(RUNS))


def main(tagheap: str) -> None:
    print("| Workload | Operations | File MB | `info` s | MB/s | Memory MB | Validating s | Memory MB |")
    print("|---|--:|--:|--:|--:|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as folder:
        path = str(Path(folder, "trace"))
        for workload in ("power-law", "random-sizes"):
            for ops in ("1M", "10M"):
                run_once([tagheap, "generate", workload, "--ops", ops, "--force", "-o", path])
                size = os.path.getsize(path) / 1e6
                read = best([tagheap, "info", path])
                replay = best([tagheap, "run", "--no-timing", "--strategy", "tlsf", "--budget", "600", path])
                print(
                    f"| `{workload}` | {ops} | {size:.0f} | {read.seconds:.2f} | {size / read.seconds:.0f} "
                    f"| {read.megabytes:.0f} | {replay.seconds:.2f} | {replay.megabytes:.0f} |"
                )


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(f"usage: {sys.argv[0]} PATH-TO-TAGHEAP")
    main(sys.argv[1])
