"""What has changed in a study since a phone last asked."""

from collections import defaultdict
from dataclasses import dataclass
from uuid import UUID

from django.db.models import Exists, OuterRef

from core.errors import invalid
from users import access
from users.models import STAFF, Change, User


@dataclass(frozen=True)
class Page:
    #: Table to the ids of its rows that changed or were removed.
    changed: dict[str, list[UUID]]
    cursor: str
    more: bool
    #: The cursor is from a history that the server no longer has. This page starts over.
    restored: bool
    #: The last change that the cursor covers.
    position: int


def _position(study_id: UUID, cursor: str) -> int | None:
    number, _, nonce = cursor.partition(".")
    if not (number.isascii() and number.isdigit() and len(number) < 19 and nonce):
        raise invalid("cursor", "Send the cursor of the last pull, or none to start over.")
    known = Change.objects.filter(study_id=study_id, pk=number, nonce=nonce).exists()
    return int(number) if known else None


def pull(*, by: User, study_id: UUID, cursor: str = "", limit: int) -> Page:
    """A row that changed again later is left for that later page."""
    access.require(by, study_id, STAFF)
    position = _position(study_id, cursor) if cursor else 0
    again = Change.objects.filter(
        study_id=study_id, row_id=OuterRef("row_id"), table=OuterRef("table"), pk__gt=OuterRef("pk")
    )
    since = Change.objects.filter(~Exists(again), study_id=study_id, pk__gt=position or 0)
    found = list(since.order_by("pk")[: limit + 1])
    changed = defaultdict(list)
    for change in found[:limit]:
        changed[change.table].append(change.row_id)
    restored = position is None
    if found:
        last = found[:limit][-1]
        cursor, position = last.cursor, last.pk
    return Page(changed, cursor if position else "", len(found) > limit, restored, position or 0)


def changed_again(study_id: UUID, page: Page) -> bool:
    """Whether a row of this page has changed again since it was listed.

    It may then have been read as it is now, without the rows that changed with it: an outcome
    without its referral.
    """
    ids = [id for ids in page.changed.values() for id in ids]
    return Change.objects.filter(study_id=study_id, row_id__in=ids, pk__gt=page.position).exists()
