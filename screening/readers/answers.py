"""A table with one person a row, to each person's answers."""

import difflib
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain, islice

from screening.errors import InvalidInput
from screening.fields import OTHER, Field, is_unanswered
from screening.notes import N_, Note
from screening.readers.headers import words
from screening.readers.plan import MAX_PREAMBLE_ROWS
from screening.readers.rows import TableRow
from screening.readers.sheets import read_sheets
from screening.readers.text import quoted

#: Other headers for a field, by its name without the unit. Its name and label always count.
SPELLINGS = {
    "age": ("ageyrs", "ageinyears"),
    "sex": ("gender",),
    "waist": ("waistcircumference",),
    "systolic": ("sbp", "sys", "systolicbp", "bpsystolic", "systolicbloodpressure"),
    "diastolic": ("dbp", "dia", "diastolicbp", "bpdiastolic", "diastolicbloodpressure"),
    "pulse": ("heartrate", "hr", "pulserate"),
    "smoker": ("smoking", "smokes", "currentsmoker"),
    "diabetes": ("diabetic",),
    "cvd_history": ("cvd",),
    "kidney_disease": ("ckd",),
    "bp_medication": ("bpmeds", "bptreatment"),
    "total_cholesterol": ("cholesterol", "tc", "chol"),
    "triglycerides": ("tg", "triglyceride"),
    "fasting_glucose": ("fbs", "fbg", "fpg", "fastingbloodsugar", "fastingbloodglucose"),
    "haemoglobin": ("hemoglobin", "hb", "hgb"),
}
#: One column of readings such as 120/80 fills two fields.
PRESSURES = ("systolic_mmhg", "diastolic_mmhg")
PRESSURE_HEADERS = ("bp", "bpmmhg", "bloodpressure", "bloodpressuremmhg")
NAME_HEADERS = ("name", "patient", "patientname", "fullname")
ID_HEADERS = ("id", "patientid", "personid", "participantid", "recordid", "subjectid")
#: The first cell of a row of totals, which is not a person.
SUMMARIES = frozenset({"total", "totals", "sum", "mean", "average", "grandtotal"})
#: A hint of how to answer, at the end of a header.
ANSWER_HINT = re.compile(r"(?:yn|yesno|mf|fm|01|10)$")
#: Allows one typing error in a word of five letters.
MIN_SIMILARITY = 0.79


@dataclass(frozen=True)
class Person:
    """One row. Answers are text as typed, for `Kind.clean`."""

    line: int
    answers: Mapping[str, str] = field(default_factory=dict)
    name: str = ""
    id: str = ""
    warnings: tuple[Note, ...] = ()
    #: Why the row cannot be trusted, if it cannot.
    refusal: Note | None = None


@dataclass(frozen=True)
class People:
    rows: Iterator[Person]
    #: The headers of the columns that are not used.
    ignored: tuple[str, ...]


def read_people(data: bytes, fields: Sequence[Field]) -> People:
    """The first sheet with a header that names a field. InvalidInput may also come from `rows`."""
    known = _spellings(fields)
    first = None
    for sheet in read_sheets(data):
        head = list(islice(sheet, MAX_PREAMBLE_ROWS))
        first = first or next(iter(head), None)
        counts = [sum(_key(cell, known) in known for cell in row.cells) for row in head]
        if any(counts) and (place := counts.index(max(counts))) + 1 < len(head):
            columns = _Columns(head[place], head[place + 1], known)
            below = filter(columns.is_person, chain(head[place + 1 :], sheet))
            return People(map(columns.person, below), columns.ignored)
    found = (
        f"Line {first.line} has {quoted(', '.join(first.cells), 80)}" if first else "It is blank"
    )
    raise InvalidInput(
        "missing_columns",
        f"The table needs a header with field names, such as {fields[0].name}, and under it one "
        f"person a row. {found}.",
    )


def _spellings(fields: Sequence[Field]) -> dict[str, list[Field]]:
    """Each header, and its fields: two where it leaves out the unit of a blood test."""
    known: dict[str, list[Field]] = {}
    for each in fields:
        unit = "".join(words(each.unit))
        stem = re.sub("_?".join(["", *unit]) + "$", "", each.name) if unit else each.name
        names = {"".join(words(name)) for name in (stem, each.name, each.label)}
        names.update(SPELLINGS.get(stem, ()))
        for key in names | {name + unit for name in names}:
            known.setdefault(key, []).append(each)
    if pair := [each for each in fields if each.name in PRESSURES]:
        known |= dict.fromkeys(PRESSURE_HEADERS, pair)
    return known


def _key(header: str, known: Mapping[str, object]) -> str:
    key = "".join(words(header))
    return bare if (bare := ANSWER_HINT.sub("", key)) in known else key


def _with_units(
    header: TableRow, below: TableRow, known: Mapping[str, list[Field]]
) -> TableRow | None:
    """The header joined to the row under it, if that row gives units: "Weight" over "lb"."""
    cells = list(header.cells)
    recognised = False
    for column, cell in enumerate(header.cells):
        units = [words(each.unit) for each in known.get(_key(cell, known), ()) if each.unit]
        if units and (unit := words(below.cell(column))):
            if unit[0].isdecimal():
                return None
            recognised |= unit in units
            if not set(unit) <= set(words(cell)):
                cells[column] = f"{cell} ({below.cell(column)})"
    return header._replace(cells=cells) if recognised else None


