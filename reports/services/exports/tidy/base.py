"""What the tidy tables share."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any
from uuid import UUID

from reports.services.exports.columns import YES_OR_NO, Column, own_columns
from reports.services.exports.identity import Identity
from reports.services.exports.selection import Selection

#: By column. Ids, times and dates are as stored: `TidyTable.rows` hides them by their type.
Cells = Mapping[str, Any]

PATIENT = Column("patient", "The patient's id or pseudonym, as in patients.csv")
MOST_COLUMNS = 99
DICTIONARY_HEADER = ("table", "column", "description", "unit", "values", "loinc")


def yes_or_no(name: str, description: str) -> Column:
    return Column(name, description, values=YES_OR_NO)


def one_of(name: str, description: str, words: Iterable[str]) -> Column:
    return Column(name, description, values=" ".join(words))


def dated(name: str, description: str) -> Column:
    return Column(name, description, values="date")


@dataclass(frozen=True)
class TidyTable:
    name: str
    description: str
    #: The part of a `Selection` that its rows come from.
    part: str
    cells: Callable[[Selection], Iterator[Cells]]
    shared: Sequence[Column]
    #: Only an identified export has these.
    identifying: Sequence[Column] = ()
    #: It ends with a column for each of the study's own questions, as far as there is room.
    has_own_answers: bool = False

    def columns(self, selection: Selection) -> list[Column]:
        identifying = self.identifying if selection.identity.identified else ()
        own = own_columns(selection) if self.has_own_answers else ()
        return [*self.shared, *identifying, *own][:MOST_COLUMNS]

    def header(self, selection: Selection) -> list[str]:
        return [column.name for column in self.columns(selection)]

    def rows(self, selection: Selection) -> Iterator[list[Any]]:
        names, identity = self.header(selection), selection.identity
        for cells in self.cells(selection):
            yield [_shown(cells.get(name), cells["patient"], identity) for name in names]


def _shown(value: Any, patient_id: UUID, identity: Identity) -> Any:
    if isinstance(value, UUID):
        return str(identity.id(value))
    if isinstance(value, datetime):
        return identity.time(patient_id, value.replace(microsecond=0))
    return identity.day(patient_id, value) if isinstance(value, date) else value


def dictionary(tables: Iterable[TidyTable], selection: Selection) -> Iterator[list[str]]:
    dates = "a date in ISO 8601, with the time in the study's zone if its name ends in _at"
    if not selection.identity.identified:
        dates = "a date, moved back by a secret 1 to 365 days that is fixed per patient"
    for table in tables:
        for c in table.columns(selection):
            values = dates if c.values == "date" else c.values
            yield [table.name, c.name, c.description, c.unit, values, c.loinc]
