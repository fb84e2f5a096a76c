"""A column of cells to numbers: decimal commas, grouped thousands, any digits, dates and clocks."""

import math
import re
import unicodedata
from collections.abc import Iterator
from datetime import datetime
from typing import NamedTuple

import numpy as np

from screening.recording import Floats

#: How people and programs write "no value", in lower case.
BLANKS = frozenset(
    {"", "-", "--", "–", "—", ".", "?", "na", "n/a", "n.a.", "nan", "null", "none", "#n/a"}
)
#: What boards print in place of a sample while the sensor is off the skin.
SENSOR_OFF = re.compile(
    r"[-–—!?*_x]+|(?:lo[-+]?|off|err|error|invalid|missing|no[ _]?(?:finger|signal|contact|data)"
    r"|(?:leads?|electrodes?|sensor|probe|finger)[-_ ]?(?:is ?|are ?)?(?:off|disconnected))[.!?]*"
)
#: Stands for a cell that is neither a number nor blank. Blank cells are NaN.
UNREADABLE = math.inf
DAY_S = 86_400
#: A time with no zone is read as UTC, whatever this computer's zone is.
EPOCH = datetime.fromisoformat("1970-01-01")
#: The minus sign and Arabic marks become ASCII; spaces and apostrophes only group digits.
PLAIN_MARKS = str.maketrans("−–٫", "--.", " '’٬")
CLOCK = re.compile(
    r"(?:.{6,20}[ T])??(?:(\d{1,2}):)?(\d{1,2}):(\d\d)(?:[.,:](\d+))? ?(?:([ap])\.?m\.?)?",
    re.IGNORECASE,
)
ISO_TIME = re.compile(r"\d\d:\d\d:\d\d")
STARTS_AS_NUMBER = re.compile(r"'?[-+−]?[.,]?\d[-+−–\d.,:/ eETZAPM'’\u00a0\u202f٫٬]*")


class Numbers(NamedTuple):
    values: Floats
    #: "s" when the cells were dates or times of day.
    unit: str = ""


def looks_numeric(cell: str) -> bool:
    """Whether a cell is a number, a date or a time, however it is written."""
    return STARTS_AS_NUMBER.fullmatch(cell) is not None


def is_missing(cell: str) -> bool:
    """Whether a cell is blank, or is a word or mark that stands for a missing sample."""
    text = cell.strip().lower()
    return text in BLANKS or SENSOR_OFF.fullmatch(text) is not None


def runs_one_way(column: list[str]) -> bool:
    """Whether these cells are a clock: it only rises or only falls, and a signal does both."""
    values = parse("".join(f"{cell}\n" for cell in column)).values
    steps = np.diff(values[np.abs(values) < 1e100])
    return bool(steps.any()) and not 0.05 < np.mean(steps[steps != 0] > 0) < 0.95


def has_decimal(mark: str, text: str) -> bool:
    """Whether this mark is used anywhere in a way that only a decimal mark can be."""
    m = re.escape(mark)
    return bool(re.search(rf"{m}(?:(?=\d)(?!\d{{3}}(?![\deE]))|(?<=\d{{4}}.)|(?<=\b0.))", text))


def parse(column: str) -> Numbers:
    """Read cells that each end in "\\n". The whole column decides what its marks mean."""
    if not column.isascii():
        column = unicodedata.normalize("NFKC", column)
    if 2 * column.count(":") > column.count("\n"):
        return Numbers(_times_s(column), "s")
    column = column.translate(PLAIN_MARKS)
    for mark, other in (".,", ",."):
        if mark in column and has_decimal(mark, column):
            return Numbers(_floats(_without_thousands_mark(column, other).replace(",", ".")))
    if "," in column and "." in column:
        other = "," if re.search(r",\d{3}\.", column) else "."
        return Numbers(_floats(_without_thousands_mark(column, other).replace(",", ".")))
    return Numbers(_as_decimals_or_thousands(column.replace(",", ".")))


def _without_thousands_mark(column: str, mark: str) -> str:
    # Indian grouping has pairs: 1,23,456.
    return re.sub(rf"[{mark}](?<=\d.)(?=(?:\d\d[{mark}]){{0,6}}\d{{3}}(?!\d))", "", column)


def _as_decimals_or_thousands(column: str) -> Floats:
    """Read a column in which every mark has three digits after it, such as 1.001.

    The mark may separate decimals or thousands. The reading with the smaller jumps is chosen.
    If every cell has one mark, the readings differ only in scale, and no result depends on scale.
    """
    decimal = _floats(column)
    if "." not in column:
        return decimal
    grouped = _floats(column.replace(".", ""))
    if np.isinf(grouped).sum() < np.isinf(decimal).sum():
        return grouped
    return grouped if _largest_step(grouped) < _largest_step(decimal) / 2 else decimal


def _largest_step(values: Floats) -> float:
    values = values[np.abs(values) < 1e100]
    spread = float(np.ptp(values)) if values.size else 0.0
    return float(np.abs(np.diff(values)).max()) / spread if spread else 0.0


def cells(column: str) -> Iterator[str]:
    """One cell at a time, since a list of millions would take too much memory."""
    return (cell[1] for cell in re.finditer("(.*)\n", column))


def _floats(column: str) -> Floats:
    return np.fromiter(map(_float, cells(column)), np.float64)


def _float(cell: str) -> float:
    try:
        return float(cell)
    except ValueError:
        return math.nan if is_missing(cell) else UNREADABLE


def _times_s(column: str) -> Floats:
    seconds = np.fromiter(map(_time_s, cells(column)), np.float64)
    known = np.isfinite(seconds)
    if known.any() and seconds[known].max() < DAY_S:
        # A bare time of day starts again at midnight, and a spreadsheet's mm:ss at the hour.
        period = DAY_S if seconds[known].max() >= 3600 else 3600
        steps = np.diff(seconds[known], prepend=seconds[known][0])
        seconds[known] -= period * np.cumsum(np.trunc(steps / (0.9 * period)))
    return seconds


def _time_s(cell: str) -> float:
    # PhysioNet's exports write '0:01.250'.
    cell = cell.strip().strip("'")
    if cell.lower() in BLANKS:
        return math.nan
    date = "1970-01-01T" if ISO_TIME.match(cell) else ""
    try:
        instant = datetime.fromisoformat(date + cell.removesuffix(" UTC"))
    except ValueError:
        return _time_of_day_s(cell)
    return instant.timestamp() if instant.tzinfo else (instant - EPOCH).total_seconds()


def _time_of_day_s(cell: str) -> float:
    """A local date before the time is ignored, so 01/02/2024 need not be understood."""
    if not (clock := CLOCK.fullmatch(cell)):
        return UNREADABLE
    hours, minutes, seconds, fraction, half = clock.groups("0")
    hour = int(hours) if half == "0" else int(hours) % 12 + 12 * (half.lower() == "p")
    return 3600 * hour + 60 * int(minutes) + float(f"{seconds}.{fraction}")
