"""A study's CSV export, read back as the rows that `study` takes."""

import math
from collections.abc import Callable, Iterator
from functools import cache, partial
from itertools import islice
from typing import Any

from screening import kinds
from screening.errors import InvalidInput
from screening.fields import NO, YES, Field, is_unanswered
from screening.learning.training.study import FEATURE, REFERENCE
from screening.readers.plan import MAX_PREAMBLE_ROWS
from screening.readers.rows import TableRow
from screening.readers.sheets import read_rows
from screening.readers.text import quoted

REQUIRED = ("patient", "kind")
FINDINGS = ("healthy", "abnormal", "hypertension", "cvd", "undetermined")
Parser = Callable[[str], Any]


def read_export(data: bytes) -> Iterator[dict[str, Any]]:
    """One row a measurement, from CSV or xlsx. InvalidInput names the line at fault."""
    rows = read_rows(data)
    header = next((row for row in islice(rows, MAX_PREAMBLE_ROWS) if _is_header(row)), None)
    if header is None:
        raise InvalidInput(
            "missing_columns",
            "The table needs the columns patient and kind. Use a study's export, measurements.csv.",
        )
    names = _names(header)
    for row in rows:
        if len(row.cells) > 1 and not row.is_comment and row.cells != header.cells:
            try:
                yield _typed(names, row)
            except InvalidInput as error:
                raise InvalidInput(error.code, f"Line {row.line}: {error.message}") from None


def _names(header: TableRow) -> list[str]:
    return ["_".join(cell.casefold().split()) for cell in header.cells]


def _is_header(row: TableRow) -> bool:
    return set(REQUIRED) <= set(_names(row))


def _typed(names: list[str], row: TableRow) -> dict[str, Any]:
    if row.is_cut_off or len(row.cells) > len(names):
        raise InvalidInput("ragged_row", "its cells do not match the header. Export it again.")
    cells = {k: cell for k, cell in zip(names, row.cells, strict=False) if not is_unanswered(cell)}
    if missing := [name for name in REQUIRED if name not in cells]:
        raise InvalidInput("invalid_value", f"{missing[0]} is blank.")
    kind = _word("kind", kinds.names())(cells["kind"])
    parsers = {name: _parser(kind, name) for name in cells}
    return {name: parse(cells[name]) for name, parse in parsers.items() if parse} | {"kind": kind}


@cache
def _parser(kind_name: str, name: str) -> Parser | None:
    """None for a column that training has no use for."""
    kind = kinds.get(kind_name)
    if name in ("patient", "taken_at", "device_model"):
        return str
    if name == "status":
        return str.casefold
    if name in ("label", "diagnosis"):
        return _word(name, FINDINGS)
    if name.startswith((FEATURE, REFERENCE)):
        return partial(_number, name)
    if any(quantity.name == name for quantity in kind.quantities):
        return partial(_value, name)
    return next((f.clean for f in kind.fields if f.name == name and f.type != "choices"), None)


def _word(name: str, allowed: tuple[str, ...]) -> Parser:
    return Field(name, name, "choice", choices={word: word for word in allowed}).clean


def _number(name: str, cell: str) -> float:
    try:
        # An export groups no thousands, so a comma is a spreadsheet's decimal mark.
        number = float(cell.replace(",", ".").replace("−", "-"))
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise InvalidInput("invalid_value", f"{name}: {quoted(cell)} is not a number.")
    return number


def _value(name: str, cell: str) -> float | bool | str:
    """A result's value: a number, yes or no, or a word such as a class."""
    try:
        return _number(name, cell)
    except InvalidInput:
        return cell.casefold() in YES if cell.casefold() in YES | NO else cell
