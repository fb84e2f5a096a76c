"""Finding the header of a table of people, and reading each row under it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice

from screening.errors import InvalidInput
from screening.fields import Field, is_unanswered
from screening.notes import Note
from screening.readers import columns, numbers
from screening.readers.headers import words
from screening.readers.people.column import Column
from screening.readers.people.headers import LABELS, Vocabulary
from screening.readers.people.options import Options, codes_by_column, column_meanings, label_column
from screening.readers.people.row import certain_answers, read_cells
from screening.readers.plan import MAX_PREAMBLE_ROWS
from screening.readers.rows import TableRow
from screening.readers.sheets import read_sheets
from screening.readers.text import quoted

#: The header is among the first rows that name any field. The rest are people.
MAX_HEADER_CANDIDATES = 10


@dataclass(frozen=True)
class Person:
    """One row. Answers are text as typed, for `Kind.clean`."""

    line: int
    answers: Mapping[str, str] = field(default_factory=dict)
    name: str = ""
    id: str = ""
    warnings: tuple[Note, ...] = ()
    #: Why the row cannot be trusted, if it cannot. Its answers still count towards an outcome.
    refusal: Note | None = None


@dataclass(frozen=True)
class People:
    rows: Iterator[Person]
    #: The headers of the columns that are not used.
    ignored: tuple[str, ...]


def read_people(data: bytes, fields: Sequence[Field], options: Options | None = None) -> People:
    """The first sheet with a header that names a field. InvalidInput may also come from `rows`."""
    vocabulary, options = Vocabulary(fields), options or Options()
    first = None
    for sheet in read_sheets(data):
        rows = list(islice(sheet, MAX_PREAMBLE_ROWS))
        first = first or next(iter(rows), None)
        if header := _find_header(rows, vocabulary, options):
            fault = None
            try:
                rows.extend(sheet)
            except InvalidInput as error:  # The people above the fault are still read.
                fault = error
            below = rows[rows.index(header) + 1 :] if header in rows else rows
            table = _Table(header, below, vocabulary, options)
            return People(table.people(fault), table.ignored)
    found = (
        f"Line {first.line} has {quoted(', '.join(first.cells), 80)}" if first else "It is blank"
    )
    raise InvalidInput(
        "missing_columns",
        f"The table needs a header with field names, such as {fields[0].name}, and under it one "
        f"person a row. {found}. Rename the columns, or say what they are, as in: "
        f"--column HEADER={fields[0].name}",
    )


def _find_header(rows: list[TableRow], vocabulary: Vocabulary, options: Options) -> TableRow | None:
    """The row that names the most fields. Columns that are given by number need no header."""
    by_text = {key: name for key, name in options.assignments.items() if not key.isdecimal()}

    def count(row: TableRow) -> int:
        # Beside numbers, a cell such as "male" or "chest pain" is an answer and not a header.
        meanings = vocabulary.meanings(row.cells)
        has_numbers = any(map(numbers.looks_numeric, row.cells))
        named = {i for i, each in meanings.items() if each.form != "yes_no" or not has_numbers}
        return len(named | columns.assigned_columns(by_text, row.cells).keys())

    if candidates := list(islice(filter(count, rows[:-1]), MAX_HEADER_CANDIDATES)):
        return max(candidates, key=count)
    if not rows or len(by_text) == len(options.assignments):
        return None
    widest = max(rows, key=lambda row: row.width or len(row.cells))
    if not any(map(numbers.looks_numeric, widest.cells)):
        return widest
    width = widest.width or len(widest.cells)
    return TableRow(0, [f"column {number + 1}" for number in range(width)], width)


def _with_units(header: TableRow, below: TableRow, vocabulary: Vocabulary) -> TableRow | None:
    """The header joined to the row under it, if that row gives units: "Weight" over "lb"."""
    cells = list(header.cells)
    recognised = False
    for column, meaning in vocabulary.meanings(header.cells).items():
        units = [words(each.unit) for each in meaning.fields if words(each.unit)]
        if units and (unit := words(below.cell(column))):
            if unit[0].isdecimal():
                return None
            recognised |= unit in units
            if not set(unit) <= set(words(cells[column])):
                cells[column] += f" ({below.cell(column)})"
    return header._replace(cells=cells) if recognised else None


class _Table:
    def __init__(
        self, header: TableRow, below: list[TableRow], vocabulary: Vocabulary, options: Options
    ) -> None:
        with_units = _with_units(header, below[0], vocabulary) if below else None
        self._top = [header.cells, below[0].cells] if with_units else [header.cells]
        self._header = with_units or header
        headers = self._header.cells
        assigned = columns.assigned_columns(options.assignments, headers)
        self._meanings = meanings = column_meanings(headers, assigned, vocabulary)
        self._labels = {label: label_column(label, headers, assigned) for label in LABELS}
        self._rows = list(filter(self._is_person, below))
        codes, unmatched = codes_by_column(options.codes, headers, meanings, vocabulary)
        whole = [row for row in self._rows if not self._width_problem(row)]
        self._columns = {
            i: Column(headers[i], meaning, (row.cell(i) for row in whole), codes.get(i, {}))
            for i, meaning in meanings.items()
        }
        used = {*meanings, *assigned, *self._labels.values()}
        unused = [i for i, text in enumerate(headers) if words(text) and i not in used]
        self.ignored = tuple(headers[i] for i in unused)
        present = {each.name for meaning in meanings.values() for each in meaning.fields}
        self._warnings = columns.not_found_warnings({**options.assignments, **unmatched}, headers)
        self._column_warnings = {
            i: vocabulary.warning_if_unused(headers[i], present) for i in unused
        }
        self._column_warnings |= {i: meaning.warning for i, meaning in meanings.items()}

    def people(self, fault: InvalidInput | None) -> Iterator[Person]:
        yield from map(self._person, self._rows)
        if fault:
            raise fault

    def _is_person(self, row: TableRow) -> bool:
        first = row.cells[0]
        meaning = self._meanings.get(0)
        may_be_words = self._labels["name"] == 0 or (
            meaning and meaning.fields[0].type == "choices"
        )
        is_sentence = (
            len(row.cells) == 1 < len(self._header.cells) and " " in first and not may_be_words
        )
        if all(map(is_unanswered, row.cells)):
            return False
        return not (is_sentence or row.is_comment or row.is_summary or row.cells in self._top)

    def _person(self, row: TableRow) -> Person:
        name, reference = ("" if i is None else row.cell(i) for i in self._labels.values())
        if problem := self._width_problem(row):
            refusal = Note.verbatim("ragged_row", problem)
            return Person(
                row.line,
                certain_answers(self._columns, row, self._header.width),
                name,
                reference,
                refusal=refusal,
            )
        answers, problems = read_cells(self._columns, {i: row.cell(i) for i in self._columns})
        filled = (note for i, note in self._column_warnings.items() if note and row.cell(i))
        person = Person(row.line, answers, name, reference, (*self._warnings, *filled))
        if problems:
            return replace(
                person, refusal=Note.verbatim("invalid_value", "; and ".join(problems[:3]))
            )
        return person

    def _width_problem(self, row: TableRow) -> str:
        if row.is_cut_off:
            return "The file ends in the middle of this row."
        if row.width > self._header.width and len(row.cells) > len(self._header.cells):
            return (
                f"The row has {len(row.cells)} cells and the header {len(self._header.cells)}. "
                "Put quotes round any cell that holds a comma."
            )
        return ""
