"""Usage: agree.py TAGHEAP DRIVER TRACE.gz LINES

Checks that the C driver sees the heap size that `tagheap run` reports, for every strategy that the
library offers and at both alignments. It replays so many lines from the start of the trace.
"""

import gzip
import json
import os
import subprocess
import sys


def drive(driver: str, trace: bytes, strategy: str, align: str) -> subprocess.CompletedProcess[bytes]:
    settings = {"TAGHEAP_STRATEGY": strategy, "TAGHEAP_ALIGN": align}
    return subprocess.run([driver], input=trace, env=os.environ | settings, capture_output=True)


def main(tagheap: str, driver: str, path: str, count: str) -> None:
    strategies = drive(driver, b"", "?", "16").stderr.decode().split("known ones are ")[1].strip().split(", ")
    with gzip.open(path) as file:
        lines = file.readlines()[: int(count)]
    # `tagheap run` skips a request for no bytes, and the lab's interface has no alignments.
    trace = b"".join(b" ".join(line.split()[:3]) + b"\n" for line in lines if line.split()[2:3] != [b"0"])
    for align in ("8", "16"):
        run = [tagheap, "run", "-", "--no-timing", "--format=json", f"--align={align}", "--strategy", ",".join(f"{name}:c" for name in strategies)]
        rows = json.loads(subprocess.run(run, input=trace, stdout=subprocess.PIPE, check=True).stdout)["results"]
        expected = {row["strategy"].removesuffix(":c"): row["heap_bytes"] for row in rows}
        for strategy in strategies:
            done = drive(driver, trace, strategy, align)
            if done.stdout.decode().strip() != str(expected[strategy]):
                sys.exit(f"{strategy} at {align}: {expected[strategy]} bytes, but the driver says {done.stdout + done.stderr!r}")
    print(f"{len(strategies)} strategies at 2 alignments take the same heap in both")


if __name__ == "__main__":
    main(*sys.argv[1:])
