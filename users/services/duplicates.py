"""Records that may be of one person."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any
from uuid import UUID

from core.replay import content_hash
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


def roster_hash(study_id: UUID, patient_id: UUID) -> str:
    """The `content_hash` of a patient who came from a roster."""
    return content_hash(study=study_id, roster=patient_id)


@dataclass(frozen=True)
class Pair:
    older: Patient
    newer: Patient
    why: str


def likely(*, by: User, study_id: UUID) -> list[Pair]:
    """The most recently enrolled first. Not by phone number, which families share."""
    access.require(by, study_id, ADMINS)
    patients = Patient.objects.visible_to(by).filter(study_id=study_id).unmerged()
    columns = ("pk", "name", "sex", "birth_date", "record_number", "study", "content_hash")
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
        namesakes = sorted(other for other in named.like(person) if other > at)
        row = newest_first[at]
        by_name = next((i for i in namesakes if not _are_told_apart(row, newest_first[i])), None)
        by_number = (
            next((other for other in numbered[number] if other > at), None) if number else None
        )
        for older, why in {by_name: SAME_PERSON, by_number: SAME_NUMBER}.items():
            if older is not None:
                yield newest_first[older].pk, row.pk, why


def _are_told_apart(*rows: Any) -> bool:
    """By a roster's ids. At a clinic, one person may well be given a second card."""
    return all(r.record_number and r.content_hash == roster_hash(r.study, r.pk) for r in rows)
