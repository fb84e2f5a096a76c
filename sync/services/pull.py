"""What has changed in a study since a phone last asked."""

import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from uuid import UUID

from django.db.models import Exists, OuterRef, QuerySet

from core.errors import invalid
from sync.services import holdings
from users import access
from users.models import STAFF, Change, Feed, Patient, User

#: The last change covered and its nonce, then the end of the log when the phone first pulled.
CURSOR = re.compile(r"([0-9]{1,18})\.([^.]+)(?:\.([0-9]{1,18}))?")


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


@contextmanager
def pulling(*, by: User, study_id: UUID, cursor: str = "", limit: int) -> Iterator[Page]:
    """The next page. Read its rows inside the block, where no patient can move meanwhile."""
    access.require(by, study_id, STAFF)
    feed, _ = Feed.objects.get_or_create(study_id=study_id, user=by)
    if feed.whole_study and not access.has_places(by, study_id):
        yield _page(feed, Change.objects.filter(study_id=study_id), cursor, limit)
        return
    with access.writing(by, study_id, STAFF):
        feed.refresh_from_db()
        seen = Patient.objects.visible_to(by).filter(study_id=study_id)
        holdings.follow_moves(feed, seen, whole_study=not access.has_places(by, study_id))
        yield _page(feed, Change.objects.filter(patient_id__in=seen.values("pk")), cursor, limit)


def _start(study_id: UUID, cursor: str, end: int) -> tuple[int | None, int]:
    """The cursor's position, or None if the server lacks it; and where the phone began."""
    if not cursor:
        return 0, end
    parts = CURSOR.fullmatch(cursor)
    if not parts:
        raise invalid("cursor", "Send the cursor of the last pull, or none to start over.")
    number, nonce, began = parts.groups()
    if Change.objects.filter(study_id=study_id, pk=number, nonce=nonce).exists():
        return int(number), int(began or 0)
    return None, 0


def _page(feed: Feed, changes: QuerySet[Change], cursor: str, limit: int) -> Page:
    log = Change.objects.filter(study_id=feed.study_id)
    end = log.order_by("pk").last()
    start, began = _start(feed.study_id, cursor, end.pk if end else 0)
    if end is None:
        return Page({}, "", more=False, restored=start is None, position=0)
    # A row that changed again later is left for that later page.
    again = log.filter(
        row_id=OuterRef("row_id"), table=OuterRef("table"), pk__gt=OuterRef("pk"), only_for=None
    )
    shared = changes.filter(~Exists(again), only_for=None, pk__gt=start or 0)
    # A phone is not told of moves from before its first pull.
    own = log.filter(only_for=feed.user_id, pk__gt=max(start or 0, began))
    firsts = [rows.filter(pk__lte=end.pk).order_by("pk")[: limit + 1] for rows in (shared, own)]
    found = sorted((change for rows in firsts for change in rows), key=lambda change: change.pk)
    changed = defaultdict(list)
    for change in found[:limit]:
        changed[change.table].append(change.row_id)
    more = len(found) > limit
    last = found[limit - 1] if more else end
    if last.pk > feed.position:
        Feed.objects.filter(pk=feed.pk, position__lt=last.pk).update(position=last.pk)
    return Page(changed, f"{last.cursor}.{began}", more, start is None, last.pk)


def changed_again(study_id: UUID, page: Page) -> bool:
    """Whether a row of this page has changed again since it was listed.

    It may then have been read as it is now, without the rows that changed with it: an outcome
    without its referral.
    """
    ids = [id for ids in page.changed.values() for id in ids]
    later = Change.objects.filter(study_id=study_id, pk__gt=page.position, only_for=None)
    return later.filter(row_id__in=ids).exists()
