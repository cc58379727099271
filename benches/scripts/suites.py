"""The suites of traces on the results page, and a run of one."""

from dataclasses import dataclass

from tagheap import Json

DEFAULT = "hybrid"
# After a strategy's name: the layout that its `Global` uses.
GLOBAL = ":global"
# Where a suite is kept.
OWN, COURSE = "own", "course"


@dataclass(frozen=True)
class Suite:
    folder: str
    home: str
    # Its row in the README, if it has one.
    headline: str = ""
    align: int = 16

    @property
    def title(self) -> str:
        return f"`{self.folder}`"


SUITES = [
    Suite("recorded", OWN, "Real programs that we recorded"),
    Suite("apps", COURSE, "Real applications that others recorded"),
    Suite("habits", OWN, "Habits that hurt allocators"),
    Suite("generated", OWN),
    Suite("programs", COURSE, "Malloc Lab, real programs"),
    Suite("cmu2016", COURSE, "Malloc Lab, 2016"),
    Suite("classic", COURSE, "Malloc Lab, classic"),
    Suite("stress", COURSE),
]
CLASSIC_AT_8 = Suite("classic", COURSE, align=8)


@dataclass(frozen=True)
class Measured:
    suite: Suite
    run: Json

    @property
    def summaries(self) -> dict[str, Json]:
        return {summary["strategy"]: summary for summary in self.run["summary"]}

    @property
    def trace_count(self) -> int:
        return int(self.run["summary"][0]["traces"])

    @property
    def peers(self) -> list[str]:
        return [name for name, summary in self.summaries.items() if summary["kind"].endswith("peer")]

    def joined(self, other: "Measured") -> "Measured":
        """With the allocators of another run of the same suite."""
        return Measured(self.suite, {part: self.run[part] + other.run[part] for part in ("summary", "results")})

    def best_peer(self, figure: str) -> Json:
        """The summary of the one that has most of `figure`, among those that completed the suite."""
        summaries = (self.summaries[name] for name in self.peers)
        return max(summaries, key=lambda summary: float(summary[figure] or 0))

    def by_trace(self) -> list[dict[str, Json]]:
        """Each trace's completed rows, by strategy."""
        traces: dict[str, dict[str, Json]] = {}
        for row in self.run["results"]:
            if row["status"] == "ok":
                traces.setdefault(row["trace"], {})[row["strategy"]] = row
        return list(traces.values())
