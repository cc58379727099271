"""Checks that real programs print the same on the library as without it."""

import sys

from programs import PROGRAMS, chosen, library

SETTINGS = [{"TAGHEAP_STRATEGY": name} for name in ("hybrid", "tlsf", "segregated")] + [{"TAGHEAP_CHECK": "1"}]


def main(names: list[str]) -> None:
    preload = {"LD_PRELOAD": library()}
    for name, program in chosen(names or list(PROGRAMS)).items():
        with program.folder(program.small) as folder:
            expected = program.run(folder, {})
            for setting in SETTINGS:
                if program.run(folder, preload | setting) != expected:
                    sys.exit(f"{name} prints something else with {setting}")
        print(f"{name}: the same {len(expected)} bytes under all {len(SETTINGS)} settings")


if __name__ == "__main__":
    main(sys.argv[1:])
