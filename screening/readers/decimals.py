"""A block of plain decimals to numbers, several times faster than `np.loadtxt`.

Whole numbers parse much faster than floats. So the points are taken out, and each number is
divided by its power of ten. That is exact up to 15 digits, and within a rounding beyond.
"""

import numpy as np

from screening.recording import Floats

#: The most that always fit in 64 bits.
MAX_DIGITS = 18
POWERS_OF_TEN = np.array([float(10**power) for power in range(MAX_DIGITS + 1)])
NEWLINE, COMMA, MINUS, POINT, ZERO = b"\n,-.0"


def parse_block(text: str, delimiter: str, width: int) -> Floats | None:
    """One row a line, if all have `width` cells and each is like -12.345; else None."""
    data = text.encode() + b"\n"
    if data.translate(None, f"0123456789.-\n{delimiter}".encode()):
        return None
    return _parse(data.replace(delimiter.encode(), b",") if delimiter != "," else data, width)


def _parse(data: bytes, width: int) -> Floats | None:
    characters = np.frombuffer(data, np.uint8)
    if MINUS in data and (characters[np.flatnonzero(characters == MINUS) - 1] > COMMA).any():
        return None
    marks = np.flatnonzero((characters <= COMMA) | (characters == POINT))
    is_point = characters[marks] == POINT
    points, ends = np.flatnonzero(is_point), marks[~is_point]
    pointed = points - np.arange(points.size)
    digits = ends.copy()
    digits[1:] -= ends[:-1] + 1
    digits[pointed] -= 1
    if (
        digits.max() > MAX_DIGITS
        or characters[ends - 1].min() < ZERO
        or is_point[points + 1].any()
        or ends.size != width * np.count_nonzero(characters == NEWLINE)
        or (characters[ends[width - 1 :: width]] != NEWLINE).any()
    ):
        return None
    whole = data[:-1].translate(bytes.maketrans(b"\n", b","), b".")
    values = np.fromstring(whole, np.int64, sep=",").astype(np.float64)
    values[pointed] /= POWERS_OF_TEN[marks[points + 1] - marks[points] - 1]
    return values.reshape(-1, width)
