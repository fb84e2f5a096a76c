"""CSV and other delimited text as rows."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

from screening.errors import InvalidInput
from screening.readers import limits
from screening.readers.rows import TableRow, trimmed

#: In order of preference. The comma is last because it may be a decimal mark.
DELIMITERS = "\t;|,"
SNIFF_CHARS = 16_384
SNIFF_LINES = 30
#: Enough for 30 s of ECG in one cell, as Withings writes it.
MAX_LINE_CHARS = 130_000
#: Enough for the longest cell that a spreadsheet allows, which may span lines.
MAX_RECORD_CHARS = 40_000
#: For each, the following lines are searched for the closing quote, which is slow.
MAX_UNCLOSED_QUOTES = 500
DECLARED_DELIMITER = re.compile(r'"?sep=([,;:|\t ^~])"?[,;\t]*\n', re.IGNORECASE)
QUOTED = re.compile(r'"[^"]*"')
DECIMAL_COMMA = re.compile(r",(?<=\d,)(?=\d)")
#: Between spaces, "Time (s) ECG [mV]" is two cells.
UNIT_IN_BRACKETS = re.compile(r" [(\[][^\W\d]")
SPACE_BETWEEN_CELLS = re.compile(r"(?<!\s)\s++(?![(\[][^\W\d])")
SPACED_NUMBERS = re.compile(r" *[-+.,\deE]+(?: +[-+.,\deE]+)+ *")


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

    def rows(self) -> Iterator[TableRow]:
        text, separator = self.text, None if self.delimiter == " " else self.delimiter
        start, line, width, unclosed_quotes = 0, 1, 0, 0
        while start < len(text):
            end = self._end_of_line(start)
            raw, spanned = text[start:end].split(separator), 1
            if separator is None and len(raw) > 1 and UNIT_IN_BRACKETS.search(text, start, end):
                raw = SPACE_BETWEEN_CELLS.split(text[start:end].strip())
            if '"' in text[start:end]:
                if record := self._quoted_record(start, end):
                    raw, end = record
                    spanned = text.count("\n", start, end - 1) + 1
                elif (unclosed_quotes := unclosed_quotes + 1) > MAX_UNCLOSED_QUOTES:
                    message = f'Line {line} and many before it open a quote (") and never close it.'
                    raise InvalidInput("unclosed_quote", f"{message} Save the file again as CSV.")
            if cells := trimmed(raw):
                limits.check_shape(line, len(cells))
                yield TableRow(line, cells, len(raw), text[end - 1] != "\n" and len(raw) < width)
                width = len(raw)
            start, line = end, line + spanned

    def _end_of_line(self, start: int) -> int:
        end = self.text.find("\n", start) + 1 or len(self.text)
        if end - start > MAX_LINE_CHARS:
            line = self.text.count("\n", 0, start) + 1
            message = f"Line {line} is too long for a table. Put each row on a line of its own."
            raise InvalidInput("not_a_table", message)
        return end

    def _quoted_record(self, start: int, end: int) -> tuple[list[str], int] | None:
        """The cells from here, and where they end. None if a quote is never properly closed.

        Such a quote is read as plain text, so it spoils one cell and not every later row.
        """
        first = self.text[start:end]

        def lines() -> Iterator[str]:
            nonlocal end
            yield first
            while end < min(len(self.text), start + MAX_RECORD_CHARS):
                begin, end = end, self._end_of_line(end)
                yield self.text[begin:end]

        is_open = first.count('"') % 2 == 1
        source = lines() if is_open else [first]
        reader = csv.reader(source, delimiter=self.delimiter, skipinitialspace=True, strict=is_open)
        try:
            return next(reader), end
        except csv.Error:
            return None


def _delimiter(head: str) -> str:
    """The character that splits the most lines into the same number of cells."""
    lines = head.split("\n", SNIFF_LINES)[:SNIFF_LINES]
    sample = "\n".join(lines)
    present = [mark for mark in DELIMITERS if mark in sample]
    if present and len({line.count(present[0]) for line in lines if line}) == 1:
        return present[0]
    lines = [QUOTED.sub("_", line) for line in lines if line[:1] != "#"]
    if len(present) > 1:
        lines = [_without_decimal_commas(line) for line in lines]
    agreeing = {
        mark: max(Counter(line.count(mark) for line in lines if mark in line).values(), default=0)
        for mark in present
    }
    seen = {mark: sum(mark in line for line in lines) for mark in present}
    best = max(present, key=lambda mark: (agreeing[mark], seen[mark]), default=",")
    is_doubtful = agreeing.get(best, 0) <= len(lines) / 2
    if is_doubtful and sum(bool(SPACED_NUMBERS.fullmatch(line)) for line in lines) > len(lines) / 2:
        return " "
    return best


def _without_decimal_commas(line: str) -> str:
    """Remove a line's commas if all lie between digits and it also has another delimiter."""
    bare = DECIMAL_COMMA.sub("", line)
    return bare if "," not in bare and any(mark in bare for mark in DELIMITERS) else line
