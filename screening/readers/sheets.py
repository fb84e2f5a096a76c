"""Any table file (CSV, xlsx or JSON) as sheets of rows of text."""

import re
from collections.abc import Iterator

from screening.readers import json_rows
from screening.readers.delimited import Delimited
from screening.readers.rows import TableRow
from screening.readers.text import decode

JSON_START = re.compile(r'\s*(?:\{\s*["}]|\[\s*(?:[\[\]{"]|-?[\d.]+\s*,))')
ZIP_MAGIC = b"PK\x03\x04"


def read_rows(data: bytes, encoding: str | None = None) -> Iterator[TableRow]:
    """The rows that are not blank, lazily. Raises InvalidInput, at once or while iterating.

    A workbook gives its first visible sheet that holds anything, with dates as ISO text.
    `encoding` replaces the guess for a file in a legacy code page.
    """
    return next(read_sheets(data, encoding), iter(()))


def read_sheets(data: bytes, encoding: str | None = None) -> Iterator[Iterator[TableRow]]:
    """The rows of each sheet of a workbook, or each table in JSON; a CSV file is one sheet."""
    opened = open_table(data, encoding)
    return iter([opened.rows()]) if isinstance(opened, Delimited) else opened


def open_table(
    data: bytes, encoding: str | None = None
) -> Delimited | Iterator[Iterator[TableRow]]:
    """As `read_sheets`, but CSV stays text, so that NumPy can read it in one call."""
    if data.startswith(ZIP_MAGIC):
        from screening.readers import xlsx

        return xlsx.sheets(data)
    text = decode(data, encoding)
    if JSON_START.match(text):
        return json_rows.tables(text)
    return Delimited.sniff(text)
