"""Who is due, from the stored next dates."""

from datetime import date
from uuid import UUID

from django.db.models import Q

from care.models import FollowUp
from care.models.follow_up import FollowUpQuerySet
from users import access, audit
from users.models import STAFF, Place, User

PAGE_SIZE = 50


def due_by(
    day: date, *, by: User, study_id: UUID, place_id: UUID | None = None
) -> FollowUpQuerySet:
    """Urgent patients first, then those who fell due most recently: they are likeliest to come."""
    access.require(by, study_id, STAFF)
    rows = FollowUp.objects.visible_to(by).filter(study_id=study_id, due_on__lte=day)
    if place_id:
        place = Place.objects.filter(study_id=study_id).find(by, place_id)
        rows = rows.filter(patient__home__in=Place.objects.ids_below([place.pk]))
    return rows.order_by("-urgent", "-due_on", "pk")


def is_waiting(today: date) -> Q:
    """Contacted lately, and so in no need of a reminder. An urgent patient never is."""
    return Q(remind_on__gt=today)


def read_page(
    rows: FollowUpQuerySet, *, by: User, page: int, size: int = PAGE_SIZE
) -> tuple[list[FollowUp], bool]:
    """One page, and whether more follow."""
    start = (page - 1) * size
    ids = list(rows.values_list("pk", flat=True)[start : start + size + 1])
    found = FollowUp.objects.select_related("patient__home", "last_contact__by").in_bulk(ids[:size])
    audit.record_read(by, "due", found.values())
    return [found[id] for id in ids if id in found], len(ids) > size
