#!/usr/bin/env python3
"""Regenerates docs/results.md and docs/chart.svg from a real run. Leave the machine idle meanwhile."""

import argparse
import os
import platform
import re
import shutil
import subprocess
import sys
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from string import Template

import chart
import scaling
from tagheap import ROOT, Json, Tagheap, markdown

DEFAULT = "hybrid"
CHARTED = [DEFAULT, "tlsf", "segregated", "talc", "rlsf", "dlmalloc", "system", "mimalloc", "jemalloc"]
ROUNDS = "--rounds=21"


@dataclass(frozen=True)
class CourseSuite:
    name: str
    about: str
    align: int = 16
    with_textbook: bool = False


COURSE_SUITES = [
    CourseSuite("classic", "The original Malloc Lab traces", align=8, with_textbook=True),
    CourseSuite("cmu2016", "The 2016 edition of the lab"),
    CourseSuite("programs", "Recordings of real programs, from course material"),
    CourseSuite("stress", "Traces made to hurt allocators"),
]


def figure(value: float | None, show: Callable[[float], str]) -> str:
    return "-" if value is None else show(value)


def percent(fraction: float) -> str:
    return f"{fraction:.1%}"


def short(trace: str) -> str:
    return Path(trace).name.split(".")[0]


def summary_table(run: Json) -> str:
    complete = [summary for summary in run["summary"] if summary["completed"] == summary["traces"]]
    rows = [
        [
            f"`{summary['strategy']}`",
            figure(summary["utilization"], percent),
            figure(summary["throughput"], lambda ops: f"{ops / 1e6:.1f}"),
            figure(summary["spread"], lambda spread: f"±{spread:.1%}"),
            figure(summary["ratio_to_talc"], lambda ratio: f"{ratio:.2f}" if ratio >= 0.1 else f"{ratio:.3f}"),
            figure(summary["perf_index"], lambda index: f"{index:.0f}"),
        ]
        for summary in complete
    ]
    table = markdown(["Allocator", "Utilization", "Mops/s", "Spread", "Speed against talc", "Perf index"], rows)
    missing = [f"`{summary['strategy']}` ({summary['traces'] - summary['completed']})" for summary in run["summary"] if summary not in complete]
    return f"{table}\n\nLeft out, with the number of traces over budget: {', '.join(missing)}." if missing else table


def trace_table(run: Json) -> str:
    """Each trace's figures for the default, and every peer that does better there."""
    peers = {summary["strategy"] for summary in run["summary"] if summary["kind"] != "strategy"}
    lines: list[list[str]] = []
    for ours in (row for row in run["results"] if row["strategy"] == DEFAULT):
        if ours["status"] != "ok":
            lines.append([short(ours["trace"]), "", "", ours["status"], ""])
            continue
        rivals = [row for row in run["results"] if row["trace"] == ours["trace"] and row["strategy"] in peers and row["status"] == "ok"]
        tighter = [f"{row['strategy']} {percent(row['utilization'])}" for row in rivals if round(row["utilization"] or 0, 3) > round(ours["utilization"], 3)]
        ratios = {row["strategy"]: ours["seconds"] / row["seconds"] for row in rivals}
        faster = [f"{name} {ratio:.2f}x" for name, ratio in ratios.items() if round(ratio, 2) > 1]
        lines.append([short(ours["trace"]), ", ".join(tighter), ", ".join(faster), percent(ours["utilization"]), f"{1 / ratios['talc']:.2f}"])
    header = ["Trace", "Tighter peers", "Faster peers", f"`{DEFAULT}` utilization", f"`{DEFAULT}` against talc"]
    return markdown(header, lines, names=3)


def measure(tagheap: Tagheap, *arguments: str | Path) -> Json:
    run = tagheap.run(ROUNDS, *arguments)
    for row in run["results"]:
        if row["status"] in ("invalid", "out-of-memory"):
            sys.exit(f"nothing written: {row['strategy']} is {row['status']} on {row['trace']}: {row['cause']}")
    return run


def tables(run: Json) -> str:
    return f"{summary_table(run)}\n\n{trace_table(run)}"


def course_section(tagheap: Tagheap, folder: Path, suite: CourseSuite) -> str:
    print(f"measuring {suite.name}", file=sys.stderr)
    names = [name for name in tagheap.names() if suite.with_textbook or "+" not in name]
    run = measure(tagheap, f"--align={suite.align}", "--strategy", ",".join(names), folder / "traces" / suite.name)
    return f"## Course suite `{suite.name}`\n\n{suite.about}, at `--align {suite.align}`.\n\n{tables(run)}\n\n"


def latency_table(tagheap: Tagheap, names: list[str]) -> str:
    output = tagheap.text("latency", "--budget=10", "--strategy", ",".join(names))
    header, *rows = (re.split(r" {2,}", line) for line in output.splitlines())
    lines = [[f"`{name}`", *cells[:-1], re.sub(r"\S+/([^.]+)\S*", r"\1", cells[-1])] for name, *cells in rows]
    return markdown([title.capitalize() for title in header], lines)


def machine() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    models = re.findall(r"model name\s*: (.*)", cpuinfo.read_text()) if cpuinfo.exists() else []
    rust = subprocess.check_output(["rustc", "--version"], cwd=ROOT, encoding="utf-8").split()[1]
    parts = [f"{os.cpu_count()} cores of an {models[0] if models else platform.machine()}", platform.system(), " ".join(platform.libc_ver()).strip(), f"Rust {rust}"]
    return ", ".join(filter(None, parts))


def peer_versions() -> str:
    locked = dict(re.findall(r'name = "(.*)"\nversion = "(.*)"', (ROOT / "Cargo.lock").read_text()))
    crates = ["talc", "rlsf", "dlmalloc", "linked_list_allocator", "libmimalloc-sys", "tikv-jemallocator"]
    return ", ".join(f"`{name}` {locked[name]}" for name in crates)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, help="course material, with the suites under traces/")
    folder: Path | None = parser.parse_args().folder
    for suite in COURSE_SUITES if folder else []:
        if not (folder / "traces" / suite.name).is_dir():
            parser.error(f"{folder} has no traces/{suite.name}")
    if not shutil.which("valgrind"):
        parser.error("counting instructions needs valgrind")

    tagheap = Tagheap("--release", "--features=jemalloc")
    print("measuring our traces", file=sys.stderr)
    own = measure(tagheap, "--budget=1")
    charted = [summary for summary in own["summary"] if summary["strategy"] in CHARTED and summary["throughput"]]
    traces = own["summary"][0]["traces"]
    courses = "".join(course_section(tagheap, folder, suite) for suite in COURSE_SUITES if folder)
    print("measuring latency and scaling", file=sys.stderr)
    page = Template(Path(__file__).with_name("results.md.in").read_text(encoding="utf-8")).substitute(
        command="just results FOLDER" if folder else "just results",
        machine=machine(),
        peers=peer_versions(),
        own=tables(own),
        courses=courses,
        latency=latency_table(tagheap, [name for name in CHARTED if name in tagheap.names() and name != "segregated"]),
        scaling=scaling.tables(tagheap),
    )
    picture = chart.draw(charted, f"tagheap's {traces} traces, generated and recorded from real programs; one thread")
    (ROOT / "docs/results.md").write_text(page, encoding="utf-8")
    (ROOT / "docs/chart.svg").write_text(picture, encoding="utf-8")
    print("wrote docs/results.md and docs/chart.svg", file=sys.stderr)


if __name__ == "__main__":
    main()
