"""The tidy tables and their dictionary as one Excel workbook."""

import tempfile
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from functools import partial
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.utils import get_column_letter

from reports.services.exports.selection import Selection
from reports.services.exports.table import joined
from reports.services.exports.tidy import TABLES
from reports.services.exports.tidy.base import DICTIONARY_HEADER, dictionary

#: Excel's limit, less the header. A longer table goes on in a second sheet.
MOST_ROWS = 1_048_575
#: In characters. Excel shows a date that does not fit as "####".
WIDTH = 20
CHUNK_BYTES = 256 * 1024


def workbook(selection: Selection) -> Iterator[bytes]:
    """Rows go to temporary files as they are read, and the first byte follows the last row."""
    book = Workbook(write_only=True)
    with tempfile.TemporaryFile() as file:
        try:
            for table in TABLES.values():
                _add(book, table.name, table.header(selection), table.rows(selection))
            _add(book, "dictionary", DICTIONARY_HEADER, dictionary(TABLES.values(), selection))
        finally:
            book.save(file)  # Also after a failure: it is what deletes openpyxl's own files.
        file.seek(0)
        yield from iter(partial(file.read, CHUNK_BYTES), b"")


def _add(book: Any, name: str, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    sheet = _new_sheet(book, name, header)
    for number, row in enumerate(rows):
        if number and number % MOST_ROWS == 0:
            sheet = _new_sheet(book, f"{name} {number // MOST_ROWS + 1}", header)
        sheet.append([_cell(sheet, value) for value in row])


def _new_sheet(book: Any, name: str, header: Sequence[str]) -> Any:
    sheet = book.create_sheet(name)
    sheet.freeze_panes = "A2"
    for number, title in enumerate(header, 1):
        sheet.column_dimensions[get_column_letter(number)].width = max(WIDTH, len(title) + 2)
    sheet.append(header)
    return sheet


def _cell(sheet: Any, value: Any) -> Any:
    if isinstance(value, datetime):
        return value.replace(tzinfo=None)  # Excel has no time zones.
    if isinstance(value, list):
        value = joined(value)
    if not isinstance(value, str):
        return value
    if not value:
        return None
    # XML cannot hold these characters, and text that begins with "=" must not be a formula.
    text = ILLEGAL_CHARACTERS_RE.sub(" ", value).translate({0xFFFE: " ", 0xFFFF: " "})
    cell = WriteOnlyCell(sheet, text)
    cell.data_type = "s"
    return cell
