"""Which rows of a roster are patients already, were erased, or look like someone else."""

import hmac
import json
from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from itertools import islice
from typing import NamedTuple
from uuid import UUID

from users.models import Erasure, Patient, Study, User
from users.search import fold
from users.search.namesakes import NEAR_DAYS, Namesakes, Person
from users.services.duplicates import SAME_NUMBER, SAME_PERSON, name_key, number_key
from users.services.roster.entries import Entry, Status

MOST_POINTED_OUT = 5


class Known(NamedTuple):
    """A patient of the study or, with a `line`, an earlier row of the file."""

    id: UUID
    name: str
    sex: str
    born: date
    number: str
    line: int = 0


def _id_of(study: Study, entry: Entry, number: str, phone: str) -> UUID:
    """Made from the row's content, not its position, so that any copy is the same patient.

    Keyed, since the id is all that an erasure leaves and must not confirm a guessed name.
    """
    phone = number_key("".join(filter(str.isdecimal, phone)))
    told_apart_by = number or [fold(entry.place), phone]
    who = ["roster", fold(entry.name), entry.sex, str(entry.birth_date or entry.age_years)]
    text = json.dumps([*who, told_apart_by])
    digest = hmac.digest(study.pseudonym_key.encode(), text.encode(), "sha256")
    return UUID(bytes=digest[:16], version=4)


class Matcher:
    def __init__(self, by: User, study: Study, today: date) -> None:
        self._study, self._today = study, today
        self._erased = set(Erasure.objects.filter(study=study).values_list("pk", flat=True))
        self._withdrawn: set[UUID] = set()
        #: Each patient's id to that of the record in use, which differs after a merge.
        self._kept: dict[UUID, UUID] = {}
        self._lines: dict[UUID, int] = {}
        self._by_name = Namesakes[Known]()
        self._by_number: dict[str, list[Known]] = defaultdict(list)
        rows = Patient.objects.visible_to(by).filter(study=study)
        for pk, name, sex, born, number, merged_into, withdrawn in rows.values_list(
            "pk", "name", "sex", "birth_date", "record_number", "merged_into", "withdrawn_at"
        ).iterator():
            self._kept[pk] = merged_into or pk
            self._note(Known(self._kept[pk], name, sex, born, number_key(number)))
            if withdrawn:
                self._withdrawn.add(pk)

    def _note(self, known: Known) -> None:
        self._by_name.add(Person.of(known.name, known.sex, known.born), known)
        if known.number:
            self._by_number[known.number].append(known)

    def match(self, entry: Entry) -> None:
        """Give the entry its id and status, and point out who else it may be."""
        born = entry.born(self._today)
        if entry.errors or born is None:
            return
        number = number_key(entry.record_number)
        entry.id = self._id_for(entry, number)
        if (first := self._lines.setdefault(entry.id, entry.line)) != entry.line:
            entry.refuse(f"It repeats row {first}. Remove it, or give each a record number.")
        elif entry.id in self._erased:
            entry.status = Status.ERASED
        elif entry.id in self._kept:
            entry.status = Status.PRESENT
        else:
            self._match_new(entry, Known(entry.id, entry.name, entry.sex, born, number, entry.line))
        if (entry.same_as or self._kept.get(entry.id)) in self._withdrawn:
            entry.warnings.append("This patient has withdrawn consent, and stays withdrawn.")

    def _id_for(self, entry: Entry, number: str) -> UUID:
        """The same file may have been imported before, without its record numbers or phones."""
        own, *earlier = (
            _id_of(self._study, entry, *known)
            for known in ((number, entry.phone), ("", entry.phone), ("", ""))
        )
        unclaimed = (own, *(id for id in earlier if id not in self._lines))
        return next((id for id in unclaimed if id in self._kept or id in self._erased), own)

    def _match_new(self, entry: Entry, new: Known) -> None:
        numbered = self._by_number.get(new.number, [])
        if same := next((k for k in numbered if not k.line and _is_like(k, new)), None):
            entry.status, entry.same_as = Status.PRESENT, same.id
            return
        for known, why in islice(self._possible_duplicates(new, numbered), MOST_POINTED_OUT):
            who = f"Row {known.line}" if known.line else "A patient of the study"
            if (warning := f"{who} has {why}.") not in entry.warnings:
                entry.warnings.append(warning)
            if not known.line and known.id not in entry.likely_duplicates:
                entry.likely_duplicates.append(known.id)
        self._note(new)

    def _possible_duplicates(
        self, new: Known, numbered: list[Known]
    ) -> Iterator[tuple[Known, str]]:
        """A shared phone number is not a sign of a duplicate, since families share one."""
        yield from ((known, SAME_NUMBER) for known in numbered)
        for known in self._by_name.like(Person.of(new.name, new.sex, new.born)):
            if not (known.line and known.number and new.number):  # The file tells them apart.
                yield known, SAME_PERSON


def _is_like(one: Known, other: Known) -> bool:
    """Enough, with the same record number, to be taken as one person with nobody asked."""
    near = abs((one.born - other.born).days) <= NEAR_DAYS
    return near and (name_key(one.name), one.sex) == (name_key(other.name), other.sex)
