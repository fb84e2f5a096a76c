"""What the clinic has done since a visit, for the sheet that the patient takes home."""

from datetime import datetime

from analysis.models import Visit
from care.models import CarePlan, FollowUp, Referral
from care.services.referrals import REFERRING, URGENT
from screening.page import Care


def care_since(visit: Visit) -> Care:
    """The phone has the same rule, in `app/care/seen.js`."""
    day_of = visit.study.day_of
    plans = CarePlan.objects.filter(patient=visit.patient_id).oldest_first()
    since = [plan for plan in plans if day_of(plan.taken_at) >= day_of(visit.screened_at)]
    referral = Referral.objects.open().filter(patient=visit.patient_id).first()
    # A routine referral cannot be an urgent visit's, and must not bring back a treated emergency.
    is_waiting = referral is not None and (referral.urgent or visit.outcome != URGENT)
    seen_at = None if is_waiting else _seen_at(visit, since)
    plan = since[-1] if since else None
    next_on = plan.next_visit_on if plan else None
    if seen_at and not next_on:
        dates = FollowUp.objects.filter(patient=visit.patient_id).values_list("due_on", flat=True)
        next_on = dates.first()
    return Care(
        seen_on=day_of(seen_at) if seen_at else None,
        medicines=[f"{m['name']} {m['dose']}".strip() for m in plan.medicines] if plan else None,
        next_visit_on=None if referral else next_on,
        emergency_on=day_of(referral.screened_at) if referral and referral.urgent else None,
    )


def _seen_at(visit: Visit, plans: list[CarePlan]) -> datetime | None:
    if not visit.outcome:
        return None
    if visit.outcome not in REFERRING:
        times = (p.taken_at for p in plans if p.patient_seen and p.taken_at >= visit.screened_at)
        return next(times, None)
    referral = visit.referrals.filter(status=Referral.Status.SEEN).first()
    return referral.closed_at if referral else None
