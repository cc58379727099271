"""Seeded input files. Each function writes one into a folder, in proportion to `size`."""

import json
import os
import random
import subprocess
from pathlib import Path

SYLLABLES = [consonant + vowel for consonant in "bdfgklmnprstvz" for vowel in "aeiou"]


class Words(random.Random):
    """Made-up words, of which a few are common and most are rare, as in a language."""

    def __init__(self) -> None:
        super().__init__(1)

    def word(self) -> str:
        rank, word = int(200_000 ** self.random()), ""
        while rank:
            rank, syllable = divmod(rank, len(SYLLABLES))
            word += SYLLABLES[syllable]
        return word

    def line(self) -> str:
        return " ".join(self.word() for _ in range(self.randint(3, 14)))


def text(folder: Path, size: int) -> None:
    words = Words()
    (folder / "words.txt").write_text("".join(words.line() + "\n" for _ in range(size)))


def orders(folder: Path, size: int) -> None:
    words = Words()
    rows = [
        {
            "id": number,
            "customer": words.word(),
            "note": words.line(),
            "items": [{"product": words.word(), "price": words.randint(1, 999)} for _ in range(words.randint(1, 6))],
        }
        for number in range(size)
    ]
    (folder / "orders.json").write_text(json.dumps(rows))


def expression(words: Words, depth: int) -> str:
    """Valid in both C and Rust."""
    if depth == 0:
        return words.choice(["total", "limit", "values[index]", str(words.randint(1, 99))])
    return f"({expression(words, depth - 1)} {words.choice('+-*^&|')} {expression(words, words.randrange(depth))})"


def c_source(folder: Path, size: int) -> None:
    words = Words()
    functions = [
        f"unsigned step{number}(unsigned *values, unsigned limit) {{ unsigned total = 0;"
        f" for (unsigned index = 0; index < limit; index++) {{"
        f" if ({expression(words, 2)} > {number}) total += {expression(words, 3)};"
        f" else values[index] = step{words.randint(0, number)}(values, {expression(words, 2)}); }} return total; }}\n"
        for number in range(size)
    ]
    (folder / "steps.c").write_text("".join(functions))


def rust_source(folder: Path, size: int) -> None:
    """A package, badly formatted."""
    words = Words()
    functions = [
        f"pub fn step{number}(values: &[u64], limit: u64) -> u64 {{"
        f" (0..values.len()).filter(|index| index % {number + 2} != 0).fold(0, |total, index|"
        f" match values[index] ^ limit ^ total {{ 0 => {expression(words, 2)}, _ => {expression(words, 3)} }}) }}\n"
        for number in range(size)
    ]
    (folder / "steps.rs").write_text("#![allow(warnings)]\n" + "".join(functions))
    (folder / "Cargo.toml").write_text(
        '[package]\nname = "steps"\nversion = "0.1.0"\nedition = "2021"\n[lib]\npath = "steps.rs"\n[workspace]\n'
    )


def history(folder: Path, size: int) -> None:
    """A repository with `size` commits, each of which edits a few files."""
    words = Words()
    files = {f"part{number % 7}/page{number}.txt": [words.line() for _ in range(60)] for number in range(40)}
    stream: list[str] = []
    for number in range(size):
        message = words.line()
        stream.append(f"commit refs/heads/main\ncommitter tagheap <> {1_000_000_000 + number} +0000\n")
        stream.append(f"data {len(message)}\n{message}\n")
        for name in words.sample(sorted(files), 3):
            start = words.randrange(len(files[name]))
            files[name][start : start + 2] = [words.line() for _ in range(words.randint(1, 4))]
            content = "\n".join(files[name]) + "\n"
            stream.append(f"M 100644 inline {name}\ndata {len(content)}\n{content}\n")
    # A caller's GIT_DIR must not send these commits to another repository.
    clean = {"PATH": os.environ["PATH"]}
    subprocess.run(["git", "init", "--quiet", "--initial-branch=main"], cwd=folder, env=clean, check=True)
    subprocess.run(["git", "fast-import", "--quiet"], cwd=folder, env=clean, check=True, input="".join(stream).encode())
