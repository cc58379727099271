#!/usr/bin/env python3
"""Usage: items.py DOC-FOLDER [RELEASED]

Lists the public items in rustdoc's pages, a line for each page: its path, and its methods, constants,
fields, variants and trait implementations. Given the list of a release, it names what would break a
program written against that: what is gone, and a new required method of an old trait.
"""

import re
import sys
from pathlib import Path

MEMBER = re.compile(
    r'id="((?:method|tymethod|associatedconstant|associatedtype|variant|structfield)\.[\w.]+)"'
)
IMPLEMENTATION = re.compile(r'id="(impl-\w+)[^"]*-for-[^"]*".*?class="code-header">(.*?)</h3>', re.DOTALL)
UNSTABLE = {"impl-Freeze", "impl-StructuralPartialEq", "impl-UnsafeUnpin"}
# From the first heading on, members belong to traits. From the second, the page is about other types.
TRAITS = re.compile(r'<h2 id="(?:trait|synthetic)-implementations')
FOREIGN = re.compile(r'<h2 id="(?:blanket-implementations|implementors|foreign-impls)')
# Whole crates that are exported again.
OTHER_CRATES = {"common", "lock_api"}

Items = dict[str, set[str]]


def members(text: str) -> set[str]:
    own = FOREIGN.split(text)[0]
    traits = {name for name, header in IMPLEMENTATION.findall(own) if "!" not in header}
    return set(MEMBER.findall(TRAITS.split(own)[0])) | (traits - UNSTABLE)


def documented(folder: Path) -> Items:
    items: Items = {}
    for file in sorted(folder.glob("tagheap_*/**/*.*.html")):
        page = file.relative_to(folder)
        if OTHER_CRATES.intersection(page.parts):
            continue
        text = file.read_text(encoding="utf-8")
        # Such a page only leads on from a private module's path.
        if 'http-equiv="refresh"' not in text:
            items[str(page.with_suffix(""))] = members(text)
    return items


def breaks(released: Items, today: Items) -> list[str]:
    found = [f"{page} is gone" for page in released if page not in today]
    for page in released.keys() & today.keys():
        provided = {name.removeprefix("ty") for name in released[page]} & today[page]
        for name in released[page] - today[page]:
            if name.removeprefix("ty") not in provided:
                found.append(f"{page} has lost {name}")
        for name in today[page] - released[page]:
            if name.startswith("tymethod."):
                found.append(f"{page} now requires {name}")
    return sorted(found)


def main() -> None:
    if len(sys.argv) not in (2, 3):
        sys.exit(__doc__)
    today = documented(Path(sys.argv[1]))
    if len(sys.argv) == 2:
        for page, names in today.items():
            print(page, *sorted(names))
        return
    lines = [line.split() for line in Path(sys.argv[2]).read_text(encoding="utf-8").splitlines()]
    if found := breaks({page: set(names) for page, *names in lines}, today):
        sys.exit("\n".join(found))
    print(f"all {sum(map(len, lines))} released items are still there")


if __name__ == "__main__":
    main()
