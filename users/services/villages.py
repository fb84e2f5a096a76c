"""Turning the villages that were typed as free text into places, many patients at a time."""

from collections import Counter, defaultdict
from collections.abc import Collection
from dataclasses import dataclass
from uuid import UUID, uuid4

from django.db.models import Count, QuerySet

from core.errors import invalid
from users import access, audit
from users.models import ADMINS, Patient, Place, User
from users.search import fold
from users.services import moves, patients, places


@dataclass(frozen=True)
class Village:
    #: Its most common spelling.
    name: str
    #: Each way in which it was written, which differ only in case, accents and spaces.
    spellings: list[str]
    patients: int


def _unplaced(by: User, study_id: UUID) -> QuerySet[Patient]:
    return Patient.objects.visible_to(by).filter(study_id=study_id, home=None, merged_into=None)


def typed(*, by: User, study_id: UUID) -> list[Village]:
    """The villages of the patients who have no place, by name."""
    access.require(by, study_id, ADMINS)
    counts: dict[str, Counter[str]] = defaultdict(Counter)
    for text, count in _unplaced(by, study_id).values_list("place").annotate(Count("pk")):
        counts[fold(text)][text] = count
    return [
        Village(" ".join(found.most_common(1)[0][0].split()), [*found], found.total())
        for key, found in sorted(counts.items())
        if key
    ]


def convert(
    *,
    by: User,
    study_id: UUID,
    names: Collection[str],
    parent_id: UUID | None = None,
    place_id: UUID | None = None,
) -> int:
    """Give these villages' patients a place, and return how many they are. Safe to repeat.

    They all go to `place_id` if it is given. Otherwise each village becomes a place in
    `parent_id`, unless one of its name is there already.
    """
    if parent_id and place_id:
        raise invalid("place_id", "Give either a parent for new places, or one place for all.")
    wanted = set(map(fold, names))
    with access.writing(by, study_id, ADMINS):
        one_for_all = places.chosen(study_id, [place_id], "place_id")[0] if place_id else None
        moved: list[Patient] = []
        for village in typed(by=by, study_id=study_id):
            if fold(village.name) in wanted:
                place = one_for_all or _place_for(by, study_id, village.name, parent_id)
                moved += _move(_unplaced(by, study_id).filter(place__in=village.spellings), place)
        access.announce(study_id, moved)
        audit.record(by, "patient.placed", study_id, [patient.pk for patient in moved])
    return len(moved)


def _place_for(by: User, study_id: UUID, name: str, parent_id: UUID | None) -> Place:
    named = Place.objects.in_use().filter(study_id=study_id, search_text=fold(name))
    if parent_id:
        named = named.filter(pk__in=Place.objects.ids_below([parent_id]) - {parent_id})
    match list(named[:2]):
        case []:
            return places.create(
                by=by, id=uuid4(), study_id=study_id, name=name, parent_id=parent_id
            ).row
        case [place]:
            return place
    raise invalid("names", f"More than one place is called {name}. Choose the one that you mean.")


def _move(living_there: QuerySet[Patient], place: Place) -> list[Patient]:
    found = list(living_there.only("pk"))
    merged = list(living_there.filter(duplicates__isnull=False).values_list("pk", flat=True))
    moves.before_first_places(place.study_id, living_there)
    living_there.update(home=place)
    for kept in Patient.objects.filter(pk__in=merged):
        patients.keep_duplicates_with(kept)
    return found
