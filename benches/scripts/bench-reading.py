#!/usr/bin/env python3
"""Prints the processor time and peak memory that `tagheap` takes to read and validate large traces."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

RUNS = 2


class Cost(NamedTuple):
    seconds: float
    megabytes: float


def run_once(command: list[str]) -> Cost:
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status != 0:
        sys.exit(f"{' '.join(command)} failed")
    return Cost(usage.ru_utime + usage.ru_stime, usage.ru_maxrss * 1024 / 1e6)


def best(command: list[str]) -> Cost:
    return min(run_once(command) for _ in range(RUNS))


def repeat(path: Path, times: int) -> None:
    """Makes a trace longer without making its heap larger. It must free all its blocks."""
    if times > 1:
        body = path.read_bytes().partition(b"\n")[2]
        with path.open("ab") as file:
            for _ in range(times - 1):
                file.write(body)


def main(tagheap: str) -> None:
    print("| Workload | Operations | File MB | `info` s | MB/s | Memory MB | Validating s | Memory MB |")
    print("|---|--:|--:|--:|--:|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "trace")
        for workload in ("power-law", "random-sizes"):
            for ops, times in (("1M", 1), ("1M", 10), ("10M", 1)):
                run_once([tagheap, "generate", workload, "--ops", ops, "--force", "-o", str(path)])
                repeat(path, times)
                size = path.stat().st_size / 1e6
                read = best([tagheap, "info", str(path)])
                replay = best([tagheap, "run", "--no-timing", "--strategy", "tlsf", str(path)])
                length = ops if times == 1 else f"{times} x {ops}"
                print(
                    f"| `{workload}` | {length} | {size:.0f} | {read.seconds:.2f} | {size / read.seconds:.0f} "
                    f"| {read.megabytes:.0f} | {replay.seconds:.2f} | {replay.megabytes:.0f} |"
                )


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(f"usage: {sys.argv[0]} PATH-TO-TAGHEAP")
    main(sys.argv[1])
