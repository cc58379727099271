"""Records the traces in traces/recorded again, or with --short those in traces/short."""

import gzip
import sys

from programs import HERE, chosen, library

SHIPPED = ["gcc", "git", "jq", "perl", "python", "rustfmt", "sqlite"]
# Sizes of input on which even a linear search of the heap is quick.
SHORT = {"gcc": 1, "git": 25, "perl": 25}
TRACES = HERE.parents[1] / "traces"


def main(arguments: list[str]) -> None:
    short = "--short" in arguments
    names = [argument for argument in arguments if argument != "--short"]
    preload = library()
    destination = TRACES / ("short" if short else "recorded")
    destination.mkdir(exist_ok=True)
    for name, program in chosen(names or list(SHORT if short else SHIPPED)).items():
        with program.folder(SHORT.get(name, program.small) if short else program.small) as folder:
            program.run(folder, {"LD_PRELOAD": preload, "TAGHEAP_RECORD": "recording"})
            # The process that did the work, as gcc's is a child.
            busiest = max(folder.glob("recording*"), key=lambda path: path.stat().st_size)
            # The recorder's own note of the command has this machine's paths.
            version, _, *calls = busiest.read_text().rstrip("\0").splitlines()
        variables = "".join(f"{variable}={value} " for variable, value in program.variables.items())
        lines = [version, f"# command: {variables}{program.command}", f"# made by: just record-traces {'--short ' * short}{name}", *calls]
        packed = gzip.compress("\n".join([*lines, ""]).encode(), mtime=0)
        (destination / f"{name}.trace.gz").write_bytes(packed)
        print(f"{name}: {len(calls)} calls, {len(packed)} bytes")


if __name__ == "__main__":
    main(sys.argv[1:])
