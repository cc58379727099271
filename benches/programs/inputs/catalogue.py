"""Builds a catalogue from words.txt, passes it through JSON, and indexes it."""

import collections
import json
import re
import sys


def main(path: str) -> None:
    with open(path) as file:
        entries = [
            {"id": number, "title": line[:24].title(), "words": re.findall(r"\w+", line)}
            for number, line in enumerate(file)
        ]
    entries = json.loads(json.dumps(entries))
    index: dict[str, set[int]] = collections.defaultdict(set)
    for entry in entries:
        for word in entry["words"]:
            index[word].add(entry["id"])
    for word, ids in sorted(index.items(), key=lambda item: (-len(item[1]), item[0]))[:20]:
        print(word, len(ids), entries[min(ids)]["title"])


main(sys.argv[1])
