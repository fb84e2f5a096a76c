"""What is stored with a patient so that a search can find them, and the search itself."""

import re
from itertools import pairwise
from typing import Any

from django.db.models import Q, QuerySet

from users.search import names, phones, spelling
from users.search.text import fold

#: A word that is typed is looked for in at most this many of its spellings.
MOST_SPELLINGS = 200


def search_text(patient: Any) -> str:
    """For finding any part of a detail, as it is written."""
    digits = phones.digits_of(patient.phone)
    return fold(
        " ".join((patient.name, patient.phone, digits, patient.place, patient.record_number))
    )


def search_terms(patient: Any) -> str:
    """Each word of the name as "initials:word", each two run together, and "#phone"."""
    words = spelling.words_of(patient.name)
    joined = ["".join(pair) for pair in pairwise(words)]
    terms = [f"{spelling.read(word).initials}:{word}" for word in (*words, *joined)]
    return f" {' '.join(terms)} #{phones.national(patient.phone)} "


def conditions(patients: QuerySet[Any], typed: str) -> list[Q]:
    """One for each phone number and each word that was typed."""
    text = fold(typed)
    numbers = re.findall(phones.PHONE, text)[: spelling.MOST_WORDS]
    words = re.sub(phones.PHONE, " ", text).split()[: spelling.MOST_WORDS]
    return [
        *(_as_written(number) | _as_phone(number) for number in numbers),
        *(_as_written(word) | _as_name(patients, word) for word in words),
    ]


def _as_written(text: str) -> Q:
    words = text.split()[: spelling.MOST_WORDS]
    return Q(*(Q(search_text__contains=w) | Q(home__search_text__contains=w) for w in words))


def _as_phone(number: str) -> Q:
    whole, *shorter = phones.without_prefixes(number)
    if len(whole) < phones.SHORTEST_NUMBER:
        return _any_term([])
    return Q(search_text__contains=whole) | _any_term([f"#{end}" for end in shorter])


def _as_name(patients: QuerySet[Any], text: str) -> Q:
    words = spelling.words_of(text)
    return Q(*(_any_term(_spellings(patients, w)) for w in words)) if words else _any_term([])


def _spellings(patients: QuerySet[Any], word: str) -> list[str]:
    """The stored terms that this word finds. The database narrows them by their initials."""
    if re.search(names.NUMBER, word):
        return []
    start = spelling.read(word).initials
    rows = patients.filter(search_terms__contains=f" {start}").values_list(
        "search_terms", flat=True
    )
    terms = {term for row in rows for term in row.split()[:-1] if term.startswith(start)}
    return sorted(t for t in terms if names.finds(word, t.partition(":")[2]))[:MOST_SPELLINGS]


def _any_term(terms: list[str]) -> Q:
    found = Q(pk__in=[])
    for term in terms:
        found |= Q(search_terms__contains=f" {term} ")
    return found
