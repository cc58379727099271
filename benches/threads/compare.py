"""Prints the time and peak memory of threaded programs on several allocators, and puts them in the docs."""

import argparse
import json
import shlex
import statistics
import subprocess
import sys
from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

sys.path.extend(str(Path(__file__).resolve().parents[1] / folder) for folder in ("programs", "scripts"))

import figures
from benchmark import Sample, allocators, measure
from programs import PROGRAMS, Program, Variables

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
WORKLOADS = ["inherit", "replace", "power-law", "phases", "hand-off", "large", "batches", "rayon", "perl"]
THREADS = [1, 2, 8, 64]
TARGET = ROOT / "target" / "threads"
CARGO = ["--quiet", "--manifest-path", str(HERE / "Cargo.toml")]


class Contender(NamedTuple):
    binary: str
    variables: Variables


Row = dict[str, Sample]
Results = dict[tuple[str, int], Row]
Figure = Callable[[Sample], float]


def snmalloc() -> dict[str, Contender]:
    """Compiles the source that its crate carries, once."""
    library = TARGET / "libsnmalloc.so"
    if not library.exists():
        listing = subprocess.check_output(["cargo", "metadata", *CARGO, "--format-version=1", "--all-features"])
        crate = next(package for package in json.loads(listing)["packages"] if package["name"] == "snmalloc-sys")
        source = Path(crate["manifest_path"]).parent / "upstream" / "src"
        flags = "-std=c++20 -O3 -DNDEBUG -shared -fPIC -mcx16 -fno-exceptions -ftls-model=initial-exec"
        flags += " -DSNMALLOC_USE_WAIT_ON_ADDRESS=1 -DSNMALLOC_HAS_LINUX_FUTEX_H -DMALLOC_USABLE_SIZE_QUALIFIER="
        shim = source / "snmalloc" / "override" / "malloc.cc"
        # By way of the shell, a missing compiler is a failure like any other.
        if subprocess.call(["sh", "-c", f'c++ {flags} -I "$0" "$1" -o "$2"', source, shim, library]) != 0:
            print("leaving out snmalloc, which does not build here", file=sys.stderr)
            return {}
    return {"snmalloc": Contender("on-malloc", {"LD_PRELOAD": str(library)})}


def build() -> dict[str, Contender]:
    command = ["cargo", "build", *CARGO, "--release", "--features=mimalloc", f"--target-dir={TARGET}"]
    subprocess.run(command, check=True)
    preloaded = {name: Contender("on-malloc", variables) for name, variables in allocators(["hybrid"]).items()}
    ours = preloaded.pop("hybrid")
    rust = {"mimalloc crate": Contender("on-mimalloc", {}), "`Global`": Contender("on-global", {})}
    return preloaded | snmalloc() | {"preloaded": ours} | rust


def program(workload: str, threads: int, binary: str) -> Program:
    if workload == "perl":
        perl = PROGRAMS["perl"]
        return replace(perl, command=f"{perl.command} {threads if threads > 1 else ''}", large=4480 // threads)
    command = shlex.join([str(TARGET / "release" / binary), workload, str(threads)])
    return Program(command, lambda folder, size: None, 0, 0)


def compare(workload: str, threads: int, contenders: dict[str, Contender], rounds: int) -> Row:
    """The least time and the median peak of each. They take turns, and all must print the same."""
    order = [name for name, (binary, _) in contenders.items() if workload != "perl" or binary == "on-malloc"]
    samples: dict[str, list[Sample]] = {name: [] for name in order}
    plain = program(workload, threads, "on-malloc")
    with plain.folder(plain.large) as folder:
        expected = plain.run(folder, {})
        for _ in range(rounds):
            for name in order:
                binary, variables = contenders[name]
                samples[name].append(measure(program(workload, threads, binary), folder, variables, expected))
            order.append(order.pop(0))
    return {
        name: Sample(min(run.seconds for run in runs), statistics.median(run.mebibytes for run in runs))
        for name, runs in samples.items()
    }


def table(header: list[str], rows: Iterable[list[str]]) -> str:
    lines = [header, ["---"] + ["--:"] * (len(header) - 1), *rows]
    return "".join(f"| {' | '.join(cells)} |\n" for cells in lines)


def details(results: Results, names: list[str]) -> str:
    def cell(sample: Sample | None) -> str:
        return f"{sample.seconds * 1000:.0f}, {sample.mebibytes:.1f}" if sample else ""

    rows = (
        [workload, str(threads), *(cell(row.get(name)) for name in names)]
        for (workload, threads), row in results.items()
    )
    return table(["ms, MiB", "Threads", *names], rows)


def summary(results: Results, names: list[str]) -> str:
    """Geometric means of the ratios to the preloaded mimalloc, or to glibc without it."""
    base = "mimalloc" if "mimalloc" in names else "glibc"

    def mean(threads: int, name: str, figure: Figure) -> float:
        rows = [row for (_, count), row in results.items() if count == threads and name in row]
        return statistics.geometric_mean(figure(row[name]) / figure(row[base]) for row in rows)

    def cell(threads: int, name: str) -> str:
        return f"{mean(threads, name, lambda run: run.seconds):.2f}, {mean(threads, name, lambda run: run.mebibytes):.2f}"

    counts = dict.fromkeys(threads for _, threads in results)
    return table(["Threads", *names], ([str(threads), *(cell(threads, name) for name in names)] for threads in counts))


def shared_writes(workloads: list[str], threads: int) -> str:
    def row(workload: str) -> list[str]:
        output = subprocess.check_output([TARGET / "release" / "count-writes", workload, str(threads)], text=True)
        calls, heaps, *counts = map(int, output.splitlines()[-1].split())
        return [workload, f"{calls:,}", str(heaps), *(f"{1000 * count / calls:.2f}" for count in counts)]

    header = ["Workload", "Calls", "Heaps", "Heap locks", "Inbox locks", "Barriers", "Blocks posted"]
    return table(header, (row(workload) for workload in workloads if workload != "perl"))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("workloads", nargs="*", metavar="WORKLOAD", help=f"of {', '.join(WORKLOADS)}")
    parser.add_argument("--threads", type=int, nargs="+", default=THREADS)
    parser.add_argument("--rounds", type=int, default=2)
    parser.add_argument("--write", action="store_true", help="put the tables in docs/threads.md")
    options = parser.parse_args()
    workloads = options.workloads or WORKLOADS
    if unknown := set(workloads) - set(WORKLOADS):
        parser.error(f"unknown workload {unknown.pop()!r}")
    if options.rounds < 1 or not all(1 <= threads <= 1024 for threads in options.threads):
        parser.error("--rounds must be 1 or more, and --threads from 1 to 1024")
    if options.write and (workloads, options.threads) != (WORKLOADS, THREADS):
        parser.error("--write needs every workload and the usual numbers of threads")

    contenders = build()
    results: Results = {}
    for workload in workloads:
        print(f"running {workload}", file=sys.stderr)
        for threads in options.threads:
            results[workload, threads] = compare(workload, threads, contenders, options.rounds)
    names = [name for name in contenders if any(name in row for row in results.values())]
    tables = {
        "thread-runs": details(results, names),
        "thread-means": summary(results, names),
        "shared-writes": shared_writes(workloads, max(options.threads)),
    }
    for name, text in tables.items():
        print(text)
        if options.write:
            figures.write(name, ROOT / "docs" / "threads.md", text)


if __name__ == "__main__":
    main()
