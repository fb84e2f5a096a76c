"""The wanted columns of a table as numbers.

There are two ways: NumPy reads a CSV file of plain numbers and blanks, and all else is read row
by row.
"""

import io
import re
from array import array
from collections.abc import Iterable, Iterator, MutableSequence
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import Self

import numpy as np

from screening.errors import InvalidInput
from screening.notes import N_, Note
from screening.readers import limits, numbers
from screening.readers.clock import Indices
from screening.readers.delimited import Delimited
from screening.readers.plan import ColumnPlan
from screening.readers.rows import TableRow
from screening.readers.text import quoted
from screening.recording import Floats

#: Rows are joined into text this many at a time, because a list of cells takes much more memory.
BATCH_ROWS = 1000
MIN_SINGLE_STEPS = 0.7
#: Digits and no letters, such as an accountant's (12.5).
NUMBER_WITH_MARKS = re.compile(r"\W*+\d[\W\d]*")
#: One word that begins as a number does, or a spreadsheet's error.
MISTYPED_NUMBER = re.compile(r"[-#\d]\S*$")


@dataclass
class SkippedLines:
    """The lines among the samples that are neither samples nor blank."""

    lines: MutableSequence[int] = field(default_factory=lambda: array("q"))
    #: How many of them are text, other than comments and repeated headers.
    texts: int = 0


