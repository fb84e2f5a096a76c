"""An ECG on the usual paper: 25 mm a second and 10 mm a millivolt, in rows on one grid."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from screening.page import plots

#: Units to a millimetre, which is a small square. On a phone that is near its true size.
MM = 8
LARGE = 5 * MM
LARGE_S, LARGE_MV = 0.2, 0.5
ROW_S = plots.WIDTH // LARGE * LARGE_S
ROWS = 3
#: The height of a row, in large squares. Taller complexes halve the gain, as on a machine.
LEAST_SQUARES, MOST_SQUARES = 3, 7
#: Less than an R peak takes up, so that only a jolt is cut off.
_OUTLIER_SHARE = 0.002


@dataclass(frozen=True)
class Paper:
    height: int
    large_square_mv: float
    fine: str
    bold: str
    line: str


def paper(trace: Mapping[str, Any]) -> Paper:
    """Takes a trace in mV from `Result.detail`."""
    ordered = sorted(trace["samples"])
    cut = int(len(ordered) * _OUTLIER_SHARE)
    low_mv, high_mv = ordered[cut], ordered[-1 - cut]
    square_mv = LARGE_MV
    while high_mv - low_mv > (MOST_SQUARES - 0.5) * square_mv:
        square_mv *= 2
    squares = max(math.ceil((high_mv - low_mv) / square_mv + 0.5), LEAST_SQUARES)
    middle_mv, half_mv, row = (low_mv + high_mv) / 2, squares * square_mv / 2, squares * LARGE
    lines = []
    for place, start_s in enumerate(plots.row_starts(trace, ROW_S, ROWS)):
        y = plots.Scale(middle_mv - half_mv, middle_mv + half_mv, (place + 1) * row, place * row)
        lines.append(plots.strip(trace, start_s, ROW_S, row, y).line)
    height = len(lines) * row
    return Paper(height, square_mv, _grid(MM, height), _grid(LARGE, height), "".join(lines))


def _grid(step: int, height: int) -> str:
    upright = (f"M{x} 0v{height}" for x in range(0, plots.WIDTH + 1, step))
    level = (f"M0 {y}h{plots.WIDTH}" for y in range(0, height + 1, step))
    return "".join((*upright, *level))
