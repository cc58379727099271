#!/usr/bin/env python3
"""Counts instructions per operation, under callgrind, as the heap or a buffer grows a thousandfold."""

import argparse
import random
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

from tagheap import Tagheap, markdown

SCALES = [1_000, 10_000, 100_000, 1_000_000]
STRATEGIES = "hybrid,tlsf"


def churn(blocks: int) -> Iterator[str]:
    """Fills the heap, replaces half as many blocks at random, and frees all: one mix at any scale."""
    chance = random.Random(1)

    def allocation(block: int) -> str:
        return f"a {block} {int(8 * 128 ** chance.random())}"

    yield from map(allocation, range(blocks))
    for block in chance.choices(range(blocks), k=blocks // 2):
        yield f"f {block}"
        yield allocation(block)
    yield from (f"f {block}" for block in chance.sample(range(blocks), blocks))


def lone_buffer(steps: int) -> Iterator[str]:
    yield "a 0 16"
    yield from (f"r 0 {16 * step}" for step in range(2, steps + 1))


def crowded_buffer(steps: int) -> Iterator[str]:
    for step, growth in enumerate(lone_buffer(steps), 1):
        yield growth
        yield f"a {step} 24"


@dataclass(frozen=True)
class Shape:
    title: str
    unit: str
    lines: Callable[[int], Iterator[str]]
    has_overhead: bool = False


SHAPES = [
    Shape("Blocks of 8 to 1,024 bytes, allocated, replaced at random and freed:", "Live blocks", churn, True),
    Shape("A buffer grown 16 bytes at a time:", "Steps", lone_buffer),
    Shape("The same, with a small block allocated and kept after each step:", "Steps", crowded_buffer),
]


def instructions(tagheap: Tagheap, trace: Path, strategies: list[str]) -> dict[str, int]:
    """Of the timed loop alone. Callgrind writes a numbered file each time that it returns."""
    out = trace.with_suffix(".out")
    callgrind = ["valgrind", "--quiet", "--tool=callgrind", f"--callgrind-out-file={out}"]
    loop = "tagheap_bench::measuring::stopwatch::timed_lap"
    replay = [tagheap.path, "replay", "--heap-limit=1G", "--strategy", ",".join(strategies), str(trace)]
    subprocess.run([*callgrind, f"--toggle-collect={loop}", f"--dump-after={loop}", *replay], stdout=subprocess.DEVNULL, check=True)
    dumps = {name: Path(f"{out}.{number}").read_text() for number, name in enumerate(strategies, 1)}
    return {name: int(re.findall(r"^totals: (\d+)", dump, re.M)[0]) for name, dump in dumps.items()}


def measure(tagheap: Tagheap, shape: Shape, scale: int, strategies: str) -> list[str]:
    with tempfile.TemporaryDirectory() as folder:
        trace = Path(folder, "scaling.trace")
        trace.write_text("\n".join(["tagheap-trace 1", *shape.lines(scale), ""]))
        rows = tagheap.run("--no-timing", "--heap-limit=1G", "--strategy", strategies, trace)["results"]
        completed = [row["strategy"] for row in rows if row["status"] == "ok"]
        counts = instructions(tagheap, trace, completed) if completed else {}
    cells = [f"{counts[row['strategy']] / row['ops']:.1f}" if row["status"] == "ok" else row["status"] for row in rows]
    if shape.has_overhead:
        for row in rows:
            total = row["heap_bytes"] and row["heap_bytes"] + row["state_bytes"]
            cells.append(f"{(total - row['peak_payload']) / scale:.1f}" if total else "-")
    return [f"{scale:,}", *cells]


def tables(tagheap: Tagheap, strategies: str = STRATEGIES, largest: int = SCALES[-1]) -> str:
    if not shutil.which("valgrind"):
        sys.exit("counting instructions needs valgrind")
    names = strategies.split(",")
    parts: list[str] = []
    for shape in SHAPES:
        header = [shape.unit, *(f"`{name}`, instructions" for name in names)]
        if shape.has_overhead:
            header += [f"`{name}`, bytes lost per block" for name in names]
        rows = [measure(tagheap, shape, scale, strategies) for scale in SCALES if scale <= largest]
        parts += [shape.title, markdown(header, rows, names=0)]
    return "\n\n".join(parts)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--strategy", default=STRATEGIES, metavar="A,B")
    parser.add_argument("--largest", type=int, default=SCALES[-1], metavar="N", help="skip the scales above N")
    arguments = parser.parse_args()
    print(tables(Tagheap("--release"), arguments.strategy, arguments.largest))
