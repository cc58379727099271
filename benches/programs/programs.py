"""Real programs, each with inputs of our own."""

import os
import shlex
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

import generate

HERE = Path(__file__).resolve().parent
Variables = dict[str, str]


@dataclass(frozen=True)
class Program:
    command: str
    write_input: Callable[[Path, int], None]
    # The size of the input for a quick run, and for one of up to a second.
    small: int
    large: int
    variables: Variables = field(default_factory=dict)

    @contextmanager
    def folder(self, size: int) -> Iterator[Path]:
        """A temporary folder with all that the command reads."""
        tool = shlex.split(self.command)[0]
        if shutil.which(tool) is None:
            sys.exit(f"{tool} is not installed")
        with tempfile.TemporaryDirectory() as folder:
            shutil.copytree(HERE / "inputs", folder, dirs_exist_ok=True)
            self.write_input(Path(folder), size)
            yield Path(folder)

    def run(self, folder: Path, variables: Variables, wrapper: tuple[str, ...] = ()) -> bytes:
        """Returns the output. Standard error must stay empty: the loader only warns of a bad LD_PRELOAD."""
        kept = {name: value for name, value in os.environ.items() if name in ("HOME", "RUSTUP_HOME", "CARGO_HOME")}
        # This Python comes first, and not a version manager's script.
        path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
        done = subprocess.run(
            [*wrapper, *shlex.split(self.command)],
            cwd=folder,
            env={**kept, "PATH": path, "LC_ALL": "C", **self.variables, **variables},
            stdin=subprocess.DEVNULL,
            capture_output=True,
        )
        if done.returncode != 0 or done.stderr or not done.stdout:
            sys.exit(f"{self.command} with {variables}: status {done.returncode}\n{done.stderr.decode(errors='replace')}")
        return done.stdout


# Python would else serve small objects from pools of its own.
PYTHON = {"PYTHONMALLOC": "malloc", "PYTHONHASHSEED": "0"}
PERL = {"PERL_HASH_SEED": "0"}
GIT = {"GIT_CONFIG_GLOBAL": "/dev/null", "GIT_CONFIG_NOSYSTEM": "1"}

PROGRAMS = {
    "python": Program("python3 -S catalogue.py words.txt", generate.text, 500, 40_000, PYTHON),
    "perl": Program("perl concordance.pl words.txt", generate.text, 2500, 15_000, PERL),
    "sqlite": Program("sqlite3 -init /dev/null :memory: '.read report.sql'", generate.orders, 1500, 30_000),
    "jq": Program("jq -f totals.jq orders.json", generate.orders, 600, 20_000),
    "gcc": Program("gcc -O2 -S -o - steps.c", generate.c_source, 8, 100),
    "git": Program("git log --patch --stat --word-diff", generate.history, 250, 2000, GIT),
    "rustfmt": Program("rustfmt --quiet --emit stdout steps.rs", generate.rust_source, 50, 1000),
    "perl-threads": Program("perl concordance.pl words.txt 2", generate.text, 2500, 15_000, PERL),
    "sort": Program("sort --parallel=2 words.txt", generate.text, 2500, 500_000),
    "grep": Program(r"grep -E '\b(\w+) \1\b' words.txt", generate.text, 2500, 20_000),
    "cargo": Program(
        "sh -c 'rm -rf target && cargo build --quiet --offline --release && cat target/release/libsteps.rlib'",
        generate.rust_source,
        10,
        100,
    ),
}


def library() -> str:
    """Builds libtagheap_malloc.so, and returns its path."""
    preload = HERE.parents[1] / "crates" / "malloc" / "preload"
    return subprocess.run([preload, "--path"], stdout=subprocess.PIPE, text=True, check=True).stdout.strip()


def chosen(names: list[str]) -> dict[str, Program]:
    for name in names:
        if name not in PROGRAMS:
            sys.exit(f"unknown program {name!r}; the known ones are {', '.join(PROGRAMS)}")
    return {name: PROGRAMS[name] for name in names}
