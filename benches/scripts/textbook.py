#!/usr/bin/env python3
"""Checks the textbook strategies' utilization against the published figures."""

import argparse
import csv
import sys
from pathlib import Path

from tagheap import Tagheap, markdown

TOLERANCE = 1.0


def expected_percents(table: Path) -> dict[str, dict[str, float]]:
    """By strategy and file: the published figure, or the model's where there is none."""
    expected: dict[str, dict[str, float]] = {}
    with table.open(encoding="utf-8", newline="") as lines:
        for row in csv.DictReader(lines, delimiter="\t"):
            published = row["published_percent"]
            figure = published if published[:1].isdigit() else row["model_percent"]
            expected.setdefault(row["strategy"], {})[row["file"]] = float(figure)
    return expected


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="holds textbook-utilization.tsv and traces/")
    folder: Path = parser.parse_args().folder.resolve()
    table = folder / "textbook-utilization.tsv"
    if not table.is_file():
        parser.error(f"{table} does not exist")

    tagheap = Tagheap("--profile", "quick")
    summary: list[list[str]] = []
    mismatches: list[str] = []
    for strategy, expected in expected_percents(table).items():
        paths = [folder / "traces" / file for file in expected]
        rows = tagheap.run("--align=8", "--no-timing", "--budget=60", f"--strategy={strategy}", *paths)["results"]
        gaps: list[float] = []
        for (file, percent), row in zip(expected.items(), rows, strict=True):
            ours = 100 * (row["utilization"] or 0)
            gaps.append(abs(ours - percent))
            if gaps[-1] > TOLERANCE:
                mismatches.append(f"{strategy} on {file}: {row['status']}, {ours:.2f}% and not {percent}%")
        summary.append([strategy, str(len(gaps)), f"{max(gaps):.2f}"])

    print(markdown(["Strategy", "Traces", "Largest gap, in points"], summary))
    total = sum(int(line[1]) for line in summary)
    print(f"\n{total - len(mismatches)} of {total} figures are within {TOLERANCE} point.", *mismatches, sep="\n")
    return 1 if mismatches or total == 0 else 0


if __name__ == "__main__":
    sys.exit(main())