class _Columns:
    def __init__(self, header: TableRow, below: TableRow, known: Mapping[str, list[Field]]) -> None:
        with_units = _with_units(header, below, known)
        self._top = [header.cells, below.cells] if with_units else [header.cells]
        self._header = header = with_units or header
        self._keys = keys = [_key(cell, known) for cell in header.cells]
        self._fields = {column: known[key] for column, key in enumerate(keys) if key in known}
        self._name = next((keys.index(key) for key in NAME_HEADERS if key in keys), len(keys))
        self._id = next((keys.index(key) for key in ID_HEADERS if key in keys), len(keys))
        used = {*self._fields, self._name, self._id}
        others = [column for column, key in enumerate(keys) if key and column not in used]
        self.ignored = tuple(header.cells[column] for column in others)
        present = [each for found in self._fields.values() for each in found]
        absent = {key: found[0] for key, found in known.items() if found[0] not in present}
        self._column_warnings = {
            column: _unused_column_warning(header.cells[column], absent) for column in others
        }

    def is_person(self, row: TableRow) -> bool:
        first = row.cells[0]
        is_sentence = len(row.cells) == 1 < len(self._keys) and " " in first and self._name != 0
        is_summary = first.rstrip(":").replace(" ", "").casefold() in SUMMARIES
        return not (is_sentence or row.is_comment or is_summary or row.cells in self._top)

    def person(self, row: TableRow) -> Person:
        width = len(self._keys)
        name, reference = (row.cell(i) if i < width else "" for i in (self._name, self._id))
        answers, refusals = self._answers(row)
        try:
            self._check_width(row)
        except InvalidInput as refusal:
            # Figures may have slipped a column or lost a digit, but a named symptom is still one.
            answers = {"symptoms": ";".join(self._named_symptoms(row))}
            refusals = [refusal]
        if refusals:
            reason = Note.verbatim(refusals[0].code, refusals[0].message)
            return Person(row.line, answers, name, reference, refusal=reason)
        warnings = (
            note for column, note in self._column_warnings.items() if note and row.cell(column)
        )
        return Person(row.line, answers, name, reference, tuple(warnings))

    def _check_width(self, row: TableRow) -> None:
        if row.is_cut_off:
            raise InvalidInput("ragged_row", "The file ends in the middle of this row.")
        if row.width > self._header.width and len(row.cells) > len(self._keys):
            raise InvalidInput(
                "ragged_row",
                f"The row has {len(row.cells)} cells and the header {len(self._keys)}. "
                "Put quotes round any cell that holds a comma.",
            )

    def _named_symptoms(self, row: TableRow) -> list[str]:
        lists = (
            each for found in self._fields.values() for each in found if each.type == "choices"
        )
        named = {choice for each in lists for choice in each.readable_choices(";".join(row.cells))}
        return sorted(named - {OTHER})

    def _answers(self, row: TableRow) -> tuple[dict[str, str], list[InvalidInput]]:
        """What can be read, and why the rest cannot."""
        answers: dict[str, str] = {}
        refusals = []
        for column in self._fields:
            try:
                self._add_cell(answers, column, row.cell(column))
            except InvalidInput as refusal:
                refusals.append(refusal)
        return answers, refusals

    def _add_cell(self, answers: dict[str, str], column: int, cell: str) -> None:
        # Programs write "nan" or "null" for a blank.
        if is_unanswered(cell) or cell.lower() in ("nan", "null"):
            return
        for each, text in self._fields_of_cell(column, self._fields[column], cell):
            earlier = answers.setdefault(each.name, text)
            if earlier != text and each.clean(earlier) != each.clean(text):
                message = f"{each.name} is in two columns, as {quoted(earlier)} and {quoted(text)}."
                raise InvalidInput("invalid_value", f"{message} Keep one.")

    def _fields_of_cell(
        self, column: int, fields: list[Field], cell: str
    ) -> list[tuple[Field, str]]:
        header = quoted(self._header.cells[column])
        if self._keys[column] in PRESSURE_HEADERS:
            if len(parts := cell.split("/")) != len(fields):
                raise InvalidInput("invalid_value", f"{header}: {quoted(cell)} is not like 120/80.")
            return list(zip(fields, parts, strict=True))
        if len(fields) > 1:
            possible = [each for each in fields if each.accepts(cell)] or fields[:1]
            if len(possible) > 1:
                names = " or ".join(each.name for each in fields)
                message = (
                    f"{header}: {quoted(cell)} could be in either unit. Name the column {names}."
                )
                raise InvalidInput("invalid_value", message)
            fields = possible
        return [(fields[0], cell)]


def _unused_column_warning(header: str, absent: Mapping[str, Field]) -> Note | None:
    """A warning if this looks like a field that the table lacks: misspelt, or in another unit."""
    found = words(header)
    close = difflib.get_close_matches("".join(found), absent, 1, MIN_SIMILARITY)
    close += [word for word in found if word in absent]
    close += [key for key in absent if len(found[0]) > 5 and found[0] in key]
    if not close:
        return None
    each = absent[close[0]]
    text = N_("The column {header} was not used. If it holds {field}, give it that name.")
    meant = f"{each.name} ({each.unit})" if each.unit else each.name
    return Note("unknown_column", text, {"header": quoted(header), "field": meant})
