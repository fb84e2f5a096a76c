"""Building a study's tree of places."""

from collections.abc import Collection
from typing import Any
from uuid import UUID

from django.utils import timezone

from core.errors import Problem, Refusal, invalid
from core.replay import Stored, content_hash, replay_of, unique_id
from users import access, audit
from users.models import ADMINS, Place, Study, User
from users.services import moves

#: Country, state, district, block, clinic, village, hamlet and street make eight.
MOST_LEVELS = 10


def chosen(study_id: UUID, ids: Collection[UUID], field: str) -> list[Place]:
    """The places that a request names. Another study's is refused like one that is unknown."""
    found = list(Place.objects.in_use().filter(study_id=study_id, pk__in=ids))
    if len(found) != len(set(ids)):
        raise invalid(field, "This study has no such place.")
    return found


def for_patient(study_id: UUID, place_id: UUID) -> Place:
    """A place that was removed while a phone was offline comes back with its new patient."""
    place = Place.objects.filter(study_id=study_id, pk=place_id).first()
    if place is None:
        raise invalid("place_id", "This study has no such place.")
    if place.removed_at:
        Place.objects.filter(pk__in=Place.objects.ids_above([place.pk])).update(removed_at=None)
        tell_phones(study_id)
    return place


def tell_phones(study_id: UUID) -> None:
    """Make the study's phones fetch their places again."""
    Study.objects.filter(pk=study_id).update(places_changed_at=timezone.now())


def create(
    *, by: User, id: UUID, study_id: UUID, parent_id: UUID | None = None, **details: Any
) -> Stored[Place]:
    """`details` are name, and perhaps is_clinic and phone."""
    details = {name: value for name, value in details.items() if value}
    sent = content_hash(study=study_id, parent=parent_id, **details)
    with access.writing(by, study_id, ADMINS) as study:
        if replay := replay_of(Place, id, sent):
            return replay
        place = Place(id=id, study=study, content_hash=sent, **details)
        place.parent = _parent_for(place, parent_id)
        with unique_id():
            place.save(force_insert=True)
        tell_phones(study_id)
        audit.record(by, "place.added", study_id, id=id)
    return Stored(place, created=True)


def update(*, by: User, place_id: UUID, **changes: Any) -> Place:
    """Change name, is_clinic, phone or parent_id. A place moves with all that is in it."""
    study_id = _study_of(by, place_id)
    with access.writing(by, study_id, ADMINS):
        place = Place.objects.in_use().find(by, place_id)
        if changes.get("parent_id", place.parent_id) != place.parent_id:
            moves.before_place_moves(place, _parent_for(place, changes["parent_id"]))
        for name, value in changes.items():
            setattr(place, name, value)
        place.save()
        tell_phones(study_id)
        audit.record(by, "place.changed", study_id, id=place_id, fields=sorted(changes))
    return place


def remove(*, by: User, place_id: UUID) -> None:
    """Only an empty place: a member who lost their last place would see the whole study."""
    study_id = _study_of(by, place_id)
    with access.writing(by, study_id, ADMINS):
        place = Place.objects.in_use().find(by, place_id)
        if place.patients.exists() or place.members.exists() or place.children.in_use().exists():
            message = "First move its patients, its members and the places in it."
            raise Refusal(Problem.WRONG_STATE, message)
        place.removed_at = timezone.now()
        place.save()
        tell_phones(study_id)
        audit.record(by, "place.removed", study_id, id=place_id)


def _study_of(by: User, place_id: UUID) -> UUID:
    return Place.objects.in_use().find(by, place_id).study_id


def _parent_for(place: Place, parent_id: UUID | None) -> Place | None:
    if parent_id is None:
        return None
    (parent,) = chosen(place.study_id, [parent_id], "parent")
    above = parent.lineage()
    if place in above:
        raise invalid("parent", "A place cannot lie inside itself.")
    levels, level = len(above), [place.pk]
    while level:
        levels += 1
        level = list(Place.objects.filter(parent__in=level).values_list("pk", flat=True))
    if levels > MOST_LEVELS:
        raise invalid("parent", f"Places can be at most {MOST_LEVELS} levels deep.")
    return parent
