"""Runs of ordinary sample rows, found and cut into columns at C speed.

Only the rows between the runs (remarks, short rows, odd quotes) are looked at one by one.
"""

import csv
import re
from collections.abc import Iterator, Sequence
from itertools import compress
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from screening.readers.clock import Indices
from screening.readers.plan import Plan
from screening.readers.rows import Delimited, Row

#: Each row of a run is a list for a moment, and this many stay in the cache.
RUN_ROWS = 500
#: A shorter run costs more to cut than its rows do one by one.
SHORTEST_RUN = 4
#: Far longer than a number or a date, and within what `csv` takes.
MAX_CELL_CHARS = 200
#: Spreadsheets end each row with a delimiter for every column that was ever used.
MAX_BLANK_CELLS = 50
IN_NUMBER = "-+0123456789.,:/ eETZ"


class Run(NamedTuple):
    lines: Indices
    #: For each of `Plan.columns`, its cells, each ending in "\n".
    columns: list[str]

    @classmethod
    def of(cls, lines: Indices, rows: Sequence[Sequence[str]], columns: Sequence[int]) -> "Run":
        return cls(lines, ["\n".join(map(itemgetter(i), rows)) + "\n" for i in columns])


def runs_and_rows(source: Delimited, plan: Plan) -> Iterator[Run | Row]:
    """The table from its first sample on, in order."""
    pattern, found = _run_pattern(source.delimiter, plan), list[Run]()

    def take_runs(start: int, line: int) -> tuple[int, int]:
        while line >= plan.first.line and (run := pattern.match(source.text, start)):
            lines = run[0].split("\n")[:-1]
            reader = csv.reader(lines, delimiter=source.delimiter, skipinitialspace=True)
            numbers = np.arange(line, line + len(lines))
            if "" in lines:
                numbers = np.fromiter(compress(numbers, lines), np.intp)
            found.append(Run.of(numbers, list(filter(None, reader)), plan.columns))
            start, line = run.end(), line + len(lines)
        return start, line

    for row in source.rows(take_runs):
        yield from found
        found.clear()
        yield row
    yield from found


def _run_pattern(delimiter: str, plan: Plan) -> re.Pattern[str]:
    """Whole lines that are no comment, have every wanted cell, and a number in one of them."""
    mark = re.escape(delimiter)
    gap, cell = mark, rf'(?>"[^"\n]{{0,{MAX_CELL_CHARS}}}"|[^{mark}"\n]{{0,{MAX_CELL_CHARS}}})'
    if delimiter == " ":
        gap, cell = " ++", rf'[^\s"]{{1,{MAX_CELL_CHARS}}}+'
    quoted, bare = re.escape(IN_NUMBER), re.escape(IN_NUMBER.replace(delimiter, ""))
    number = rf'(?:"[-+]?\d[{quoted}]*+"| *+[-+]?\d[{bare}]*+[{mark}\n])'
    numbered = "|".join(rf"(?:{cell}{gap}){{{column}}}{number}" for column in sorted(plan.columns))
    further = rf"(?:{gap}{cell}){{{max(plan.columns)},{plan.width - 1}}}"
    line = rf'(?!["\s]*+[#/`]) *+(?={numbered}){cell}{further}{mark}{{0,{MAX_BLANK_CELLS}}}\n\n?'
    return re.compile(rf"(?>{line}){{{SHORTEST_RUN},{RUN_ROWS}}}")
