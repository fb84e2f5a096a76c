"""Records that may be of one person."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any
from uuid import UUID

from users import access, audit
from users.models import ADMINS, Patient, User
from users.search import fold
from users.search.namesakes import Namesakes, Person

MOST_PAIRS = 100
SAME_NUMBER = "the same record number"
SAME_PERSON = "the same name and sex, and about the same age"


def name_key(name: str) -> str:
    """The same whichever part of the name comes first."""
    return " ".join(sorted(re.sub("[.,-]", " ", fold(name)).split()))


def number_key(number: str) -> str:
    """A spreadsheet drops the zeros that a number begins with."""
    return fold(number).lstrip("0")


@dataclass(frozen=True)
class Pair:
    older: Patient
    newer: Patient
    why: str


def likely(*, by: User, study_id: UUID) -> list[Pair]:
    """The most recently enrolled first. Not by phone number, which families share."""
    access.require(by, study_id, ADMINS)
    patients = Patient.objects.visible_to(by).filter(study_id=study_id).unmerged()
    columns = ("pk", "name", "sex", "birth_date", "record_number")
    newest_first = patients.order_by("-received_at", "-pk").values_list(*columns, named=True)
    shown = list(islice(_pairs(list(newest_first)), MOST_PAIRS))
    rows = patients.select_related("home").in_bulk([id for *ids, _ in shown for id in ids])
    audit.record_read(by, "duplicates", rows.values())
    return [Pair(rows[a], rows[b], why) for a, b, why in shown if {a, b} <= rows.keys()]


def _pairs(newest_first: list[Any]) -> Iterator[tuple[UUID, UUID, str]]:
    """Each record with the one before it that is like it: merging those brings up the next."""
    people = [Person.of(row.name, row.sex, row.birth_date) for row in newest_first]
    numbers = [number_key(row.record_number) for row in newest_first]
    named, numbered = Namesakes[int](), defaultdict(list)
    for at, (person, number) in enumerate(zip(people, numbers, strict=True)):
        named.add(person, at)
        numbered[number].append(at)
    for at, (person, number) in enumerate(zip(people, numbers, strict=True)):
        by_name = min((other for other in named.like(person) if other > at), default=None)
        by_number = (
            next((other for other in numbered[number] if other > at), None) if number else None
        )
        for older, why in {by_name: SAME_PERSON, by_number: SAME_NUMBER}.items():
            if older is not None:
                yield newest_first[older].pk, newest_first[at].pk, why
