"""Each row of a roster as a person, with all that is wrong with it."""

import re
import unicodedata
from dataclasses import dataclass, field
from datetime import date
from enum import StrEnum
from uuid import UUID

from core.errors import Refusal
from screening import fields
from screening.errors import InvalidInput
from screening.readers.rows import TableRow
from screening.readers.text import quoted
from users.models import Patient
from users.search import fold
from users.services import patients
from users.services.roster import dates
from users.services.roster.dates import Order, Written
from users.services.roster.sheet import Sheet

#: Added to the words that every form takes. A lone "h" or "w" would mean either sex somewhere.
SEXES = {
    **dict.fromkeys(("femenino", "feminino", "feminin", "femme", "mujer", "weiblich"), "female"),
    **dict.fromkeys(("masculino", "masculin", "homme", "hombre", "mannlich"), "male"),
    **dict.fromkeys(("otro", "outro", "autre", "divers", "transgender", "tg"), "other"),
}
AGREED = fields.YES | {"given", "consented", "si", "sim", "oui", "ja", "ndiyo", "✓", "✔"}
AGREED |= {"wahr", "vrai", "verdadero", "verdadeiro"}
YEARS = re.compile(r"\s*(?:y|yrs?|years?)\.?$", re.IGNORECASE)
#: What a spreadsheet makes of a long number, and of a formula that failed.
ROUNDED = re.compile(r"\d[.,]\d+E\+\d+", re.IGNORECASE)
FORMULA_ERROR = re.compile(r"#[A-Z/0]+[!?]")
#: A stated age is often a year or two out.
AGE_SLACK_YEARS = 2
TEXTS = ("name", "phone", "place", "record_number")


class Status(StrEnum):
    NEW = "new"
    #: Already a patient, and left as they are.
    PRESENT = "present"
    #: Was imported and then erased, and is not brought back.
    ERASED = "erased"
    ERROR = "error"


@dataclass
class Entry:
    #: The row's number, as a spreadsheet shows it.
    line: int
    name: str = ""
    sex: str = ""
    birth_date: date | None = None
    birth_date_estimated: bool = False
    age_years: float | None = None
    phone: str = ""
    place: str = ""
    #: The clinic or district that `place` lies in.
    area: str = ""
    place_id: UUID | None = None
    place_label: str = ""
    record_number: str = ""
    id: UUID | None = None
    status: Status = Status.NEW
    errors: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    #: Patients of the study who may be this person.
    likely_duplicates: list[UUID] = field(default_factory=list)
    #: The patient that this row describes, if they were enrolled in another way.
    same_as: UUID | None = None

    def born(self, today: date) -> date | None:
        if self.birth_date is None and self.age_years is not None:
            return patients.estimated_birth_date(self.age_years, today)
        return self.birth_date

    def refuse(self, message: str) -> None:
        self.errors.append(message)
        self.status = Status.ERROR


def is_blank(cell: str) -> bool:
    return fields.is_unanswered(cell) or cell.lower() in ("nan", "null", "none")


def read_entry(sheet: Sheet, row: TableRow, order: Order | None, today: date) -> Entry:
    """With no `order`, a date that needs one is left out, and is no error of the row's."""
    entry = Entry(row.line)
    if row.is_cut_off:
        entry.refuse("The file ends in the middle of this row.")
    if row.width > sheet.header.width and len(row.cells) > len(sheet.header.cells):
        entry.refuse("It has more cells than the header. Put quotes round a cell with a comma.")
    _read_texts(entry, sheet, row)
    _read_sex(entry, sheet.cell(row, "sex"))
    born, age = sheet.cell(row, "birth_date"), sheet.cell(row, "age_years")
    if not is_blank(age):
        _read_age(entry, age)
    if not is_blank(born):
        _read_birth_date(entry, born, order, today)
    elif is_blank(age):
        entry.refuse("Give a birth date or an age.")
    if "consent" in sheet.positions and fold(agreed := sheet.cell(row, "consent")) not in AGREED:
        entry.refuse(f"Consent is {quoted(agreed)}, not yes. Remove those who have not consented.")
    return entry


def _tidy(cell: str) -> str:
    """On one line, without the quote or `="..."` that keeps a spreadsheet's cell as text."""
    cell = re.sub(r"""^'(?=[=+\-@\d])|^="(.*)"$""", r"\1", cell)
    return " ".join(unicodedata.normalize("NFC", re.sub("[\u200b\ufeff]", "", cell)).split())


