"""The wanted columns of a table as numbers: at C speed if it is clean, else cell by cell."""

import io
from array import array
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from screening.errors import InvalidInput
from screening.readers import numbers
from screening.readers.clock import Indices
from screening.readers.plan import Plan
from screening.readers.rows import Delimited, Row
from screening.readers.text import quoted
from screening.recording import Floats

#: No sensor or clock gives more, and the squares of far larger numbers overflow.
MAX_MAGNITUDE = 1e30
#: Cells are joined into one string a batch, which takes a tenth of the memory.
BATCH_ROWS = 10_000


class Cells(NamedTuple):
    #: One row for each of `Plan.columns`, with NaN for a blank.
    values: Floats
    lines: Indices
    #: For each column, the unit that its cells show, if any.
    units: list[str]


def read_clean(source: Delimited, plan: Plan) -> Cells | None:
    """The columns of a table of plain numbers in equal rows; None for any other."""
    delimiter = source.delimiter
    body = source.text.split("\n", plan.first.line - 1)[-1].rstrip("\n")
    count = body.count("\n") + 1
    first = body[: body.find("\n")]
    if len(plan.first.cells) > plan.width or body.count(delimiter) != count * first.count(
        delimiter
    ):
        return None
    if '"' in body or (delimiter != "," and "." in body and not numbers.has_decimal(".", body)):
        return None
    try:
        values = np.loadtxt(
            io.StringIO(body), delimiter=delimiter, usecols=plan.columns, comments=None, ndmin=2
        ).T
    except (ValueError, TypeError):
        return None
    if values.shape[1] != count or not np.abs(values).max() < MAX_MAGNITUDE:
        return None
    return Cells(values, plan.first.line + np.arange(count), [""] * len(values))


def read_any(rows: Iterable[Row], plan: Plan) -> Cells:
    """The columns of any table. Remarks, and a last row that is broken, are left out."""
    samples = _sample_rows(rows, plan)
    lines = array("q")
    parts: list[list[str]] = [[] for _ in plan.columns]
    while batch := list(islice(samples, BATCH_ROWS)):
        lines.extend(row.line for row in batch)
        for part, column in zip(parts, plan.columns, strict=True):
            part.append("".join([row.cell(column).replace("\n", "?") + "\n" for row in batch]))
    if not lines:
        raise InvalidInput("no_samples", "The table holds no samples. Record or export it again.")
    texts = ["".join(part) for part in parts]
    parsed = [numbers.parse(text) for text in texts]
    values = np.array([column.values for column in parsed])
    cells = Cells(values, np.array(lines, np.intp), [column.unit for column in parsed])
    return _without_unreadable(cells, texts, plan)


def _sample_rows(rows: Iterable[Row], plan: Plan) -> Iterator[Row]:
    wanted = plan.columns
    for row in rows:
        if row.line < plan.first.line or row.cells[0].startswith(("#", "//")):
            continue
        if len(row.cells) > plan.width and numbers.looks_numeric(row.cells[plan.width]):
            if plan.width > 1 or len(row.cells) > 2 or not row.cells[1].isdecimal():
                raise _too_wide(row, plan)
            yield Row(row.line, [",".join(row.cells)])
        elif any(numbers.looks_numeric(row.cell(column)) for column in wanted) or all(
            row.cell(column).lower() in numbers.BLANKS for column in wanted
        ):
            yield row


def _too_wide(row: Row, plan: Plan) -> InvalidInput:
    return InvalidInput(
        "ragged_row",
        f"Line {row.line} has {len(row.cells)} cells where {plan.width} were expected: "
        f"{quoted(','.join(row.cells))}. Name every column, and if the numbers have decimal "
        "commas, save the file with semicolons between cells.",
    )


def _without_unreadable(cells: Cells, texts: list[str], plan: Plan) -> Cells:
    """Refuse a cell that is not a number, unless only totals or a cut-off row follow it."""
    bad = np.abs(cells.values) >= MAX_MAGNITUDE
    signals = len(plan.channels)
    if plan.times:
        # Of several time columns, a date or a label need not be readable: one will do.
        spare = signals + np.flatnonzero(bad[signals:].sum(1) > bad[signals:].sum(1).min())
        cells.values[spare], bad[spare] = np.nan, False
    bad_rows = bad.any(axis=0)
    if not bad_rows.any():
        return cells
    row = int(bad_rows.argmax())
    if bad_rows[row:].all() and bad_rows.size - row <= min(5, row):
        return Cells(cells.values[:, :row], cells.lines[:row], cells.units)
    place = int(bad[:, row].argmax())
    column = plan.columns[place]
    cell = next(islice(io.StringIO(texts[place]), row, None)).rstrip("\n")
    raise InvalidInput(
        "not_a_number",
        f"Line {cells.lines[row]}, column {quoted(plan.header(column)) if plan.headers else column + 1}: "
        f"{quoted(cell)} is not a usable {'number' if place < signals else 'time'}. "
        "Correct it, or leave the cell blank.",
    )
