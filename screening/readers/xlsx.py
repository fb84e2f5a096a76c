"""The sheets of an Excel workbook as rows of text, streamed.

openpyxl builds an object for every style and pads every row out to its last cell, so a small
file can take minutes and gigabytes. Here only cells are kept, and only openpyxl's dates are used.
"""

import io
import posixpath
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, time
from itertools import chain
from typing import NamedTuple, NoReturn
from xml.parsers import expat

from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, from_excel

from screening.errors import InvalidInput, TooLarge
from screening.readers import limits
from screening.readers.rows import TableRow, trimmed

#: About 60,000 people with 25 answers each, or 20 minutes of three probes at 250 Hz.
MAX_UNPACKED_BYTES = 80 * limits.MEGABYTE
MAX_ELEMENTS = 4_000_000
MAX_SHEETS = 50
#: Lists of sheets and styles are kept whole. Excel itself stops at 65,490 styles.
MAX_KEPT_ELEMENTS = 100_000
MAX_DEPTH = 32
MAX_CELL_CHARS = 32_767
CHUNK_BYTES = 64 * 1024
#: Dates and times as Excel in East Asia and Thailand numbers them.
LOCAL_DATE_FORMATS = frozenset((*range(27, 37), *range(50, 59), *range(71, 82)))
#: A format for phone and record numbers, such as 00000, 000\-0000 or "0"#. Not the plain 0.
DIGITS_FORMAT = re.compile(r'(?=.*0)(?:[0# ()/-]|\\[0 ()/-]|"[0 ()/-]*"){2,}')
FORMAT_PARTS = re.compile(r'\\.|"[^"]*"|.')
COLUMN_LETTERS = re.compile("[A-Z]{1,3}")


class Element(NamedTuple):
    name: str
    parent: str
    attributes: dict[str, str]
    text: str


def sheets(data: bytes) -> Iterator[Iterator[TableRow]]:
    """Each visible sheet that holds anything, in the order of the tabs."""
    with _damage_as_invalid_input():
        book = _Workbook(data)
    for path in book.sheet_paths:
        rows = book.rows(path)
        if (first := next(rows, None)) is not None:
            yield chain([first], rows)


@contextmanager
def _damage_as_invalid_input() -> Iterator[None]:
    try:
        yield
    except InvalidInput:
        raise
    except (
        *(zipfile.BadZipFile, zlib.error, expat.ExpatError, EOFError, OSError),
        *(LookupError, ValueError, RuntimeError, OverflowError),
    ):
        message = "This is not an xlsx workbook, or it is damaged. Save it again as xlsx or CSV."
        raise InvalidInput("damaged_file", message) from None


def _refuse_size() -> NoReturn:
    raise TooLarge(
        "too_large",
        "The workbook unpacks to more than the limit of "
        f"{MAX_UNPACKED_BYTES // limits.MEGABYTE} MB or {MAX_ELEMENTS // 2:,} cells. "
        "Save the one sheet as CSV, or send less of it.",
    )


def _damaged(*_: object) -> NoReturn:
    raise ValueError


