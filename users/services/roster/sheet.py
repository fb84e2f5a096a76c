"""Finding a roster's header in a file, and which column holds what."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import chain, islice

from core.errors import Problem, Refusal, invalid
from screening.readers.headers import words
from screening.readers.rows import TableRow
from screening.readers.sheets import ZIP_MAGIC, read_sheets
from screening.readers.text import quoted, unicode_encoding

MAX_ROWS = 10_000
#: Titles and notes that may stand above the header.
MAX_PREAMBLE_ROWS = 50
#: Each column's headers, best first. "No." is not a record number: it changes when rows are sorted.
HEADERS = {
    "name": "name, full name, patient name, name of patient, participant name, patient, nombre, "
    "nom, nome, jina, नाम",
    "given_name": "first name, given name, given names, forename, prénom, vorname",
    "middle_name": "middle name",
    "family_name": "last name, family name, surname, apellido, apellidos, nachname",
    "sex": "sex, gender, sexo, sexe, geschlecht, jinsia, लिंग",
    "birth_date": "birth date, date of birth, dob, birthday, born, birth year, year of birth, yob, "
    "fecha de nacimiento, date de naissance, data de nascimento, geburtsdatum, जन्म तिथि",
    "age_years": "age years, age, age yrs, age in years, edad, idade, alter, umri, आयु, उम्र",
    "phone": "phone, phone number, phone no, mobile, mobile number, mobile no, telephone, tel, "
    "contact number, contact, teléfono, telefone, telefon, simu, फोन, मोबाइल",
    "place": "place, village, town, address, locality, location, city, गाँव, पता",
    "record_number": "record number, record no, record id, mrn, card number, card no, patient id, "
    "patient number, patient no, participant id, id",
    "consent": "consent, consented, consent given, consentimiento, consentement, सहमति",
}
#: How to fill in a column: "(dd/mm/yyyy)", "M/F", "yes/no".
HINT = re.compile(r"\s*[(\[].*|\s+\w+/\w+(?:/\w+)?\W*$")
SUMMARY = re.compile(r"(?:grand |sub)?totals?\b|(?:sum|count|average|mean)\W*$", re.IGNORECASE)


def _key(header: str) -> str:
    return "".join(words(HINT.sub("", header[:100])))


#: A header's key to its column, and its rank among that column's headers.
KNOWN = {
    _key(header): (column, rank)
    for column, headers in HEADERS.items()
    for rank, header in enumerate(headers.split(", "))
}


@dataclass
class Sheet:
    header: TableRow
    #: Each column's place in a row.
    places: dict[str, int]
    rows: list[TableRow] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def cell(self, row: TableRow, column: str) -> str:
        return row.cell(self.places[column]) if column in self.places else ""

    @property
    def columns(self) -> dict[str, str]:
        return {column: self.header.cells[place] for column, place in self.places.items()}

    @property
    def ignored(self) -> list[str]:
        used = self.places.values()
        return [cell for place, cell in enumerate(self.header.cells) if cell and place not in used]


def read_sheet(content: bytes, encoding: str) -> Sheet:
    """The first sheet that has a roster's header. Raises Refusal or InvalidInput."""
    _check_encoding(encoding)
    sheets, nearest = read_sheets(content, encoding or None), None
    for rows in sheets:
        head = list(islice(rows, MAX_PREAMBLE_ROWS))
        found = [Sheet(row, _places(row)) for row in head]
        if sheet := next((each for each in found if not _lacks(each)), None):
            _fill(sheet, chain(head[head.index(sheet.header) + 1 :], rows))
            if next(sheets, None):
                sheet.warnings.append("Only one sheet was read. Import each other one by itself.")
            if not (encoding or content.startswith(ZIP_MAGIC) or unicode_encoding(content)):
                sheet.warnings.append(
                    "The file does not say how its letters are encoded. If names look wrong, "
                    'save it as xlsx or "CSV UTF-8".'
                )
            return sheet
        nearest = max(filter(None, [nearest, *found]), key=lambda s: len(s.places), default=None)
    if nearest is None:
        raise unreadable("The file is empty.")
    line = f"Row {nearest.header.line} has {quoted(', '.join(nearest.header.cells), 120)}"
    raise unreadable(f"The header needs a column for {' and '.join(_lacks(nearest))}. {line}.")


def unreadable(message: str, problem: Problem = Problem.UNREADABLE_FILE) -> Refusal:
    return Refusal(problem, message, fields={"file": [message]})


def _check_encoding(encoding: str) -> None:
    try:
        b"\xe9".decode(encoding or "utf-8", errors="replace")
    except (LookupError, ValueError):
        raise invalid("encoding", "Name a code page, such as cp1252 or cp1251.") from None


def _places(row: TableRow) -> dict[str, int]:
    ranked = sorted(
        (KNOWN[key], place) for place, key in enumerate(map(_key, row.cells)) if key in KNOWN
    )
    places: dict[str, int] = {}
    for (column, _), place in ranked:
        places.setdefault(column, place)
    return places


def _lacks(sheet: Sheet) -> list[str]:
    needs = {
        "name": ("name", "given_name", "family_name"),
        "sex": ("sex",),
        "birth_date or age_years": ("birth_date", "age_years"),
    }
    return [need for need, columns in needs.items() if sheet.places.keys().isdisjoint(columns)]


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
    named = any(sheet.cell(row, column) for column in HEADERS if column != "record_number")
    return named and not (is_remark or SUMMARY.match(first))
