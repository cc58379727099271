#!/usr/bin/env python3
"""Usage: figures.py NAME PAGE < TABLE

Prints the table, and puts it in the page between `<!-- figures: NAME -->` and `<!-- /figures -->`.
"""

import sys
from pathlib import Path

END = "<!-- /figures -->"


def around(name: str, page: Path) -> tuple[str, str, str]:
    """The page up to the figures of that name, the figures, and the rest."""
    start = f"<!-- figures: {name} -->"
    before, opened, rest = page.read_text(encoding="utf-8").partition(start)
    table, closed, after = rest.partition(END)
    if not (opened and closed):
        sys.exit(f"{page}: no `{start}` with `{END}` after it")
    return before + start, table.strip(), END + after


def read(name: str, page: Path) -> str:
    return around(name, page)[1]


def write(name: str, page: Path, table: str) -> None:
    """Replaces the figures of that name. The page is left as it was if there are none to put in."""
    before, _, after = around(name, page)
    if not table.strip():
        sys.exit(f"{page}: no figures were given for `{name}`")
    page.write_text(f"{before}\n{table.strip()}\n{after}", encoding="utf-8")


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    figures = sys.stdin.read()
    print(figures, end="")
    write(sys.argv[1], Path(sys.argv[2]), figures)