def _is_garbled(text: str) -> bool:
    """With letters that were lost, control codes, or UTF-8 that was read as a code page."""
    if "\ufffd" in text or "???" in text or {"Cc", "Cs"} & {*map(unicodedata.category, text)}:
        return True
    try:
        return text.encode("cp1252").decode() != text
    except UnicodeError:
        return False


def _whole_name(sheet: Sheet, row: TableRow) -> str:
    name, given, middle, family = (
        sheet.cell(row, column) for column in ("name", "given_name", "middle_name", "family_name")
    )
    if {"given_name", "family_name"} <= sheet.positions.keys():
        return name or f"{given} {middle} {family}"
    # Beside one part of a name, a column called "Name" is the other part, or else all of it.
    parts = (given, name, middle, family) if not given else (given, middle, name)
    return " ".join(part for part in parts if part is name or f" {part} " not in f" {name} ")


def _read_texts(entry: Entry, sheet: Sheet, row: TableRow) -> None:
    entry.name = _tidy(_whole_name(sheet, row))
    for column in TEXTS[1:]:
        cell = sheet.cell(row, column)
        setattr(entry, column, "" if is_blank(cell) else re.sub(r"^(\d+)\.0$", r"\1", _tidy(cell)))
    entry.area = "" if is_blank(area := sheet.cell(row, "area")) else _tidy(area)
    entry.phone = fold(entry.phone)
    if not any(c.isalpha() for c in entry.name) or entry.name == "#N/A":
        entry.refuse("The name is missing.")
    for column in TEXTS:
        text, most = getattr(entry, column), getattr(Patient, column).field.max_length
        if len(text) > most:
            entry.refuse(f"{column}: it is longer than {most} characters.")
        elif _is_garbled(text):
            entry.refuse(f'{column}: its letters are garbled. Save it as xlsx or "CSV UTF-8".')
        elif ROUNDED.fullmatch(text) or FORMULA_ERROR.fullmatch(text):
            entry.refuse(f"{column}: the spreadsheet made it {quoted(text)}. Format it as text.")


def _read_sex(entry: Entry, cell: str) -> None:
    try:
        entry.sex = SEXES.get(fold(cell)) or str(fields.SEX.clean(cell.rstrip(".")))
    except InvalidInput:
        entry.refuse(f"Sex is {quoted(cell)}. Write female, male or other.")


def _read_age(entry: Entry, cell: str) -> None:
    try:
        entry.age_years = float(str(fields.AGE.clean(YEARS.sub("", cell))))
    except InvalidInput as error:
        entry.refuse(error.message)


def _read_birth_date(entry: Entry, cell: str, order: Order | None, today: date) -> None:
    written = dates.read(cell, today)
    if written is None:
        return entry.refuse(f"The birth date {quoted(cell)} is not a date. Write it as 1965-03-24.")
    if order and order not in written.dates:
        return entry.refuse(f"The birth date {quoted(cell)} cannot be {order.words}.")
    if written.ambiguous and not order:
        return entry.warnings.append(f"{quoted(cell)} could be day first or month first.")
    born = written.dates[order or next(iter(written.dates))]
    born = _settle_century(entry, written, born, today)
    try:
        patients.check_birth_date(born)
    except Refusal:
        limit = f"the past {fields.AGE.high:g} years"
        return entry.refuse(f"The birth date {quoted(cell)} is {born}, which is not in {limit}.")
    if entry.age_years is not None and _years_out(entry, born, today) > AGE_SLACK_YEARS:
        entry.warnings.append(f"The age {entry.age_years:g} does not fit {born}. The date is used.")
    entry.birth_date, entry.birth_date_estimated, entry.age_years = born, written.year_only, None
    return None


def _years_out(entry: Entry, born: date, today: date) -> float:
    return abs((today - born).days / patients.DAYS_PER_YEAR - 0.5 - (entry.age_years or 0))


def _settle_century(entry: Entry, written: Written, born: date, today: date) -> date:
    """A two-digit year may be a child's or a centenarian's. An age beside it says which."""
    earlier_year = born.year - 100
    if not written.short_year or today.year - earlier_year > fields.AGE.high:
        return born
    if entry.age_years is None:
        entry.warnings.append(f"The year is read as {born.year}, not {earlier_year}.")
        return born
    return born.replace(year=earlier_year) if entry.age_years > fields.AGE.high / 2 else born
