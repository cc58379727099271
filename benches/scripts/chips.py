#!/usr/bin/env python3
"""Repeats the chief figures of docs/targets.md in the README and in docs/choosing.md."""

from pathlib import Path

import figures

ROOT = Path(__file__).resolve().parents[2]
ALLOCATORS = ["small", "linked_list_allocator", "talc", "dlmalloc", "rlsf"]
# A heading, and the table and column that it is taken from.
ROWS = [
    ("Utilization", "targets", "Utilization"),
    ("Speed in WebAssembly, against talc", "targets", "Speed"),
    ("Instructions a call on Cortex-M3", "targets", "Instructions"),
    ("The most in one call", "targets", "Worst"),
    ("Bytes of code on Cortex-M3", "footprint", "Cortex-M3 code"),
]


def column(table: str, heading: str) -> dict[str, str]:
    """Each allocator's first figure under that heading."""
    text = figures.read(table, ROOT / "docs/targets.md")
    headings, _, *rows = ([cell.strip() for cell in line.split("|")[1:-1]] for line in text.splitlines())
    return {row[0]: row[headings.index(heading)].split()[0] for row in rows}


lines = [["", "`small`", *ALLOCATORS[1:]], ["---"] + ["--:"] * len(ALLOCATORS)]
for label, table, heading in ROWS:
    cells = column(table, heading)
    lines.append([label, *(cells[name] for name in ALLOCATORS)])
for page in ["README.md", "docs/choosing.md"]:
    figures.write("chips", ROOT / page, "\n".join(f"| {' | '.join(line)} |" for line in lines))
