"""Recording care plans. A later one supersedes an earlier; none is changed."""

from collections.abc import Collection, Mapping, Sequence
from datetime import date, datetime, timedelta
from uuid import UUID

from django.db.models import Max
from django.utils import timezone

from analysis.models import Visit
from analysis.services import updates
from care.models import CarePlan, Condition, Referral
from care.services import follow_up, referrals
from core.errors import invalid
from core.replay import Stored, content_hash, replay_of, unique_id
from measurements.services.uploads import best_time
from users import access, audit
from users.models import CLINICAL, Study, User
from users.services import patients

#: A next visit further than this from its plan is a typing error.
FURTHEST_VISIT = timedelta(days=2 * 366)


def add_plan(
    *,
    by: User,
    id: UUID,
    study_id: UUID,
    patient_id: UUID,
    recorded_at: datetime,
    conditions: Collection[str] = (),
    medicines: Sequence[Mapping[str, str]] = (),
    next_visit_on: date | None = None,
    patient_seen: bool = True,
    note: str = "",
    sent_at: datetime | None = None,
) -> Stored[CarePlan]:
    conditions = [condition for condition in Condition.values if condition in conditions]
    sent = content_hash(
        about=(study_id, patient_id, recorded_at),
        plan=(conditions, list(medicines), next_visit_on, patient_seen, note),
    )
    with access.writing(by, study_id, CLINICAL) as study:
        patient = patients.resolve(by, study_id, patient_id)
        if replay := replay_of(CarePlan, id, sent):
            return replay
        patients.require_consent(patient)
        taken_at = best_time(recorded_at, sent_at, timezone.now())
        if next_visit_on and abs(next_visit_on - taken_at.date()) > FURTHEST_VISIT:
            raise invalid("next_visit_on", "It must be within two years of the plan.")
        with unique_id():
            plan = CarePlan.objects.create(
                id=id,
                study=study,
                patient=patient,
                by=by,
                recorded_at=recorded_at,
                taken_at=taken_at,
                conditions=conditions,
                medicines=_with_purposes(study, medicines),
                next_visit_on=next_visit_on,
                patient_seen=patient_seen,
                note=note,
                content_hash=sent,
            )
        access.announce(study_id, [plan])
        audit.record_on(by, "plan.added", plan)
        updates.after_history_changed(patient.pk, taken_at)
        latest = patient.referrals.exclude(status=Referral.Status.CANCELLED).order_by("received_at")
        if referral := latest.filter(status=Referral.Status.OPEN).first() or latest.last():
            _close_if_seen(referral, plan)
        follow_up.refresh(study, [patient.pk])
    return Stored(plan, created=True)


def close_late_referral(visit: Visit) -> None:
    """A visit may reach the server after the clinician has seen the patient for it.

    An urgent referral stays open, since the clinician did not know of it. Needs the study's lock.
    """
    if visit.outcome not in referrals.REFERRING:
        return
    referral = Referral.objects.open().filter(visits=visit, urgent=False).first()
    seen = CarePlan.objects.filter(patient=visit.patient_id, patient_seen=True).oldest_first()
    if referral and (plan := seen.last()):
        _close_if_seen(referral, plan)


def _close_if_seen(referral: Referral, plan: CarePlan) -> None:
    """If each visit that referred came before the plan, or is its author's own of that day."""
    if not plan.patient_seen or referral.status == Referral.Status.SEEN:
        return
    study, referring = plan.study, referral.visits.filter(outcome__in=referrals.REFERRING)
    visits = referring.values_list("pk", "requested_by").annotate(Max("measurements__taken_at"))
    for _, taken_by, ended_at in visits:
        is_own = taken_by == plan.by_id and study.day_of(ended_at) == study.day_of(plan.taken_at)
        if ended_at > plan.taken_at and not is_own:
            return
    referral.status, referral.closed_by_id = Referral.Status.SEEN, plan.by_id
    referral.closed_at = max([plan.taken_at, *(ended_at for *_, ended_at in visits)])
    referral.save()
    access.announce(study.pk, [referral])
    audit.record_on(plan.by, "referral.closed", referral, status=referral.status, plan=plan.pk)


def _with_purposes(study: Study, medicines: Sequence[Mapping[str, str]]) -> list[dict[str, str]]:
    """Each medicine with what it treats: as the sender says, or else as the study's list does."""
    listed = {medicine.name.casefold(): medicine.treats for medicine in study.medicines.all()}
    return [
        {
            "name": medicine["name"],
            "dose": medicine.get("dose", ""),
            "treats": medicine.get("treats") or listed.get(medicine["name"].casefold(), ""),
        }
        for medicine in medicines
    ]
