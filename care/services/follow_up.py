"""Keeping each patient's stored next date in step with their other rows."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from datetime import datetime
from typing import Any
from uuid import UUID

from django.db.models import Exists, OuterRef

from analysis.models import Visit
from care.models import CarePlan, Contact, FollowUp, Referral
from care.next_date import (
    READINGS,
    ContactFacts,
    Facts,
    NextDate,
    PlanFacts,
    ReferralFacts,
    VisitFacts,
    When,
    next_date,
)
from measurements.models import Measurement
from users import access
from users.models import Patient, Study

BATCH = 500
COLUMNS = [*NextDate._fields, "last_contact_id"]


def refresh(study: Study, patient_ids: Iterable[UUID]) -> None:
    """Work these patients' next dates out again. Needs the study's lock."""
    ids = list(patient_ids)
    for batch in (ids[start : start + BATCH] for start in range(0, len(ids), BATCH)):
        stored = {row.pk: _values(row) for row in FollowUp.objects.filter(pk__in=batch)}
        changed = [row for row in _follow_ups(study, batch) if stored.get(row.pk) != _values(row)]
        FollowUp.objects.bulk_create(
            changed, update_conflicts=True, unique_fields=["patient"], update_fields=COLUMNS
        )
        # Phones get the next date inside the patient's row.
        access.announce(study.pk, [row.patient for row in changed if row.pk in stored])


def _values(row: FollowUp) -> list[object]:
    return [getattr(row, column) for column in COLUMNS]


def fill_missing() -> None:
    """Give a next date to the patients that an earlier release stored."""
    without = Patient.objects.unmerged().filter(follow_up=None)
    for study_id in without.values_list("study", flat=True).distinct():
        with access.locked(study_id) as study:
            refresh(study, without.filter(study=study).values_list("pk", flat=True))


def _follow_ups(study: Study, ids: Collection[UUID]) -> Iterable[FollowUp]:
    def when(moment: datetime) -> When:
        return When(moment, study.day_of(moment))

    def by_patient(rows: Any, *columns: str) -> dict[UUID, list[Any]]:
        grouped = defaultdict(list)
        own = rows.filter(patient__in=ids)
        for row in own.values_list("patient_id", *columns, named=True) if columns else own:
            grouped[row.patient_id].append(row)
        return grouped

    with_outcome = Visit.objects.exclude(outcome="").order_by("screened_at")
    readings = Measurement.objects.valid().filter(
        visits=OuterRef("pk"), data__has_any_keys=READINGS
    )
    columns = ("screened_at", "outcome", "assessment__again_in_days", "has_reading")
    visits = by_patient(with_outcome.annotate(has_reading=Exists(readings)), *columns)
    plans = by_patient(CarePlan.objects.oldest_first())
    referrals = by_patient(Referral.objects.order_by("received_at"))
    contacts = by_patient(Contact.objects.standing().order_by("taken_at", "received_at"))
    for patient in Patient.objects.unmerged().filter(pk__in=ids).only("consent_at", "withdrawn_at"):
        id = patient.pk
        facts = Facts(
            enrolled=when(patient.consent_at),
            withdrawn=patient.withdrawn_at is not None,
            visits=[VisitFacts(when(at), *rest) for _, at, *rest in visits[id]],
            plans=[
                PlanFacts(when(p.taken_at), p.next_visit_on, "in_care" in p.answers, p.patient_seen)
                for p in plans[id]
            ],
            referrals=[
                ReferralFacts(r.status, r.urgent, r.due_on, r.closed_at and when(r.closed_at))
                for r in referrals[id]
            ],
            contacts=[ContactFacts(when(c.taken_at), c.result) for c in contacts[id]],
        )
        last_contact = contacts[id][-1] if contacts[id] else None
        yield FollowUp(
            patient=patient, study=study, last_contact=last_contact, **next_date(facts)._asdict()
        )
