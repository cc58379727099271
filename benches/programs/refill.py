"""Prints the time and peak resident memory of refill.c on glibc and on ours."""

import statistics
import subprocess
import tempfile
import time
from pathlib import Path

from programs import HERE, Variables, library

BUFFERS = (2, 20)
ROUNDS = 3


def measure(program: Path, buffers: int, variables: Variables) -> tuple[float, float]:
    """Seconds and MiB."""
    started = time.perf_counter()
    peak = subprocess.run([program, str(buffers)], env=variables, stdout=subprocess.PIPE, check=True).stdout
    return time.perf_counter() - started, int(peak) / 1024


def main() -> None:
    ours = library()
    allocators: dict[str, Variables] = {"glibc": {}}
    allocators |= {name: {"LD_PRELOAD": ours, "TAGHEAP_STRATEGY": name} for name in ("hybrid", "tlsf")}
    print(f"| | {' | '.join(allocators)} |\n|---|{'--:|' * len(allocators)}")
    with tempfile.TemporaryDirectory() as folder:
        program = Path(folder) / "refill"
        subprocess.run(["cc", "-O2", "-fno-builtin", HERE / "refill.c", "-o", program], check=True)
        for buffers in BUFFERS:
            rounds = [[measure(program, buffers, variables) for variables in allocators.values()] for _ in range(ROUNDS)]
            for index, (unit, digits) in enumerate((("seconds", 2), ("peak MiB", 0))):
                glibc, *others = (statistics.median(sample[index] for sample in column) for column in zip(*rounds))
                cells = [f"{glibc:.{digits}f}", *(f"{own:.{digits}f} ({own / glibc:.2f})" for own in others)]
                print(f"| {buffers} buffers, {unit} | {' | '.join(cells)} |")


if __name__ == "__main__":
    main()
