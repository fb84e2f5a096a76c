"""Where the marks of the console's plots go, in the units of their templates' view boxes."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate
from typing import NamedTuple

from analysis.services.trends import Point, Trend
from reports.services.dashboard import Outcomes, Span
from screening.outcome.findings import cut
from screening.page import plots
from screening.page.plots import Scale
from screening.page.view import number

#: The plotting area inside a view box of 240 by 110.
LEFT, RIGHT, TOP, BOTTOM = 34, 232, 8, 88
#: A trend's scale spans at least this share of its highest value, so that steady looks steady.
LEAST_SPAN = 0.3
MARGIN = 0.12
#: How much of its slot a bar fills.
BAR_SHARE = 0.7


class Tick(NamedTuple):
    y: int
    text: str


def _ticks(y: Scale, *, whole: bool = False) -> list[Tick]:
    return [Tick(y(at), number(at)) for at in y.ticks(4) if not whole or at == int(at)]


@dataclass(frozen=True)
class Line:
    label: str
    path: str
    dots: str
    #: Each point with its value in words, newest first.
    readings: list[tuple[Point, str]]


@dataclass(frozen=True)
class TrendChart:
    trend: Trend
    unit: str
    lines: list[Line]
    ticks: list[Tick]
    first: Point
    last: Point

    @property
    def is_drawn(self) -> bool:
        return any(len(line.readings) > 1 for line in self.lines)


def trend(of: Trend) -> TrendChart:
    points = sorted((p for series in of.series for p in series.points), key=lambda p: p.at)
    is_chance = of.series[0].name.endswith("_probability")
    unit, factor = ("%", 100) if is_chance else (of.unit, 1)
    x = Scale(points[0].at.timestamp(), points[-1].at.timestamp(), LEFT + 6, RIGHT - 6)
    y = Scale(0, 100, BOTTOM, TOP) if is_chance else _fitted([point.value for point in points])

    def said(value: float) -> str:
        # Risks are cut as the result page cuts them, so that the two agree.
        return cut(factor * value, 0 if is_chance else 1) if unit == "%" else number(value)

    lines = []
    for series in of.series:
        placed = [(x(point.at.timestamp()), y(factor * point.value)) for point in series.points]
        readings = [(point, said(point.value)) for point in reversed(series.points)]
        lines.append(Line(series.label, plots.path(placed), plots.dots(placed), readings))
    return TrendChart(of, unit, lines, _ticks(y), points[0], points[-1])


def _fitted(values: Sequence[float]) -> Scale:
    low, high = min(values), max(values)
    half = (0.5 + MARGIN) * max(high - low, LEAST_SPAN * high) or 1
    middle = (low + high) / 2
    return Scale(max(middle - half, 0), middle + half, BOTTOM, TOP)


@dataclass(frozen=True)
class Bars:
    name: str
    path: str
    ticks: list[Tick]


def stage(name: str, spans: Sequence[Span]) -> Bars:
    """One stage of care over time. All stages share a scale, so that they can be compared."""
    y = Scale(0, max(1, *(n for span in spans for n in span.counts.values())), BOTTOM, TOP)
    step = (RIGHT - LEFT) / len(spans)
    width = BAR_SHARE * step
    bars = (
        f"M{LEFT + (i + 1) * step:.1f} {BOTTOM}V{y(span.counts[name])}h-{width:.1f}V{BOTTOM}z"
        for i, span in enumerate(spans)
    )
    return Bars(name, "".join(bars), _ticks(y, whole=True))


class Segment(NamedTuple):
    outcome: str
    patients: int
    #: Out of 100, which is the largest group.
    start: float
    width: float


class Stack(NamedTuple):
    group: Outcomes
    segments: list[Segment]


def stacks(groups: Sequence[Outcomes]) -> list[Stack]:
    scale = 100 / max(1, *(sum(group.counts.values()) for group in groups))

    def stack(counts: dict[str, int]) -> list[Segment]:
        starts = accumulate(counts.values(), initial=0)
        return [
            Segment(name, n, round(start * scale, 2), round(n * scale, 2))
            for (name, n), start in zip(counts.items(), starts, strict=False)
        ]

    return [Stack(group, stack(group.counts)) for group in groups]