class _Workbook:
    def __init__(self, data: bytes) -> None:
        self._zip = zipfile.ZipFile(io.BytesIO(data))
        self._bytes_left, self._elements_left = MAX_UNPACKED_BYTES, MAX_ELEMENTS
        book = self._find_elements("xl/workbook.xml", "sheet", "workbookPr")
        targets = {
            link.attributes["Id"]: posixpath.join("/xl", link.attributes["Target"]).lstrip("/")
            for link in self._find_elements("xl/_rels/workbook.xml.rels", "Relationship")
        }
        self.sheet_paths = [
            targets[next((v for k, v in tab.attributes.items() if k.endswith(":id")), "")]
            for tab in book
            if tab.name == "sheet" and tab.attributes.get("state", "visible") == "visible"
        ][:MAX_SHEETS]
        from_1904 = any(item.attributes.get("date1904") in ("1", "true") for item in book)
        self._epoch = MAC_EPOCH if from_1904 else WINDOWS_EPOCH
        parts = {path.rpartition("/")[2].lower(): path for path in targets.values()}
        self._strings = list(self._shared_strings(parts.get("sharedstrings.xml")))
        formats = self._find_formats(parts.get("styles.xml"))
        dates = set(filter(is_date_format, set(formats.values())))
        self._date_styles = {style for style, code in formats.items() if code in dates}
        self._digit_formats = {k: v for k, v in formats.items() if DIGITS_FORMAT.fullmatch(v)}

    def rows(self, path: str) -> Iterator[TableRow]:
        line, column = 0, -1
        cells: list[str] = []
        value = ""
        with _damage_as_invalid_input():
            for name, parent, attributes, text in self._elements(path):
                if name == "v" or (name == "t" and parent != "rPh"):
                    value = (value + text)[:MAX_CELL_CHARS]
                elif name == "c":
                    column = _column(attributes.get("r", ""), column + 1)
                    if value:
                        limits.check_shape(line + 1, column + 1)
                        self._count_against_limits(0, column - len(cells))
                        cells += [""] * (column + 1 - len(cells))
                        cells[column], value = self._text(value, attributes), ""
                elif name == "row":
                    line = int(attributes.get("r", line + 1))
                    limits.check_shape(line)
                    if cells := trimmed(cells):
                        yield TableRow(line, cells)
                    cells, column = [], -1

    def _text(self, value: str, attributes: dict[str, str]) -> str:
        kind = attributes.get("t", "n")
        if kind == "s":
            text = self._strings[int(value)]
            # Every cell may refer to the same long string, so each use counts as its size.
            self._count_against_limits(max(len(text) - 100, 0), 0)
            return text
        if kind == "b":
            return "FALSE" if value == "0" else "TRUE"
        if kind == "n" and attributes.get("s", "0") in self._date_styles:
            return self._date(value)
        if kind == "n" and (code := self._digit_formats.get(attributes.get("s", "0"))):
            return _with_leading_zeros(value, code)
        return value

    def _date(self, serial: str) -> str:
        try:
            moment = from_excel(float(serial), self._epoch)
        except (ValueError, OverflowError):
            return serial
        if isinstance(moment, datetime) and moment.time() == time.min:
            moment = moment.date()
        return str(moment.isoformat())

    def _shared_strings(self, path: str | None) -> Iterator[str]:
        text = ""
        for element in self._elements(path) if path else ():
            if element.name == "t" and element.parent != "rPh":
                text = (text + element.text)[:MAX_CELL_CHARS]
            elif element.name == "si":
                yield text
                text = ""

    def _find_formats(self, path: str | None) -> dict[str, str]:
        """The number format of each style."""
        listed = self._find_elements(path, "numFmt", "xf") if path else []
        codes = {str(number): code for number, code in BUILTIN_FORMATS.items()}
        codes |= dict.fromkeys(map(str, LOCAL_DATE_FORMATS), "yyyy")
        for item in listed:
            if item.parent == "numFmts":
                codes[item.attributes["numFmtId"]] = item.attributes.get("formatCode", "")[:100]
        styles = [item.attributes.get("numFmtId") for item in listed if item.parent == "cellXfs"]
        return {str(place): codes.get(number or "", "") for place, number in enumerate(styles)}

    def _find_elements(self, path: str, *names: str) -> list[Element]:
        found = []
        for element in self._elements(path):
            if element.name in names:
                found.append(element)
            if len(found) > MAX_KEPT_ELEMENTS:
                _refuse_size()
        return found

    def _count_against_limits(self, size_bytes: int, elements: int) -> None:
        self._bytes_left -= size_bytes
        self._elements_left -= max(elements, 0)
        if self._bytes_left < 0 or self._elements_left < 0:
            _refuse_size()

    def _chunks(self, path: str) -> Iterator[bytes]:
        with self._zip.open(path) as part:
            while chunk := part.read(CHUNK_BYTES):
                yield chunk

    def _elements(self, path: str) -> Iterator[Element]:
        """Each element as it closes, once the whole part is known to fit the limits."""
        part = self._zip.getinfo(path)
        # zipfile stops deflate at the stated size, but unpacks other methods without bound.
        if part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            _damaged()
        self._count_against_limits(part.file_size, 0)
        untagged_bytes = 0
        for chunk in self._chunks(path):
            self._count_against_limits(0, chunk.count(b"<") - chunk.count(b"</"))
            untagged_bytes = 0 if b"<" in chunk else untagged_bytes + len(chunk)
            if untagged_bytes > limits.MEGABYTE:
                _damaged()
        return _parse(self._chunks(path))


def _parse(chunks: Iterator[bytes]) -> Iterator[Element]:
    path: list[tuple[str, dict[str, str]]] = [("", {})]
    text: list[str] = []
    closed: list[Element] = []

    def start(name: str, attributes: dict[str, str]) -> None:
        if len(path) > MAX_DEPTH or len(attributes) > MAX_DEPTH * 4:
            _damaged()
        path.append((name.rpartition(":")[2], attributes))
        text.clear()

    def end(_: str) -> None:
        name, attributes = path.pop()
        closed.append(Element(name, path[-1][0], attributes, "".join(text)))
        text.clear()

    parser = expat.ParserCreate(intern=None)
    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler = text.append
    # No real workbook has a DOCTYPE. Refusing it rules out XML entity attacks.
    parser.StartDoctypeDeclHandler = _damaged
    for chunk in chunks:
        parser.Parse(chunk)
        yield from closed
        closed.clear()
    parser.Parse(b"", True)
    yield from closed


def _with_leading_zeros(value: str, code: str) -> str:
    """As the workbook shows a whole number, if that begins with a zero. Otherwise as it is."""
    whole = value.removesuffix(".0")
    if not whole.isdecimal() or not whole.strip("0"):
        return value
    digits, shown = list(whole), ""
    parts = FORMAT_PARTS.findall(code)
    first = next((at for at, part in enumerate(parts) if part in ("0", "#")), None)
    for at, part in reversed(list(enumerate(parts))):
        if part not in ("0", "#"):
            shown = part.strip('\\"') + shown
        elif at == first and digits:  # It takes all the digits that are left.
            shown = "".join(digits) + shown
        else:
            shown = (digits.pop() if digits else part.strip("#")) + shown
    return shown.strip() if first is not None and shown.lstrip(" (").startswith("0") else value


def _column(reference: str, otherwise: int) -> int:
    """The column of a reference such as C7, from 0."""
    if not (letters := COLUMN_LETTERS.match(reference)):
        return otherwise
    number = 0
    for letter in letters[0]:
        number = 26 * number + ord(letter) - ord("A") + 1
    return number - 1
