"""Any table file as rows of text cells: CSV in any dress, xlsx or JSON."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple, Self

from screening.errors import InvalidInput
from screening.readers import limits
from screening.readers.text import decode

#: In order of preference: a comma may be a decimal mark, and the others are seldom accidents.
DELIMITERS = "\t;|,"
SNIFF_CHARS = 16_384
SNIFF_LINES = 40
MAX_LINE_CHARS = 100_000
DECLARED_DELIMITER = re.compile(r'"?sep=([^\w\n"])"?[,;\t]*\n', re.IGNORECASE)
QUOTED = re.compile(r'"[^"]*"')
DECIMAL_COMMA = re.compile(r",(?<=\d,)(?=\d)")
SPACED_NUMBERS = re.compile(r" *[-+.,\deE]+(?: +[-+.,\deE]+)+ *")
JSON_START = re.compile(r'\s*(?:\{\s*["}]|\[\s*(?:[\[\]{"]|-?[\d.]+\s*,))')
ZIP_MAGIC = b"PK\x03\x04"


class Row(NamedTuple):
    #: As an editor or a spreadsheet numbers it, from 1.
    line: int
    #: Trimmed, and without the blank cells at the end of the row.
    cells: list[str]
    #: In a text file, the number of cells with those blanks, where one too many is a sign of a slip.
    width: int = 0
    #: The file ends here with no line ending, and with fewer cells than the row before has.
    cut: bool = False

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


def read_rows(data: bytes, encoding: str | None = None) -> Iterator[Row]:
    """The rows that are not blank, lazily. Raises InvalidInput, at once or on the way.

    A workbook gives its first visible sheet that holds anything, with dates as ISO text.
    `encoding` replaces the guess for a file in a legacy code page.
    """
    return next(read_sheets(data, encoding), iter(()))


def read_sheets(data: bytes, encoding: str | None = None) -> Iterator[Iterator[Row]]:
    """The rows of each sheet of a workbook, or each table in JSON; a CSV file is one sheet."""
    opened = open_table(data, encoding)
    return iter([opened.rows()]) if isinstance(opened, Delimited) else opened


def open_table(data: bytes, encoding: str | None = None) -> "Delimited | Iterator[Iterator[Row]]":
    """As `read_sheets`, but CSV stays text, for a caller that has a faster way through it."""
    if data.startswith(ZIP_MAGIC):
        from screening.readers import xlsx

        return xlsx.sheets(data)
    text = decode(data, encoding)
    if JSON_START.match(text):
        from screening.readers import json_rows

        return json_rows.tables(text)
    return Delimited.sniff(text)


def trimmed(cells: list[str]) -> list[str]:
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


@dataclass(frozen=True)
class Delimited:
    """Text with "\\n" line endings, and the character between its cells."""

    text: str
    delimiter: str

    @classmethod
    def sniff(cls, text: str) -> Self:
        limits.check_shape(text.count("\n"))
        if declared := DECLARED_DELIMITER.match(text):
            return cls(text[declared.end() - 1 :], declared[1])
        return cls(text, _delimiter(text[:SNIFF_CHARS]))

    def rows(self) -> Iterator[Row]:
        reader = csv.reader(self._lines(), delimiter=self.delimiter, skipinitialspace=True)
        last_line = self.text.count("\n") + 1
        line, width = 1, 0
        try:
            for raw in reader:
                # Only an open quote runs on into the empty line that `_lines` adds.
                if reader.line_num > last_line and line < last_line - 1:
                    raise csv.Error
                if cells := trimmed(raw):
                    limits.check_shape(line, len(cells))
                    yield Row(line, cells, len(raw), line == last_line and len(raw) < width)
                    width = len(raw)
                line = reader.line_num + 1
        except csv.Error:
            message = f'Line {line} opens a quote (") that is never closed. Close or remove it.'
            raise InvalidInput("unclosed_quote", message) from None

    def _lines(self) -> Iterator[str]:
        text, start = self.text, 0
        while start <= len(text):
            end = text.find("\n", start) + 1 or len(text) + 1
            if end - start > MAX_LINE_CHARS:
                line = text.count("\n", 0, start) + 1
                message = f"Line {line} is too long for a table. Put each row on a line of its own."
                raise InvalidInput("not_a_table", message)
            yield text[start:end]
            start = end
        yield ""


def _delimiter(head: str) -> str:
    """The character that cuts the most lines into the same number of cells."""
    if '"' in head:
        head = QUOTED.sub("_", head)
    lines = [line for line in head.split("\n", SNIFF_LINES)[:SNIFF_LINES] if line[:1] != "#"]
    sample = "\n".join(lines)
    present = [mark for mark in DELIMITERS if mark in sample]
    if len(present) > 1:
        lines = [_without_decimal_commas(line) for line in lines]
    agreeing = {
        mark: max(Counter(line.count(mark) for line in lines if mark in line).values(), default=0)
        for mark in present
    }
    best = max(present, key=agreeing.__getitem__, default=",")
    few = agreeing.get(best, 0) <= len(lines) / 2
    if few and sum(bool(SPACED_NUMBERS.fullmatch(line)) for line in lines) > len(lines) / 2:
        return " "
    return best


def _without_decimal_commas(line: str) -> str:
    """A line's commas count for nothing if all lie between digits and it has another delimiter."""
    bare = DECIMAL_COMMA.sub("", line)
    return bare if "," not in bare and any(mark in bare for mark in DELIMITERS) else line
