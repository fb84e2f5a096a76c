"""Tables that run sideways, with all the samples of a signal on one line."""

import re
from collections.abc import Iterator
from itertools import islice, zip_longest

from screening.readers import limits, numbers

#: A few signals, and the titles above them.
MAX_LINES = 30
#: A line with fewer numbers than this may be one row of an ordinary table.
MIN_SAMPLES = 100
INSPECTED_CHARS = 10_000
BATCH_ROWS = 1000


def turned_upright(text: str) -> str | None:
    """The same table with a sample on each line and tabs between cells. None if it is upright."""
    lines = text.strip().split("\n", MAX_LINES)
    if len(lines) > MAX_LINES or not (signals := [line for line in lines if _is_signal(line)]):
        return None
    limits.check_shape(max(line.count(_delimiter(line)) for line in signals))
    rows = map("\t".join, zip_longest(*map(cells_of, signals), fillvalue=""))
    parts = lines[: lines.index(signals[0])]
    while batch := list(islice(rows, BATCH_ROWS)):
        parts.append("\n".join(batch))
    return "\n".join([*parts, ""])


def cells_of(line: str) -> Iterator[str]:
    """The cells of one long line, which may stand in brackets or quotes."""
    line = line.strip("[]{} ")
    if line.count('"') <= 2 and line.startswith('"') and '",' not in line[:INSPECTED_CHARS]:
        line = line.strip('[]" ')
    mark = _delimiter(line)
    cell = r"\S+" if mark == " " else rf'(?:^|(?<=[{mark}]))(?:"[^"]*"?|[^{mark}])*+'
    return (found[0].strip('[]" ') for found in re.finditer(cell, line))


def _delimiter(line: str) -> str:
    start = line[:INSPECTED_CHARS]
    for mark in "\t;|":
        if start.count(mark) > 2:
            return mark
    # In "1,5 2,5" the commas are decimal marks, and in "1, 2" the spaces are padding.
    return " " if len(re.findall(r"\d +[-\d]", start)) > start.count(",") / 2 else ","


def _is_signal(line: str) -> bool:
    cells = list(cells_of(line[:INSPECTED_CHARS]))
    count = sum(map(numbers.looks_numeric, cells))
    return count >= MIN_SAMPLES and 2 * count > len(cells)
