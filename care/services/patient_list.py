"""A study's patients, each with their latest outcome and diagnosis."""

from typing import Any
from uuid import UUID

from django.db.models import Exists, OuterRef, QuerySet, Subquery

from analysis.models import Diagnosis, Visit
from care.models import Referral
from users import access, audit
from users.models import STAFF, Patient, User

PAGE_SIZE = 50
#: The value of the outcome filter that finds patients with no outcome.
UNSCREENED = "none"


def _latest(rows: QuerySet[Any], column: str) -> Subquery:
    return Subquery(rows.filter(patient=OuterRef("pk")).values(column)[:1])


def find(
    *, by: User, study_id: UUID, words: str = "", page: int = 1, **having: str
) -> tuple[list[Any], bool]:
    """One page, and whether more follow. `having` is any of sex, outcome and diagnosis."""
    access.require(by, study_id, STAFF)
    visits = Visit.objects.exclude(outcome="").order_by("-screened_at", "-received_at")
    patients = Patient.objects.visible_to(by).filter(study_id=study_id).unmerged().matching(words)
    patients = patients.prefetch_related("home")
    referrals = Referral.objects.open().filter(patient=OuterRef("pk"))
    listed = patients.order_by("-received_at", "-id").annotate(
        outcome=_latest(visits, "outcome"),
        screened_at=_latest(visits, "screened_at"),
        diagnosis=_latest(Diagnosis.objects.order_by("-received_at"), "diagnosis"),
        referred=Exists(referrals),
        is_urgent=Exists(referrals.filter(urgent=True)),
    )
    wanted = {name: None if value == UNSCREENED else value for name, value in having.items()}
    start = (page - 1) * PAGE_SIZE
    found = list(listed.filter(**wanted)[start : start + PAGE_SIZE + 1])
    audit.record_read(by, "patient", found[:PAGE_SIZE])
    return found[:PAGE_SIZE], len(found) > PAGE_SIZE
