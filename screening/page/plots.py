"""The geometry of the page's plots, in whole SVG units so that the paths stay short."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise
from typing import Any

#: Every plot is this wide: about two units to a pixel on a small phone.
WIDTH = 640
#: The share of samples at either end that may be cut off, lest a spike flatten the rest.
_OUTLIER_SHARE = 0.01
#: Room above and below a trace, as a share of its range. It also spares the tips of true peaks.
_HEADROOM = 0.18


@dataclass(frozen=True)
class Scale:
    """Maps `low` to `start` and `high` to `end`. What lies beyond is drawn at the edge."""

    low: float
    high: float
    start: float = 0
    end: float = WIDTH

    def __call__(self, value: float) -> int:
        share = (value - self.low) / (self.high - self.low) if self.high > self.low else 0.5
        return round(self.start + min(max(share, 0), 1) * (self.end - self.start))

    def ticks(self, most: int = 6) -> list[float]:
        """Round numbers from `low` to `high`, in steps of 1, 2 or 5 times a power of ten."""
        least = (self.high - self.low) / most
        if least <= 0:
            return [self.low]
        power = 10.0 ** math.floor(math.log10(least))
        step = next(power * m for m in (1, 2, 5, 10) if power * m >= least)
        first, last = math.ceil(self.low / step - 1e-9), math.floor(self.high / step + 1e-9)
        return [round(i * step, 9) for i in range(first, last + 1)]


def path(points: Iterable[tuple[int, int]]) -> str:
    """A line through the points. Of those in one column only the highest and lowest are kept."""
    kept: list[tuple[int, int]] = []
    for x, column in groupby(points, key=lambda point: point[0]):
        heights = [y for _, y in column]
        kept += [(x, y) for y in sorted({min(heights), max(heights)}, key=heights.index)]
    if len(kept) < 2:
        return ""
    moves = " ".join(f"{x - x0} {y - y0}" for (x0, y0), (x, y) in pairwise(kept))
    return f"M{kept[0][0]} {kept[0][1]}l{moves}".replace(" -", "-")


def dots(points: Iterable[tuple[int, int]]) -> str:
    """Lines of no length, which a round line cap draws as dots."""
    return "".join(f"M{x} {y}h0" for x, y in points)


def curve(samples: Sequence[float], x: Scale, y: Scale) -> str:
    """Samples spread evenly over the whole of `x`."""
    step = (x.high - x.low) / max(len(samples) - 1, 1)
    return path((x(x.low + i * step), y(sample)) for i, sample in enumerate(samples))


@dataclass(frozen=True)
class Strip:
    """A stretch of a trace: its time scale, its line and a dot on each beat."""

    x: Scale
    line: str
    beats: str


def strip(
    trace: Mapping[str, Any], start_s: float, seconds: float, height: int, y: Scale | None = None
) -> Strip:
    """One row of a trace from `Result.detail`, scaled to fill the height unless `y` is given."""
    samples, rate_hz, origin_s = trace["samples"], trace["rate_hz"], trace["start_s"]
    first = max(math.ceil((start_s - origin_s) * rate_hz), 0)
    last = min(math.floor((start_s + seconds - origin_s) * rate_hz), len(samples) - 1)
    x = Scale(start_s, start_s + seconds)
    if last <= first:
        return Strip(x, "", "")
    y = y or _fitted(samples[first : last + 1], height)
    beats = ((at_s, round((at_s - origin_s) * rate_hz)) for at_s in trace.get("beats_s", ()))
    return Strip(
        x,
        path((x(origin_s + i / rate_hz), y(samples[i])) for i in range(first, last + 1)),
        dots((x(at_s), y(samples[i])) for at_s, i in beats if first <= i <= last),
    )


def row_starts(
    trace: Mapping[str, Any], seconds: float, rows: int, from_s: float = 0
) -> list[float]:
    """Where each row begins: at `from_s`, or as near as fills the rows. No row is a stub."""
    end_s = trace["start_s"] + len(trace["samples"]) / trace["rate_hz"]
    first_s = math.floor(max(min(from_s, end_s - rows * seconds), trace["start_s"]))
    starts = [first_s + row * seconds for row in range(rows)]
    return [at_s for at_s in starts if at_s == first_s or end_s - at_s > seconds / 4]


def _fitted(samples: Sequence[float], height: int) -> Scale:
    ordered = sorted(samples)
    cut = int(len(ordered) * _OUTLIER_SHARE)
    low, high = ordered[cut], ordered[-1 - cut]
    room = _HEADROOM * (high - low)
    return Scale(low - room, high + room, height, 0)


@dataclass(frozen=True)
class Scatter:
    y: Scale
    line: str
    dots: str


def intervals(intervals_ms: Sequence[float | None], left: int, height: int) -> Scatter:
    """Beat intervals in order; None breaks the line.

    The scale always spans at least half the median, so that a steady rhythm looks steady.
    """
    known = sorted(ms for ms in intervals_ms if ms is not None)
    median = known[len(known) // 2]
    low, high = min(known[0], 0.75 * median), max(known[-1], 1.25 * median)
    x = Scale(0, len(intervals_ms) - 1, left, WIDTH - 8)
    y = Scale(low, high, height - 12, 12)
    runs: list[list[tuple[int, int]]] = [[]]
    for i, ms in enumerate(intervals_ms):
        if ms is None:
            runs.append([])
        else:
            runs[-1].append((x(i), y(ms)))
    # Dots closer than their own width only blot the line.
    marks = dots(point for run in runs for point in run) if len(intervals_ms) <= 100 else ""
    return Scatter(y, "".join(map(path, runs)), marks)
