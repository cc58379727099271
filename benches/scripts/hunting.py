#!/usr/bin/env python3
"""Hunts the main strategies, and rewrites the figures of docs/hunting.md. Leave the machine idle meanwhile."""

import argparse
import json
import sys

import figures
from results import machine
from suite_tables import percent, ratio
from tagheap import ROOT, Json, Tagheap, markdown

PAGE = ROOT / "docs/hunting.md"
# Each strategy, with the flags that suit what it is for.
HUNTS = {"hybrid": [], "tlsf": [], "small": ["--align=8", "--peak=4K..1M"]}


def hunt(tagheap: Tagheap, strategy: str, seed: int) -> Json:
    print(f"hunting {strategy}", file=sys.stderr)
    flags = [f"--strategy={strategy}", f"--seed={seed}", "--workloads=480", *HUNTS[strategy]]
    account: Json = json.loads(tagheap.text("hunt", "--format=json", *flags))["hunts"][0]
    for fault in account["faults"]:
        sys.exit(f"nothing written: {strategy} is {fault['status']} on {fault['habit']}: {fault['cause']}")
    return account


def means(accounts: list[Json]) -> str:
    def against(peer: Json) -> str:
        return f"{peer['lead'] * 100:+.1f}, {ratio(peer['speed'])}x"

    def line(account: Json) -> list[str]:
        name = " ".join([account["strategy"], *HUNTS[account["strategy"]]])
        slowest = next(peer["worst_speed"] for peer in account["peers"] if peer["name"] == "talc")
        growing = f"{account['growing']} of {account['workloads']}"
        return [f"`{name}`", percent(account["utilization"]), *map(against, account["peers"]), f"{ratio(slowest)}x", growing]

    peers = [peer["name"] for peer in accounts[0]["peers"]]
    return markdown(["Strategy", "Utilization", *peers, "Slowest against talc", "Never level off"], map(line, accounts))


def gap(finding: Json) -> str:
    if finding["weakness"] == "time":
        return f"{ratio(finding['speed'])} of {finding['peer']}'s speed"
    return f"{percent(finding['utilization'])}, {finding['peer']} {percent(finding['peer_utilization'])}"


def worst_cases(accounts: list[Json]) -> str:
    lines = []
    for account in accounts:
        for weakness in ("growth", "space", "time"):
            worst = [finding for finding in account["findings"] if finding["weakness"] == weakness][:1]
            lines += [[f"`{account['strategy']}`, {weakness}", gap(one), "<br>".join(one["strands"])] for one in worst]
    return markdown(["Worst case", "Figure", "Workload"], lines, names=3)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=27_182, help="one that no strategy was tuned on")
    seed = parser.parse_args().seed
    tagheap = Tagheap("--release")
    accounts = [hunt(tagheap, strategy, seed) for strategy in HUNTS if strategy in tagheap.names()]
    source = f"Measured by `just hunt-results`, with seed {seed}, on {machine()}."
    figures.write("hunt", PAGE, "\n\n".join([means(accounts), worst_cases(accounts), source]))
    print(f"wrote {PAGE.relative_to(ROOT)}", file=sys.stderr)


if __name__ == "__main__":
    main()
