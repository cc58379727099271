#!/usr/bin/env python3
"""Rewrites the figures of docs/results.md, the chart and the README's headline table from a real run.

Leave the machine idle meanwhile.
"""

import argparse
import os
import platform
import re
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import chart
import figures
import scaling
import suite_tables
from suites import CLASSIC_AT_8, COURSE, DEFAULT, GLOBAL, OWN, SUITES, Measured, Suite
from tagheap import ROOT, Tagheap, markdown

PAGE = ROOT / "docs/results.md"
CHARTED = "recorded"
MAIN = [DEFAULT, "tlsf", "small"]
PEERS = ["talc", "rlsf", "dlmalloc", "system", "mimalloc", "jemalloc"]
# It is often the tightest peer, and too slow to time on the long traces.
UNTIMED_PEER = "linked-list"


def measure(tagheap: Tagheap, suite: Suite, folder: Path, names: list[str], *flags: str) -> Measured:
    print(f"measuring {suite.folder} {' '.join(flags)}", file=sys.stderr)
    path = folder / "traces" / suite.folder
    run = tagheap.run("--budget=90", *flags, f"--align={suite.align}", "--strategy", ",".join(names), path)
    for row in run["results"]:
        if row["status"] in ("invalid", "out-of-memory"):
            sys.exit(f"nothing written: {row['strategy']} is {row['status']} on {row['trace']}: {row['cause']}")
    return Measured(suite, run)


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


def picture(measured: Measured, names: list[str]) -> str:
    shown = [summary for summary in measured.run["summary"] if summary["strategy"] in names and summary["throughput"]]
    plainly_named = [{**summary, "strategy": summary["strategy"].removesuffix(GLOBAL)} for summary in shown]
    return chart.draw(plainly_named, f"{measured.trace_count} recorded programs; one thread; ours in the layout of Global")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, help="course material, with the suites under traces/")
    course: Path | None = parser.parse_args().folder
    folders = {OWN: ROOT} | ({COURSE: course} if course else {})
    suites = [suite for suite in SUITES if suite.home in folders]
    for suite in suites:
        if not (folders[suite.home] / "traces" / suite.folder).is_dir():
            parser.error(f"{folders[suite.home]} has no traces/{suite.folder}")
    if not shutil.which("valgrind"):
        parser.error("counting instructions needs valgrind")

    tagheap = Tagheap("--release", "--features=jemalloc")
    known = tagheap.names()
    ours, peers = ([name for name in names if name in known] for names in (MAIN, PEERS))
    names = [*(name + layout for name in ours for layout in (GLOBAL, "")), "segregated", *peers]
    # What is counted may share the machine, and is over before anything is timed.
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        counts = pool.submit(scaling.tables, tagheap)
        weighed = list(pool.map(lambda suite: measure(tagheap, suite, folders[suite.home], [UNTIMED_PEER], "--no-timing"), suites))
    measured = [measure(tagheap, one.suite, folders[one.suite.home], names).joined(one) for one in weighed]
    command = "just results FOLDER" if course else "just results"
    blocks = {
        "machine": f"Measured by `{command}` on {machine()}.\nPeers: {peer_versions()}.",
        "utilization": suite_tables.utilization(measured),
        "speed": suite_tables.speed(measured),
        "losses": suite_tables.losses(measured),
        "scaling": counts.result(),
        "classic": "Not measured: it needs `just results FOLDER`.",
    }
    if course:
        # On these traces `bump` only waits for the system to clear gigabytes.
        rivals = [name for name in known if name != "bump"]
        blocks["classic"] = suite_tables.scores(measure(tagheap, CLASSIC_AT_8, course, rivals))
    print("measuring latency", file=sys.stderr)
    blocks["latency"] = latency_table(tagheap, ours + peers)

    for name, table in blocks.items():
        figures.write(name, PAGE, table)
    charted = next(one for one in measured if one.suite.folder == CHARTED)
    (ROOT / "docs/chart.svg").write_text(picture(charted, [name + GLOBAL for name in ours] + peers), encoding="utf-8")
    headlined = [one for one in measured if one.suite.headline]
    figures.write("headline", ROOT / "README.md", suite_tables.headline(headlined))
    print("wrote docs/results.md, docs/chart.svg and the README's table", file=sys.stderr)


if __name__ == "__main__":
    main()
