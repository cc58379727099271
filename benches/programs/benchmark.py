"""Prints the wall time and peak resident memory of real programs on several allocators."""

import argparse
import ctypes.util
import shutil
import statistics
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from programs import Program, Variables, chosen, library

DEFAULT = ["python", "perl", "sqlite", "jq", "gcc", "git", "rustfmt", "perl-threads"]
PEERS = {"mimalloc": "libmimalloc2.0", "jemalloc": "libjemalloc2"}


class Sample(NamedTuple):
    seconds: float
    mebibytes: float


Samples = dict[str, list[Sample]]


def allocators(strategies: list[str]) -> dict[str, Variables]:
    found: dict[str, Variables] = {"glibc": {}}
    for peer, package in PEERS.items():
        if path := ctypes.util.find_library(peer):
            found[peer] = {"LD_PRELOAD": path}
        else:
            print(f"leaving out {peer}, which is not installed (Debian: {package})", file=sys.stderr)
    ours = library()
    return found | {name: {"LD_PRELOAD": ours, "TAGHEAP_STRATEGY": name} for name in strategies}


def measure(program: Program, folder: Path, variables: Variables, expected: bytes) -> Sample:
    # A child of this process would start with this process's peak, so a small one goes between.
    started = time.perf_counter()
    output = program.run(folder, variables, wrapper=("time", "--format=%M", "--output=peak"))
    seconds = time.perf_counter() - started
    if output != expected:
        sys.exit(f"{program.command} prints something else with {variables}")
    return Sample(seconds, int((folder / "peak").read_text()) / 1024)


def compare(program: Program, contenders: dict[str, Variables], rounds: int) -> Samples:
    samples: Samples = {name: [] for name in contenders}
    with program.folder(program.large) as folder:
        expected = program.run(folder, {})
        order = list(contenders)
        for _ in range(rounds):
            for name in order:
                samples[name].append(measure(program, folder, contenders[name], expected))
            order.append(order.pop(0))
    return samples


def print_table(title: str, results: dict[str, Samples], figure: Callable[[Sample], float], digits: int) -> None:
    """Medians, each with the median of its ratios to glibc in the same round."""
    names = list(next(iter(results.values())))
    print(f"\n| {title} | {' | '.join(names)} |\n|---|{'--:|' * len(names)}")
    for program, samples in results.items():
        cells = []
        for name in names:
            cell = f"{statistics.median(map(figure, samples[name])):.{digits}f}"
            ratios = [figure(own) / figure(glibc) for own, glibc in zip(samples[name], samples["glibc"])]
            cells.append(cell if name == "glibc" else f"{cell} ({statistics.median(ratios):.2f})")
        print(f"| {program} | {' | '.join(cells)} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("programs", nargs="*", default=DEFAULT)
    parser.add_argument("--strategy", default="hybrid,tlsf", help="ours to run, with commas between")
    parser.add_argument("--rounds", type=int, default=5)
    options = parser.parse_args()
    if options.rounds < 1:
        parser.error("--rounds must be 1 or more")
    if shutil.which("time") is None:
        sys.exit("GNU time is not installed (Debian: time)")
    programs, contenders = chosen(options.programs), allocators(options.strategy.split(","))
    results: dict[str, Samples] = {}
    for name, program in programs.items():
        print(f"running {name}", file=sys.stderr)
        results[name] = compare(program, contenders, options.rounds)
    print_table("Seconds", results, lambda sample: sample.seconds, 2)
    print_table("Peak MiB", results, lambda sample: sample.mebibytes, 1)


if __name__ == "__main__":
    main()
