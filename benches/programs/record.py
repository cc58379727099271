"""Records the traces in traces/recorded again."""

import gzip
import sys

from programs import HERE, chosen, library

SHIPPED = ["gcc", "git", "jq", "perl", "python", "rustfmt", "sqlite"]
DESTINATION = HERE.parents[1] / "traces" / "recorded"


def main(names: list[str]) -> None:
    preload = library()
    DESTINATION.mkdir(exist_ok=True)
    for name, program in chosen(names or SHIPPED).items():
        with program.folder(program.small) as folder:
            program.run(folder, {"LD_PRELOAD": preload, "TAGHEAP_RECORD": "recording"})
            # The process that did the work, as gcc's is a child.
            busiest = max(folder.glob("recording*"), key=lambda path: path.stat().st_size)
            # The recorder's own note of the command has this machine's paths.
            version, _, *calls = busiest.read_text().rstrip("\0").splitlines()
        variables = "".join(f"{variable}={value} " for variable, value in program.variables.items())
        lines = [version, f"# command: {variables}{program.command}", f"# made by: just record-traces {name}", *calls]
        packed = gzip.compress("\n".join([*lines, ""]).encode(), mtime=0)
        (DESTINATION / f"{name}.trace.gz").write_bytes(packed)
        print(f"{name}: {len(calls)} calls, {len(packed)} bytes")


if __name__ == "__main__":
    main(sys.argv[1:])
