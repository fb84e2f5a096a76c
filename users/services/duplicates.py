"""Records that may be of one person."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice, pairwise
from typing import Any
from uuid import UUID

from users import access, audit
from users.models import ADMINS, Patient, User
from users.search import fold

#: Two records of one person, each made from a stated age, can differ by this much.
NEAR_DAYS = 3 * 365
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
    columns = ("received_at", "pk", "name", "sex", "birth_date", "record_number")
    found = dict(_alike(patients.order_by("birth_date").values_list(*columns, named=True)))
    shown = list(islice(sorted(found, key=lambda pair: pair[1], reverse=True), MOST_PAIRS))
    rows = patients.in_bulk([row.pk for pair in shown for row in pair])
    audit.record_read(by, "duplicates", rows.values())
    return [Pair(rows[a.pk], rows[b.pk], found[a, b]) for a, b in shown if {a.pk, b.pk} <= {*rows}]


def _alike(by_birth: Any) -> Iterator[tuple[tuple[Any, Any], str]]:
    """Pairs of neighbours by birth date. Of three alike, merging one pair shows the next."""
    named, numbered = defaultdict(list), defaultdict(list)
    for row in by_birth:
        named[name_key(row.name), row.sex].append(row)
        if number := number_key(row.record_number):
            numbered[number].append(row)
    for groups, why in ((named.values(), SAME_PERSON), (numbered.values(), SAME_NUMBER)):
        for a, b in (pair for rows in groups for pair in pairwise(rows)):
            if why == SAME_NUMBER or (b.birth_date - a.birth_date).days <= NEAR_DAYS:
                yield (min(a, b), max(a, b)), why
