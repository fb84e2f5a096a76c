"""A referral changes with its visits' outcomes, until a clinician closes it."""

from datetime import date, timedelta
from uuid import UUID

from django.conf import settings
from django.core import mail
from django.utils import timezone

from analysis.models import Visit
from care.models import Referral, ReferredVisit
from core import queue
from core.errors import Problem, Refusal, invalid
from screening.outcome import Assessment
from users import access, audit
from users.models import CLINICAL, Role, User

URGENT = "urgent"
REFERRING = (URGENT, "refer")
CLOSINGS = (Referral.Status.SEEN, Referral.Status.DECLINED, Referral.Status.LOST)
MAIL_RETRY = timedelta(minutes=5)


def follow(visit: Visit) -> None:
    """Open, raise, lower or cancel the patient's referral. Needs the study's lock."""
    referral = visit.referrals.first()
    if visit.outcome in REFERRING:
        referral = _closed_for_same_measurements(visit) or _open_for(visit)
        ReferredVisit.objects.update_or_create(visit=visit, defaults={"referral": referral})
    if referral and referral.status == Referral.Status.OPEN:
        refresh(referral)


def _closed_for_same_measurements(visit: Visit) -> Referral | None:
    """A closed referral that was about these same measurements, and at least as urgent."""
    closed = Referral.objects.filter(patient_id=visit.patient_id, status__in=CLOSINGS)
    if visit.outcome == URGENT:
        closed = closed.filter(urgent=True)
    wanted = set(visit.measurements.values_list("pk", flat=True))
    for referral in closed:
        if wanted <= set(referral.visits.values_list("measurements", flat=True)):
            return referral
    return None


def _routine_due_date(visit: Visit) -> date:
    days = Assessment.from_stored(visit.assessment or {}).within_days
    usual = visit.study.referral_days
    return timezone.localdate(visit.received_at) + timedelta(days=usual if days is None else days)


def _open_for(visit: Visit) -> Referral:
    referral, created = Referral.objects.get_or_create(
        patient_id=visit.patient_id,
        status=Referral.Status.OPEN,
        defaults={
            "study_id": visit.study_id,
            "urgent": False,
            "due_on": _routine_due_date(visit),
        },
    )
    if created:
        audit.record_on(None, "referral.opened", referral)
    return referral


def refresh(referral: Referral) -> None:
    """Update an open referral's urgency and date from its visits' outcomes, or cancel it."""
    visits = list(referral.visits.order_by("received_at"))
    referring = [visit for visit in visits if visit.outcome in REFERRING]
    urgent = any(visit.outcome == URGENT for visit in referring)
    # A visit that is being assessed again may still refer, so nothing is lowered meanwhile.
    all_done = all(visit.status == Visit.Status.DONE for visit in visits)
    if urgent and not referral.urgent:
        referral.urgent, referral.due_on = True, min(referral.due_on, timezone.localdate())
        if settings.MAIL_IS_SET_UP:
            referral.mail_due_at = timezone.now()
            enqueue_mail(referral.pk)
    elif all_done and not referring:
        cancel(referral)
    elif all_done and referral.urgent and not urgent:
        referral.urgent, referral.due_on = False, min(map(_routine_due_date, referring))
    elif referring:
        referral.due_on = min(referral.due_on, *map(_routine_due_date, referring))
    referral.save()
    access.announce(referral.study_id, [referral])


def cancel(referral: Referral) -> None:
    referral.status, referral.closed_at = Referral.Status.CANCELLED, timezone.now()
    referral.save()
    audit.record_on(None, "referral.cancelled", referral)


def close(*, by: User, referral_id: UUID, status: str, note: str = "") -> Referral:
    """Record how a referral ended. A closed one can be closed again: a lost patient may come."""
    study_id = Referral.objects.find(by, referral_id).study_id
    with access.writing(by, study_id, CLINICAL):
        referral = Referral.objects.find(by, referral_id)
        if status not in CLOSINGS:
            raise invalid("status", f"Use one of {', '.join(CLOSINGS)}.")
        if referral.status == Referral.Status.CANCELLED:
            raise Refusal(Problem.WRONG_STATE, "This referral was cancelled.")
        if referral.status != status or note not in ("", referral.note):
            referral.status, referral.note = status, note or referral.note
            referral.closed_at, referral.closed_by = timezone.now(), by
            referral.save()
            access.announce(study_id, [referral])
            audit.record_on(by, "referral.closed", referral, status=status)
    return referral


def enqueue_mail(referral_id: UUID) -> None:
    queue.enqueue("care.tasks.mail_clinicians", referral_id, queue=queue.BACKGROUND_QUEUE)


def enqueue_due_mail() -> None:
    due = Referral.objects.filter(mail_due_at__lte=timezone.now())
    for referral_id in due.values_list("pk", flat=True):
        enqueue_mail(referral_id)


def mail_clinicians(*, referral_id: UUID) -> None:
    """A link and no patient data, since mail is not private. If it fails, the sweep retries."""
    due = Referral.objects.filter(pk=referral_id, mail_due_at__lte=timezone.now())
    referral = due.select_related("study").first()
    if referral is None or not due.update(mail_due_at=timezone.now() + MAIL_RETRY):
        return
    if referral.status == Referral.Status.OPEN and referral.urgent:
        study = " ".join(referral.study.name.split())
        subject = f"Urgent referral in {study}"
        body = (
            "A screening found a patient who should be seen today.\n\n"
            f"{settings.PUBLIC_URL}/patients/{referral.patient_id}/\n"
        )
        mail.send_mail(subject, body, None, _addresses(referral))
    Referral.objects.filter(pk=referral_id).update(mail_due_at=None)


def _addresses(referral: Referral) -> list[str]:
    """The clinicians' or, if none has given one, the admins'."""
    reachable = referral.study.memberships.exclude(user__email="")
    clinicians = reachable.filter(role=Role.CLINICIAN)
    chosen = clinicians if clinicians.exists() else reachable.filter(role=Role.ADMIN)
    return list(chosen.values_list("user__email", flat=True))