@dataclass(frozen=True)
class Cells:
    #: One row for each of `ColumnPlan.columns`, with NaN for a blank.
    values: Floats
    lines: Indices
    #: For each column, the unit that its cells show, if any.
    units: list[str]
    skipped: SkippedLines = field(default_factory=SkippedLines)

    def first(self, count: int) -> Self:
        return replace(self, values=self.values[:, :count], lines=self.lines[:count])

    def positions(self) -> Indices | None:
        """Each row's place in time, with blank lines as missing samples. None if there are none."""
        if self.lines[-1] - self.lines[0] == self.lines.size - 1:
            return None
        steps = np.diff(self.lines - np.searchsorted(np.sort(self.skipped.lines), self.lines))
        # If nearly every row has blank lines after it, the file is only double-spaced.
        usual = np.quantile(steps, 0.1, method="lower") if steps.size else 1
        return np.concatenate([[0], np.maximum(steps // max(usual, 1), 1).cumsum()])

    def counted_positions(self) -> Indices | None:
        """Each row's place in time by the last column, if that is a counter which skips."""
        steps = np.diff(self.values[-1])
        # A counter may wrap round, but one that mostly takes other steps counts something else.
        if not steps.size or (steps % 1).any() or np.mean(steps == 1) < MIN_SINGLE_STEPS:
            return None
        steps = np.maximum(steps, 1)
        if not steps.size < steps.sum() < 2 * steps.size:
            return None
        return np.concatenate([[0], steps.astype(np.intp).cumsum()])

    def text_warning(self) -> tuple[Note, ...]:
        """Without times, nothing shows whether a line of text took the place of a sample."""
        text = N_(
            "Lines of text among the samples: {count}. They were left out. "
            "If they stand for missing samples, make them blank."
        )
        count = self.skipped.texts
        return (Note("text_skipped", text, {"count": count}),) if count else ()


def read_fast(source: Delimited, plan: ColumnPlan) -> Cells | None:
    """The columns if every row is whole and each wanted cell is a number or missing, else None."""
    delimiter = source.delimiter
    if len(plan.first.cells) > plan.width or plan.first.width <= max(plan.columns):
        return None
    body = source.text.split("\n", plan.first.line - 1)[-1].rstrip("\n")
    if delimiter != ",":
        marks = [mark for mark in ".," if mark in body]
        if len(marks) > 1 or not all(numbers.has_decimal(mark, body) for mark in marks):
            return None
        body = body.replace(",", ".")
    cells = _load(body, np.arange(body.count("\n") + 1), delimiter, plan)
    if not cells and delimiter != " ":
        cells = _load(*_with_missing_as_nan(body, delimiter), delimiter, plan)
    return cells


def _load(body: str, filled: Indices, delimiter: str, plan: ColumnPlan) -> Cells | None:
    """`filled` numbers the lines that are not empty, from 0."""
    if body.count(delimiter) != filled.size * (plan.first.width - 1):
        return None
    try:
        values = np.loadtxt(
            io.BytesIO(body.encode()),
            delimiter=delimiter,
            usecols=plan.columns,
            comments=None,
            quotechar='"',
            ndmin=2,
        ).T
    except (ValueError, TypeError):
        return None
    if values.shape[1] != filled.size or (np.abs(values) >= limits.MAX_MAGNITUDE).any():
        return None
    # Only its first cell shows whether a row with no values is a sample or a comment.
    if 0 not in plan.columns and np.isnan(values).all(axis=0).any():
        return None
    return Cells(values, plan.first.line + filled, [""] * len(plan.columns))


def _with_missing_as_nan(body: str, delimiter: str) -> tuple[str, Indices]:
    """The text with "nan" in each missing cell and blank rows emptied, and the other rows."""
    mark = re.escape(delimiter)

    def as_nan(cell: re.Match[str]) -> str:
        return f"{cell[1]}nan" if cell[2] == '""' or numbers.is_missing(cell[2]) else cell[0]

    body = re.sub(rf'\n(?:(?:"")?[ {mark}])*+(?:"")?(?=\n)', "\n", f"\n{body}\n")
    body = re.sub(rf"([\n{mark}])(?!-?\d|(?<=\n)(?:\n|\Z))([^\n{mark}]*)", as_nan, body)
    line_ends = np.flatnonzero(np.frombuffer(body.encode(), np.uint8) == ord("\n"))
    return body, np.flatnonzero(np.diff(line_ends) > 1)


def read_tolerant(rows: Iterable[TableRow], plan: ColumnPlan) -> Cells:
    """The columns of any table. Comments, and a last row that is broken, are left out."""
    skipped = SkippedLines()
    lines, texts = _columns_as_text(_sample_rows(rows, plan, skipped), plan.columns)
    values, units = np.empty((len(texts), lines.size)), []
    for place, text in enumerate(texts):
        values[place], unit = numbers.parse(text)
        units.append(unit)
    return _without_unreadable(Cells(values, lines, units, skipped), texts, plan)


def _columns_as_text(rows: Iterator[TableRow], columns: list[int]) -> tuple[Indices, list[str]]:
    """The rows' line numbers, and each column as one text with a line for each cell."""
    lines: list[Indices] = []
    parts: list[list[str]] = [[] for _ in columns]
    while batch := list(islice(rows, BATCH_ROWS)):
        lines.append(np.array([row.line for row in batch]))
        for part, column in zip(parts, columns, strict=True):
            part.append("".join([row.cell(column).replace("\n", "?") + "\n" for row in batch]))
    if not lines:
        raise InvalidInput("no_samples", "The table holds no samples. Record or export it again.")
    return np.concatenate(lines), ["".join(part) for part in parts]


def _sample_rows(
    rows: Iterable[TableRow], plan: ColumnPlan, skipped: SkippedLines
) -> Iterator[TableRow]:
    wanted = plan.columns
    min_width = min(plan.first.width, max(wanted) + 1)
    # The lines of text since the last sample, and up to two of their different texts.
    text_lines, texts = array("q"), set[str]()
    for row in rows:
        if row.line < plan.first.line:
            continue
        if row.is_comment or row.is_summary or row.cells == plan.header_cells:
            skipped.lines.append(row.line)
            continue
        if len(row.cells) > plan.width and numbers.looks_numeric(row.cells[plan.width]):
            if plan.width > 1 or len(row.cells) > 2 or not row.cells[1].isdecimal():
                raise _too_wide(row, plan)
            row = TableRow(row.line, [row.text])
        elif not _holds_samples(row, wanted):
            text_lines.append(row.line)
            texts.update([row.text] if len(texts) < 2 else [])
            continue
        elif row.width < min_width:
            # If a cell was lost we cannot tell which, so the whole row counts as missing.
            row = TableRow(row.line, [])
        if text_lines:
            # One text, repeated line after line, is a board's own mark for missing samples.
            if len(texts) > 1 or len(text_lines) == 1:
                skipped.lines.extend(text_lines)
                skipped.texts += len(text_lines)
            text_lines, texts = array("q"), set()
        if plan.width > 1 and not plan.times:
            # A quoted cell may span lines, which are then no missing samples.
            skipped.lines.extend(range(row.line + 1, row.line + 1 + row.text.count("\n")))
        yield row


def _holds_samples(row: TableRow, wanted: list[int]) -> bool:
    """Whether the row is a sample, even a blank or mistyped one, and not a comment or a header."""
    for column in wanted:
        if numbers.looks_numeric(row.cell(column)):
            return True
    if row.width <= 2 and NUMBER_WITH_MARKS.fullmatch(row.text):
        return True
    if len(row.cells) == 1:
        cell = row.cells[0]
        # A number here is the row's index, with every signal blank.
        if numbers.is_missing(cell) or numbers.looks_numeric(cell):
            return True
        return row.width == 1 and bool(MISTYPED_NUMBER.match(cell))
    return all(numbers.is_missing(row.cell(column)) for column in wanted)


def _too_wide(row: TableRow, plan: ColumnPlan) -> InvalidInput:
    return InvalidInput(
        "ragged_row",
        f"Line {row.line} has {len(row.cells)} cells where {plan.width} were expected: "
        f"{quoted(','.join(row.cells))}. Name every column, and if the numbers have decimal "
        "commas, save the file with semicolons between cells.",
    )


def _without_unreadable(cells: Cells, texts: list[str], plan: ColumnPlan) -> Cells:
    """Refuse a cell that is not a number, unless only totals or a cut-off row follow it."""
    bad = np.abs(cells.values) >= limits.MAX_MAGNITUDE
    signals = len(plan.channels)
    if plan.counter:
        cells.values[-1, bad[-1]], bad[-1] = np.nan, False
    if plan.times:
        # One readable time column is enough. The others may hold dates or labels.
        spare = signals + np.flatnonzero(bad[signals:].sum(1) > bad[signals:].sum(1).min())
        cells.values[spare], bad[spare] = np.nan, False
    bad_rows = np.asarray(bad.any(axis=0))
    if not bad_rows.any():
        return cells
    row = int(bad_rows.argmax())
    if bad_rows[row:].all() and bad_rows.size - row <= min(5, row):
        return cells.first(row)
    place = int(bad[:, row].argmax())
    column = plan.columns[place]
    cell = next(islice(numbers.cells(texts[place]), row, None)).strip()
    name = quoted(plan.header(column)) if plan.headers else column + 1
    raise InvalidInput(
        "not_a_number",
        f"Line {cells.lines[row]}, column {name}: "
        f"{quoted(cell)} is not a usable {'number' if place < signals else 'time'}. "
        "Correct it, or leave the cell blank.",
    )
