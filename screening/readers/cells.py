"""The wanted columns of a table as numbers: directly if they are plain, else by way of text."""

import io
import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import groupby, islice
from typing import NamedTuple, cast

import numpy as np

from screening.errors import InvalidInput
from screening.readers import decimals, numbers
from screening.readers.clock import Indices
from screening.readers.plan import Plan
from screening.readers.rows import Delimited, Row
from screening.readers.runs import RUN_ROWS, Run, runs_and_rows
from screening.readers.text import pieces, quoted
from screening.recording import Floats

#: No sensor or clock gives more, and the squares of far larger numbers overflow.
MAX_MAGNITUDE = 1e30
#: The working arrays are many times the size of the text. For this much they stay in the cache.
PIECE_CHARS = 40_000
#: One word that begins as a number does, or a spreadsheet's error.
MISTYPED = re.compile(r"[-#\d]\S*$")


class Cells(NamedTuple):
    #: One row for each of `Plan.columns`, with NaN for a blank.
    values: Floats
    lines: Indices
    #: For each column, the unit that its cells show, if any.
    units: list[str]


def read_plain(source: Delimited, plan: Plan) -> Cells | None:
    """The columns of a table of plain numbers, piece by piece; None for any other.

    A blank, a remark or a short row slows only the piece that holds it.
    """
    delimiter = source.delimiter
    body = source.text.split("\n", plan.first.line - 1)[-1]
    if len(plan.first.cells) > plan.width or plan.first.width <= max(plan.columns):
        return None
    whole, _, last = body.rpartition("\n")
    if whole and last.count(delimiter) < max(plan.columns):
        body = whole
    if delimiter != ",":
        marks = [mark for mark in ".," if mark in body]
        if len(marks) > 1 or not all(numbers.has_decimal(mark, body) for mark in marks):
            return None
        body = body.replace(",", ".")
    values, lines, line = [], [], plan.first.line
    for piece in pieces(body.rstrip("\n") + "\n", PIECE_CHARS):
        block = decimals.parse_block(piece, delimiter, plan.first.width)
        columns = _loaded(piece, delimiter, plan) if block is None else block.T[plan.columns]
        if columns is not None:
            values.append(columns)
            lines.append(np.arange(line, line := line + columns.shape[1]))
        elif untidy := _untidy(Delimited(piece + "\n", delimiter), plan):
            values.append(untidy.values)
            lines.append(untidy.lines + (line - 1))
            line += piece.count("\n") + 1
        else:
            return None
    return Cells(np.concatenate(values, axis=1), np.concatenate(lines), [""] * len(plan.columns))


def _untidy(piece: Delimited, plan: Plan) -> Cells | None:
    """None for what only the whole table can explain: quotes, dates, marks and refusals."""
    if '"' in piece.text:
        return None
    plan = replace(plan, first=plan.first._replace(line=1))
    try:
        run = _joined(runs_and_rows(piece, plan), plan)
    except InvalidInput:
        return None
    values = np.array([numbers.floats(column) for column in run.columns])
    return None if (np.abs(values) >= MAX_MAGNITUDE).any() else Cells(values, run.lines, [])


def _loaded(body: str, delimiter: str, plan: Plan) -> Floats | None:
    """For exponents, quotes and spaces, and for anything at all in the unwanted columns."""
    count = body.count("\n") + 1
    if not body.strip() or body.count(delimiter) != count * (plan.first.width - 1):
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
    return values if values.shape[1] == count and np.abs(values).max() < MAX_MAGNITUDE else None


def read_any(rows: Iterable[Run | Row], plan: Plan) -> Cells:
    """The columns of any table. Remarks, and a last row that is broken, are left out."""
    lines, texts = _joined(rows, plan)
    values, units = np.empty((len(texts), lines.size)), []
    for place, text in enumerate(texts):
        values[place], unit = numbers.parse(text)
        units.append(unit)
    return _without_unreadable(Cells(values, lines, units), texts, plan)


def _joined(rows: Iterable[Run | Row], plan: Plan) -> Run:
    runs = list(_runs(rows, plan))
    if not runs:
        raise InvalidInput("no_samples", "The table holds no samples. Record or export it again.")
    columns = ["".join(parts) for parts in zip(*(run.columns for run in runs), strict=True)]
    return Run(np.concatenate([run.lines for run in runs]), columns)


def _runs(rows: Iterable[Run | Row], plan: Plan) -> Iterator[Run]:
    """The runs as they are, and the samples among the other rows as runs too."""
    wanted = plan.columns
    for kind, group in groupby(rows, type):
        if kind is Run:
            yield from cast(Iterator[Run], group)
            continue
        samples = _sample_rows(cast(Iterator[Row], group), plan)
        while batch := list(islice(samples, RUN_ROWS)):
            cells = [[row.cell(i).replace("\n", "?") for i in wanted] for row in batch]
            yield Run.of(np.array([row.line for row in batch]), cells, range(len(wanted)))


def _sample_rows(rows: Iterable[Row], plan: Plan) -> Iterator[Row]:
    wanted = plan.columns
    least_width = min(plan.first.width, max(wanted) + 1)
    for row in rows:
        if row.line < plan.first.line or row.is_comment:
            continue
        if len(row.cells) > plan.width and numbers.looks_numeric(row.cells[plan.width]):
            if plan.width > 1 or len(row.cells) > 2 or not row.cells[1].isdecimal():
                raise _too_wide(row, plan)
            yield Row(row.line, [",".join(row.cells)])
        elif _holds_samples(row, wanted):
            # Where a cell was lost, nothing says which, so the others cannot be placed.
            yield row if row.width >= least_width else Row(row.line, [])


def _holds_samples(row: Row, wanted: list[int]) -> bool:
    """Whether the row is a sample, even a blank or mistyped one, and not a remark or a header."""
    for column in wanted:
        if numbers.looks_numeric(row.cell(column)):
            return True
    if len(row.cells) == 1:
        cell = row.cells[0]
        return cell.lower() in numbers.BLANKS or (row.width == 1 and bool(MISTYPED.match(cell)))
    return all(row.cell(column).lower() in numbers.BLANKS for column in wanted)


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
    bad_rows = np.asarray(bad.any(axis=0))
    if not bad_rows.any():
        return cells
    row = int(bad_rows.argmax())
    if bad_rows[row:].all() and bad_rows.size - row <= min(5, row):
        return Cells(cells.values[:, :row], cells.lines[:row], cells.units)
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
