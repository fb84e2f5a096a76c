"""Finding a roster's header in a file, and the rows under it that are people."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import chain, islice

from core.errors import Problem, Refusal, invalid
from screening.readers.rows import TableRow
from screening.readers.sheets import ZIP_MAGIC, read_sheets
from screening.readers.text import quoted, unicode_encoding
from users.services.roster.columns import HEADERS, OTHER_ID, labels_of, positions_in

MAX_ROWS = 10_000
#: Titles and notes that may stand above the header.
MAX_PREAMBLE_ROWS = 50
SUMMARY = re.compile(r"(?:grand |sub)?totals?\b|(?:sum|count|average|mean)\W*$", re.IGNORECASE)


@dataclass
class Sheet:
    header: TableRow
    #: Each column's position in a row.
    positions: dict[str, int]
    rows: list[TableRow] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def cell(self, row: TableRow, column: str) -> str:
        return row.cell(self.positions[column]) if column in self.positions else ""

    @property
    def labels(self) -> list[str]:
        return labels_of(self.header)

    @property
    def columns(self) -> dict[str, str]:
        return {column: self.labels[position] for column, position in self.positions.items()}

    @property
    def ignored(self) -> list[str]:
        used = self.positions.values()
        return [cell for at, cell in enumerate(self.header.cells) if cell and at not in used]


class MissingColumns(Refusal):
    """With the row that is most like a header, so that an admin can say what it holds."""

    def __init__(self, nearest: Sheet, message: str) -> None:
        super().__init__(Problem.UNREADABLE_FILE, message, fields={"file": [message]})
        self.nearest = nearest


def read_sheet(content: bytes, encoding: str, chosen: Mapping[str, str]) -> Sheet:
    """The first sheet that has a roster's header. Raises Refusal or InvalidInput."""
    _check_encoding(encoding)
    sheets, nearest = read_sheets(content, encoding or None), None
    for rows in sheets:
        head = list(islice(rows, MAX_PREAMBLE_ROWS))
        found = [Sheet(row, positions_in(row, chosen)) for row in head]
        if sheet := next((each for each in found if not _lacks(each, chosen)), None):
            _fill(sheet, chain(head[head.index(sheet.header) + 1 :], rows))
            if "record_number" not in chosen:
                _find_other_id(sheet)
            if next(sheets, None):
                sheet.warnings.append("Only one sheet was read. Import each other one by itself.")
            if not (encoding or content.startswith(ZIP_MAGIC) or unicode_encoding(content)):
                sheet.warnings.append(
                    "The file does not say how its letters are encoded. If names look wrong, "
                    'save it as xlsx or "CSV UTF-8".'
                )
            return sheet
        nearest = max(filter(None, [nearest, *found]), key=_likeness, default=None)
    if nearest is None:
        raise unreadable("The file is empty.")
    line = f"Row {nearest.header.line} has {quoted(', '.join(nearest.header.cells), 120)}"
    lacking = " and ".join(_lacks(nearest, chosen))
    raise MissingColumns(nearest, f"The header needs a column for {lacking}. {line}.")


def _likeness(sheet: Sheet) -> tuple[int, int]:
    """To a header: by the columns that are known, and then by its cells of words."""
    return len(sheet.positions), sum(any(map(str.isalpha, cell)) for cell in sheet.header.cells)


def _find_other_id(sheet: Sheet) -> None:
    for position, label in enumerate(sheet.labels):
        if OTHER_ID.search(label) and position not in sheet.positions.values():
            ids = [
                cell for row in sheet.rows if any(map(str.isdecimal, cell := row.cell(position)))
            ]
            if ids and len(ids) == len(set(ids)):
                sheet.positions.setdefault("record_number", position)


def unreadable(message: str, problem: Problem = Problem.UNREADABLE_FILE) -> Refusal:
    return Refusal(problem, message, fields={"file": [message]})


def _check_encoding(encoding: str) -> None:
    try:
        b"\xe9".decode(encoding or "utf-8", errors="replace")
    except (LookupError, ValueError):
        raise invalid("encoding", "Name a code page, such as cp1252 or cp1251.") from None


def _lacks(sheet: Sheet, chosen: Mapping[str, str]) -> list[str]:
    needs: dict[str, tuple[str, ...]] = {
        "name": ("name", "given_name", "family_name"),
        "sex": ("sex",),
        "birth_date or age_years": ("birth_date", "age_years"),
    }
    needs |= {f"{column} ({quoted(label)})": (column,) for column, label in chosen.items() if label}
    return [need for need, columns in needs.items() if sheet.positions.keys().isdisjoint(columns)]


def _fill(sheet: Sheet, rows: Iterator[TableRow]) -> None:
    skipped = []
    for count, row in enumerate(rows):
        if count >= MAX_ROWS:
            message = f"A roster may have {MAX_ROWS:,} rows. Split the file."
            raise unreadable(message, Problem.TOO_LARGE)
        if _is_person(sheet, row):
            sheet.rows.append(row)
        else:
            skipped.append(f"row {row.line}, {quoted(' '.join(filter(None, row.cells)))}")
    if skipped:
        more = f"; and {len(skipped) - 10} more" if len(skipped) > 10 else ""
        sheet.warnings.append(f"Left out, as not being people: {'; '.join(skipped[:10])}{more}.")
    if not sheet.rows:
        raise unreadable("The file has a header, but nobody under it.")


def _is_person(sheet: Sheet, row: TableRow) -> bool:
    """True if the row might be a person, so that it gets an error and is not dropped."""
    if sheet.cell(row, "sex"):
        return row.cells != sheet.header.cells
    first = next(filter(None, row.cells))
    is_remark = len(row.cells) == 1 and (row.is_comment or ":" in first)
    named = any(
        sheet.cell(row, column) for column in HEADERS if column not in ("record_number", "area")
    )
    return named and not (is_remark or SUMMARY.match(first))
