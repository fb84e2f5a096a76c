"""The rule that gives a patient's one next date.

The phone repeats it in app/care/next-date.js, and a test holds the two to the same answers.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from typing import NamedTuple

from care.models import Contact, FollowUp, Referral

Reason, Result = FollowUp.Reason, Contact.Result

#: The answers that make a visit a check of someone's pressure or glucose.
READINGS = ["systolic_mmhg", "systolic_2_mmhg", "hba1c_pct"]
READINGS += [
    f"{test}_glucose_{unit}" for test in ("fasting", "random") for unit in ("mg_dl", "mmol_l")
]
#: A visit this many days before an appointment takes its place. An earlier one does not, since
#: the patient must still go for their medicines.
EARLY_DAYS = 7
#: After a clinician saw the patient and set no date.
REVIEW_DAYS = 90
#: After a referral was declined or lost. The person is still unwell, so it is tried again.
NOT_SEEN_DAYS = 30
#: From enrolment, for someone with no outcome yet.
UNSCREENED_DAYS = 30
#: What the outcomes of release 0.1.0 said in words.
FIRST_RELEASE_DAYS = {"advise": 91, "low": 365}
#: How long a patient needs no reminder after each contact. "Went" waits for a clinician's word.
WAIT_DAYS: dict[str, int] = {
    Result.WILL_GO: 7,
    Result.WENT: 14,
    Result.NO_ANSWER: 2,
    Result.REFUSED: 30,
    Result.MOVED: 90,
}


class When(NamedTuple):
    at: datetime
    #: In the study's time zone.
    day: date

    def plus(self, days: int) -> date:
        return self.day + timedelta(days=days)


class VisitFacts(NamedTuple):
    when: When
    outcome: str
    again_in_days: int | None
    #: It holds one of `READINGS`.
    has_reading: bool


class PlanFacts(NamedTuple):
    when: When
    next_visit_on: date | None
    in_care: bool
    patient_seen: bool


class ReferralFacts(NamedTuple):
    status: str
    urgent: bool
    due_on: date
    closed: When | None


class ContactFacts(NamedTuple):
    when: When
    result: str


@dataclass(frozen=True)
class Facts:
    """One patient's rows, each list oldest first, without contacts that were undone."""

    enrolled: When
    withdrawn: bool
    visits: Sequence[VisitFacts]
    plans: Sequence[PlanFacts]
    referrals: Sequence[ReferralFacts]
    contacts: Sequence[ContactFacts]


class NextDate(NamedTuple):
    due_on: date | None
    reason: str
    urgent: bool = False
    remind_on: date | None = None
    died_at: datetime | None = None


def next_date(facts: Facts) -> NextDate:
    """The open referral, else the plan's next visit, else the last outcome's interval."""
    seen = [visit.when.at for visit in facts.visits]
    seen += [plan.when.at for plan in facts.plans if plan.patient_seen]
    since_seen = [c for c in facts.contacts if all(at <= c.when.at for at in seen)]
    if death := next((c for c in since_seen if c.result == Result.DIED), None):
        return NextDate(None, Reason.DIED, died_at=death.when.at)
    if facts.withdrawn:
        return NextDate(None, Reason.WITHDRAWN)
    referral = next((r for r in facts.referrals if r.status == Referral.Status.OPEN), None)
    if referral and referral.urgent:
        return NextDate(referral.due_on, Reason.REFERRAL, urgent=True)
    due_on, reason = (referral.due_on, Reason.REFERRAL) if referral else _routine(facts)
    remind_on = _remind_on(since_seen[-1], due_on) if since_seen else None
    return NextDate(due_on, reason, remind_on=remind_on)


def _routine(facts: Facts) -> tuple[date, str]:
    """For a patient with no open referral."""
    visit, plan = _last_outcome(facts.visits), facts.plans[-1] if facts.plans else None
    if plan and plan.next_visit_on and not (visit and _keeps(visit, plan, plan.next_visit_on)):
        return plan.next_visit_on, Reason.PLAN
    events = _after_visit(visit, facts.referrals) if visit else []
    if plan and plan.in_care:
        events.append((plan.when, REVIEW_DAYS, Reason.REVIEW))
    if not events:
        return facts.enrolled.plus(UNSCREENED_DAYS), Reason.UNSCREENED
    when, days, reason = max(reversed(events), key=lambda event: event[0].at)
    return when.plus(days), reason


def _interval(visit: VisitFacts) -> int:
    """Zero for a visit that referred."""
    return visit.again_in_days or FIRST_RELEASE_DAYS.get(visit.outcome, 0)


def _last_outcome(visits: Sequence[VisitFacts]) -> VisitFacts | None:
    """Of one day's outcomes, the gravest counts.

    Advice can follow from the history alone, so it moves the date on only with a reading.
    """
    complete = [
        visit
        for visit in visits
        if visit.outcome != "incomplete" and (visit.has_reading or visit.outcome != "advise")
    ]
    return max(reversed(complete), key=lambda v: (v.when.day, -_interval(v)), default=None)


def _keeps(visit: VisitFacts, plan: PlanFacts, appointment: date) -> bool:
    """A reading on the day of the plan belongs to that consultation, and is never early."""
    early_days = EARLY_DAYS if visit.when.day > plan.when.day else 0
    return visit.when.at > plan.when.at and visit.when.plus(early_days) >= appointment


def _after_visit(
    visit: VisitFacts, referrals: Sequence[ReferralFacts]
) -> list[tuple[When, int, str]]:
    """What could set the date, each with its days and reason. The latest does."""
    if days := _interval(visit):
        return [(visit.when, days, Reason.SCREENING)]
    events: list[tuple[When, int, str]] = [(visit.when, NOT_SEEN_DAYS, Reason.NOT_SEEN)]
    for referral in referrals:
        if referral.closed and referral.status == Referral.Status.SEEN:
            events.append((referral.closed, REVIEW_DAYS, Reason.REVIEW))
        elif referral.closed and referral.status != Referral.Status.CANCELLED:
            events.append((referral.closed, NOT_SEEN_DAYS, Reason.NOT_SEEN))
    return events


def _remind_on(contact: ContactFacts, due_on: date) -> date:
    waited = contact.when.plus(WAIT_DAYS[contact.result])
    if contact.result == Result.WILL_GO and contact.when.day <= due_on:
        return min(waited, due_on + timedelta(days=1))
    return waited
