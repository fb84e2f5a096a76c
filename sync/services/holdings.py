"""Following moves: which patients a member has gained or lost since their last pull.

The rows of such a patient did not change, so the study's log would not bring them up. They are
added to the log for that one member, whose pull then sends each row, or its removal.
"""

from collections.abc import Collection
from itertools import islice
from uuid import UUID

from django.db.models import QuerySet

from users.models import Change, Feed, Holding, Patient

BATCH = 1000


def follow_moves(feed: Feed, seen: QuerySet[Patient], *, whole_study: bool) -> None:
    """Bring the feed up to date with the patients now `seen`. Needs the study's lock."""
    now = set(seen.values_list("pk", flat=True))
    if feed.whole_study:
        held = {id for id in _covered(feed).values_list("patient_id", flat=True) if id}
    else:
        held = set(feed.holdings.values_list("patient_id", flat=True))
    _repeat_history(feed, held ^ now)

    listed = set() if feed.whole_study else held
    to_list = set() if whole_study else now
    for ids in _batches(listed - to_list):
        feed.holdings.filter(patient_id__in=ids).delete()
    Holding.objects.bulk_create(
        (Holding(feed=feed, patient_id=id) for id in to_list - listed), BATCH
    )
    if feed.whole_study != whole_study:
        feed.whole_study = whole_study
        feed.save(update_fields=["whole_study"])


def _covered(feed: Feed) -> QuerySet[Change]:
    """What the member's pulls have gone past. No phone of theirs can hold a later row."""
    return Change.objects.filter(study_id=feed.study_id, pk__lte=feed.position, only_for=None)


def _repeat_history(feed: Feed, patient_ids: Collection[UUID]) -> None:
    for ids in _batches(patient_ids):
        history = _covered(feed).filter(patient_id__in=ids).order_by("patient_id", "pk")
        Change.objects.bulk_create(
            Change(
                study_id=feed.study_id,
                table=table,
                row_id=row,
                patient_id=patient,
                only_for=feed.user_id,
            )
            for table, row, patient in dict.fromkeys(
                history.values_list("table", "row_id", "patient_id")
            )
        )


def _batches(ids: Collection[UUID]) -> list[list[UUID]]:
    remaining = iter(ids)
    return list(iter(lambda: list(islice(remaining, BATCH)), []))
