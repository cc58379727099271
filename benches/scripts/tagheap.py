"""Builds and runs the `tagheap` command for the scripts beside this one."""

import json
import os
import subprocess
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[2]

Json = dict[str, Any]


class Tagheap:
    def __init__(self, *cargo_flags: str) -> None:
        """Builds with these flags, unless the environment variable TAGHEAP names a binary."""
        self.path: str = os.environ.get("TAGHEAP") or build(cargo_flags)

    def text(self, *arguments: str | Path) -> str:
        """The output. Status 1 only says that a row failed, which the output shows."""
        done = subprocess.run([self.path, *arguments], stdout=subprocess.PIPE, encoding="utf-8")
        if done.returncode not in (0, 1):
            sys.exit(2)
        return done.stdout

    def run(self, *arguments: str | Path) -> Json:
        return json.loads(self.text("run", "--format", "json", *arguments))

    def names(self) -> list[str]:
        return [line.split()[0] for line in self.text("list").splitlines()]


def build(flags: Sequence[str]) -> str:
    command = ["cargo", "build", "-p", "tagheap-bench", "--message-format=json-render-diagnostics", *flags]
    done = subprocess.run(command, cwd=ROOT, stdout=subprocess.PIPE, encoding="utf-8")
    if done.returncode != 0:
        sys.exit(2)
    artifacts = (json.loads(line).get("executable") for line in done.stdout.splitlines())
    return next(path for path in artifacts if path)


def markdown(header: Sequence[str], rows: Iterable[Sequence[str]], names: int = 1) -> str:
    """A table whose first `names` columns are text, and the rest figures."""
    rule = ["---"] * names + ["--:"] * (len(header) - names)
    return "\n".join("| " + " | ".join(cells) + " |" for cells in [header, rule, *rows])
