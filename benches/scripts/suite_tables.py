"""Runs of suites as the tables of the results page and the README."""

from collections.abc import Callable
from pathlib import Path

from suites import DEFAULT, GLOBAL, Measured
from tagheap import Json, markdown

SAMPLE = DEFAULT + GLOBAL


def percent(fraction: float) -> str:
    return f"{fraction:.1%}"


def ratio(value: float) -> str:
    return f"{value:.2f}" if value >= 0.1 else f"{value:.3f}"


def cell(summary: Json, figure: str, show: Callable[[float], str]) -> str:
    if summary["completed"] < summary["traces"]:
        return "too slow"
    return "-" if summary[figure] is None else show(summary[figure])


def matrix(measured: list[Measured], figure: str, show: Callable[[float], str]) -> list[list[str]]:
    """A row for each allocator that has the figure. The best of each suite is bold."""

    def marked(one: Measured, name: str) -> str:
        text = cell(one.summaries[name], figure, show)
        best = max(summary[figure] or 0 for summary in one.summaries.values())
        return f"**{text}**" if text == show(best) else text

    names = [name for name in measured[0].summaries if any(one.summaries[name][figure] for one in measured)]
    return [[f"`{name}`", *(marked(one, name) for one in measured)] for name in names]


def titles(measured: list[Measured]) -> list[str]:
    return [one.suite.title for one in measured]


def utilization(measured: list[Measured]) -> str:
    return markdown(["Utilization", *titles(measured)], matrix(measured, "utilization", percent))


def speed(measured: list[Measured]) -> str:
    talc = [one.summaries["talc"] for one in measured]
    scale = ["`talc`, in Mops/s", *(f"{summary['throughput'] / 1e6:.0f}" for summary in talc)]
    spread = ["`talc`'s spread", *(f"±{summary['spread']:.0%}" for summary in talc)]
    rows = [row for row in matrix(measured, "ratio_to_talc", ratio) if row[0] != "`talc`"]
    return markdown(["Speed against talc", *titles(measured)], [*rows, scale, spread])


def losses(measured: list[Measured]) -> str:
    """For each suite, the trace on which the default is furthest behind a peer in space, and in time."""
    lines = []
    for one in measured:
        pairs = [(rows[SAMPLE], rows[peer]) for rows in one.by_trace() for peer in one.peers if peer in rows]
        looser = [(ours, peer) for ours, peer in pairs if (peer["utilization"] or 0) > ours["utilization"]]
        slower = [(ours, peer) for ours, peer in pairs if peer["seconds"] and peer["seconds"] < ours["seconds"]]
        in_space = in_time = "none"
        if looser:
            ours, peer = max(looser, key=lambda pair: pair[1]["utilization"] - pair[0]["utilization"])
            in_space = f"{stem(ours)}: {percent(ours['utilization'])}, {peer['strategy']} {percent(peer['utilization'])}"
        if slower:
            ours, peer = max(slower, key=lambda pair: pair[0]["seconds"] / pair[1]["seconds"])
            in_time = f"{stem(ours)}: {ratio(peer['seconds'] / ours['seconds'])} of {peer['strategy']}"
        counts = (f"{len({ours['trace'] for ours, _ in lost})} of {one.trace_count}" for lost in (looser, slower))
        lines.append([one.suite.title, in_space, in_time, *counts])
    header = ["Suite", "Furthest behind in space", "Furthest behind in speed", "A peer is tighter", "A peer is faster"]
    return markdown(header, lines, names=3)


def stem(row: Json) -> str:
    return Path(row["trace"]).name.split(".")[0]


def scores(measured: Measured) -> str:
    rows = [
        [
            f"`{name}`",
            cell(summary, "utilization", percent),
            cell(summary, "ratio_to_talc", ratio),
            cell(summary, "perf_index", lambda index: f"{index:.0f}"),
        ]
        for name, summary in measured.summaries.items()
    ]
    return markdown(["Allocator", "Utilization", "Speed against talc", "Perf index"], rows)


def headline(measured: list[Measured]) -> str:
    def times(summary: Json) -> str:
        return f"{summary['ratio_to_talc']:.1f}x"

    def both(summary: Json) -> str:
        return f"{percent(summary['utilization'])}, {times(summary)}"

    def line(one: Measured) -> list[str]:
        tightest, fastest = one.best_peer("utilization"), one.best_peer("throughput")
        return [
            one.suite.headline,
            both(one.summaries[SAMPLE]),
            percent(one.summaries["talc"]["utilization"]),
            both(one.summaries["dlmalloc"]),
            f"{tightest['strategy']}, {percent(tightest['utilization'])}",
            f"{fastest['strategy']}, {times(fastest)}",
        ]

    header = ["Traces", f"`{DEFAULT}`", "talc", "dlmalloc", "Tightest peer", "Fastest peer"]
    return markdown(header, map(line, measured))
