"""The rows of a table, whichever format they came from."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from screening.notes import Note

#: A number such as #12, or a spreadsheet's #N/A or #DIV/0!, is not a comment.
COMMENT = re.compile(r"//|```|#(?!(?:\d+|N/A|[A-Z/0]+[!?])$)")
#: The first cell of a row of totals.
SUMMARIES = frozenset({"total", "totals", "sum", "mean", "average", "grandtotal"})


class TableRow(NamedTuple):
    #: As an editor or a spreadsheet numbers it, from 1.
    line: int
    #: Trimmed, and without the blank cells at the end of the row.
    cells: list[str]
    #: In a text file, the number of cells including those blanks. It shows a lost or extra cell.
    width: int = 0
    #: The file ends here with no line ending, and with fewer cells than the row before has.
    is_cut_off: bool = False

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    @property
    def text(self) -> str:
        return ",".join(self.cells)

    @property
    def is_summary(self) -> bool:
        return self.cells[0].rstrip(":").replace(" ", "").casefold() in SUMMARIES

    @property
    def is_comment(self) -> bool:
        return COMMENT.match(self.cells[0]) is not None


@dataclass(frozen=True)
class Export:
    """A device's file as a plain table, and what is known about it from the device."""

    rows: Iterator[TableRow]
    rate_hz: float | None = None
    #: The times say when the samples reached a computer, and not when they were taken.
    times_are_arrivals: bool = False
    blank_lines_are_samples: bool = True
    notes: tuple[Note, ...] = ()
    #: False if these are the file's own rows.
    is_converted: bool = True


def trimmed(cells: list[str]) -> list[str]:
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells
