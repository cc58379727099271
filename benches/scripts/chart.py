"""Draws utilization against throughput as an SVG that suits a light or a dark page."""

import math
from dataclasses import dataclass
from html import escape

from tagheap import Json

WIDTH, HEIGHT = 760, 440
LEFT, RIGHT, TOP, BOTTOM = 64, WIDTH - 24, 84, HEIGHT - 56
# A generous width for a character of a label, whose font the viewer chooses.
CHARACTER, LINE = 8.0, 16.0

STYLE = """
svg { --paper: #fff; --ink: #1f2328; --faint: #59636e; --grid: #e3e7eb; --ours: #0969da; --peer: #b35900;
  font: 13px system-ui, sans-serif }
@media (prefers-color-scheme: dark) {
  svg { --paper: #0d1117; --ink: #f0f6fc; --faint: #9198a1; --grid: #272d35; --ours: #58a6ff; --peer: #f0a050 }
}
.paper { fill: var(--paper, #fff) } .grid { stroke: var(--grid, #e3e7eb) }
text { fill: var(--faint, #59636e) } .title { fill: var(--ink, #1f2328); font-size: 16px; font-weight: 600 }
.ours { fill: var(--ours, #0969da) } .peer { fill: var(--peer, #b35900) } text.ours { font-weight: 600 }
.system { stroke: var(--peer, #b35900); stroke-dasharray: 4 4 }
"""


@dataclass(frozen=True)
class Box:
    x: float
    y: float
    width: float
    height: float

    def overlap(self, other: "Box") -> float:
        across = min(self.x + self.width, other.x + other.width) - max(self.x, other.x)
        down = min(self.y + self.height, other.y + other.height) - max(self.y, other.y)
        return max(across, 0) * max(down, 0)


@dataclass(frozen=True)
class Axis:
    """Covers the values in whole, round steps, with some room at each end."""

    ticks: list[float]
    start: float
    end: float

    @staticmethod
    def covering(values: list[float], start: float, end: float) -> "Axis":
        span = max(max(values) - min(values), 1)
        power = 10 ** math.floor(math.log10(span / 7))
        step = next(power * factor for factor in (1, 2, 5, 10) if span / (power * factor) <= 7)
        first = max(math.floor((min(values) - span / 20) / step), 0)
        last = math.ceil((max(values) + span / 20) / step)
        return Axis([index * step for index in range(first, last + 1)], start, end)

    def __call__(self, value: float) -> float:
        fraction = (value - self.ticks[0]) / (self.ticks[-1] - self.ticks[0])
        return round(self.start + fraction * (self.end - self.start), 1)


def text(x: float, y: float, words: str, style: str = "", anchor: str = "start") -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" class="{style}" text-anchor="{anchor}">{escape(words)}</text>'


def line(x1: float, y1: float, x2: float, y2: float, style: str) -> str:
    return f'<line x1="{x1}" y1="{y1}" x2="{x2}" y2="{y2}" class="{style}"/>'


def mark(x: float, y: float, style: str) -> str:
    """Ours and the peers differ in shape as well as in colour."""
    if style == "ours":
        return f'<circle cx="{x}" cy="{y}" r="6" class="ours"/>'
    return f'<rect x="{x - 5:.1f}" y="{y - 5:.1f}" width="10" height="10" class="peer"/>'


def label(x: float, y: float, name: str, style: str, taken: list[Box]) -> str:
    """Takes the place around the point that covers least of what is drawn."""
    width = CHARACTER * len(name)
    sides = [("start", x + 10, x + 10), ("end", x - 10, x - 10 - width)]
    places = [(*side, 0.0) for side in sides]
    places += [("middle", x, x - width / 2, shift) for shift in (-LINE, LINE)]
    places += [(*side, shift) for shift in (-LINE, LINE) for side in sides]
    boxes = [Box(left, y + shift - LINE / 2, width, LINE) for _, _, left, shift in places]
    plot = Box(LEFT, TOP, RIGHT - LEFT, BOTTOM - TOP)
    costs = [round(sum(map(box.overlap, taken)) + width * LINE - box.overlap(plot)) for box in boxes]
    best = costs.index(min(costs))
    taken.append(boxes[best])
    anchor, at, _, shift = places[best]
    return text(at, y + shift + 4.5, name, style, anchor)


def draw(summaries: list[Json], subtitle: str) -> str:
    """A summary with no utilization is a vertical line at its speed."""
    points = [summary for summary in summaries if summary["utilization"]]
    across = Axis.covering([0, *(summary["throughput"] / 1e6 for summary in summaries)], LEFT, RIGHT)
    up = Axis.covering([summary["utilization"] * 100 for summary in points], BOTTOM, TOP)
    title = "Utilization against throughput: up and to the right is better"
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {HEIGHT}" width="{WIDTH}" role="img">',
        f"<title>{title}</title><style>{STYLE}</style>",
        f'<rect width="{WIDTH}" height="{HEIGHT}" rx="8" class="paper"/>',
        text(LEFT, 28, title, "title"),
        text(LEFT, 48, subtitle),
        text((LEFT + RIGHT) / 2, HEIGHT - 14, "Million operations a second (geometric mean)", anchor="middle"),
        f'<g transform="rotate(-90)">{text(-(TOP + BOTTOM) / 2, 18, "Mean utilization", anchor="middle")}</g>',
    ]
    for tick in across.ticks:
        parts += [line(across(tick), TOP, across(tick), BOTTOM, "grid"), text(across(tick), BOTTOM + 18, f"{tick:g}", anchor="middle")]
    for tick in up.ticks:
        parts += [line(LEFT, up(tick), RIGHT, up(tick), "grid"), text(LEFT - 8, up(tick) + 4, f"{tick:g}%", anchor="end")]
    for x, style, words in [(LEFT + 6, "ours", "tagheap"), (LEFT + 96, "peer", "peer")]:
        parts += [mark(x, 66, style), text(x + 12, 70.5, words)]
    parts += [line(LEFT + 160, 66, LEFT + 182, 66, "system"), text(LEFT + 188, 70.5, "peer with system memory: no utilization")]

    spots = [(across(point["throughput"] / 1e6), up(point["utilization"] * 100)) for point in points]
    taken = [Box(x - 7, y - 7, 14, 14) for x, y in spots]
    lines = [(across(summary["throughput"] / 1e6), summary["strategy"]) for summary in summaries if not summary["utilization"]]
    taken += [Box(x - 1, TOP, 2, BOTTOM - TOP) for x, _ in lines]
    for x, name in lines:
        parts += [line(x, TOP, x, BOTTOM, "system"), label(x, BOTTOM - LINE * 1.5, name, "peer", taken)]
    for (x, y), point in zip(spots, points):
        style = "ours" if point["kind"] == "strategy" else "peer"
        parts += [mark(x, y, style), label(x, y, point["strategy"], style, taken)]
    return "\n".join([*parts, "</svg>", ""])
