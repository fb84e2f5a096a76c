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
        taken_at = _time_of(recorded_at, sent_at)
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


def _time_of(recorded_at: datetime, sent_at: datetime | None) -> datetime:
    """A plan from an old register keeps its date: as today's, it would replace the real one."""
    now = timezone.now()
    return best_time(recorded_at, sent_at, now) if sent_at else min(recorded_at, now)


def close_late_referral(visit: Visit) -> None:
    """A visit may reach the server after the clinician has seen the patient for it.

    An urgent referral stays open, since the clinician did not know of it. Needs the study's lock.
    """
    if visit.outcome not in referrals.REFERRING:
        return
    if referral := Referral.objects.open().filter(visits=visit, urgent=False).first():
        ended_at = _referring(referral)[visit]
        plans = CarePlan.objects.filter(patient=visit.patient_id).oldest_first()
        if plan := next((plan for plan in plans if _answers(plan, visit, ended_at)), None):
            _close_if_seen(referral, plan)


def _referring(referral: Referral) -> dict[Visit, datetime]:
    """The visits that refer, or are being assessed again and may, with the time each ended."""
    visits = referral.visits.filter(outcome__in=[*referrals.REFERRING, ""])
    return {v: v.ended_at for v in visits.annotate(ended_at=Max("measurements__taken_at"))}


def _answers(plan: CarePlan, visit: Visit, ended_at: datetime) -> bool:
    """The visit came before the plan, or is its author's own of that day."""
    day_of = plan.study.day_of
    is_own = visit.requested_by_id == plan.by_id and day_of(ended_at) == day_of(plan.taken_at)
    return plan.patient_seen and (ended_at <= plan.taken_at or is_own)


def _close_if_seen(referral: Referral, plan: CarePlan) -> None:
    """Close it for the visits that the plan answers. Any later ones still need a clinician."""
    visits = _referring(referral)
    answered = {visit: at for visit, at in visits.items() if _answers(plan, visit, at)}
    if not answered:
        return
    seen_at = max(plan.taken_at, *answered.values())
    if referral.status == Referral.Status.SEEN and (referral.closed_at or seen_at) <= seen_at:
        return
    if len(answered) < len(visits):
        if not any(visit.outcome for visit in answered):
            return  # `close_late_referral` comes back to them once they are assessed.
        referral = referrals.split_off(referral, answered)
    referral.status, referral.closed_by_id = Referral.Status.SEEN, plan.by_id
    referral.closed_at = seen_at
    referral.save()
    access.announce(plan.study_id, [referral])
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
