"""A referral changes with its visits' outcomes, until a clinician closes it."""

from collections.abc import Collection, Iterable
from datetime import date, timedelta
from uuid import UUID

from django.conf import settings
from django.core import mail
from django.utils import timezone

from analysis.models import Visit
from analysis.services.visits import assess_apart
from care.models import Referral, ReferredVisit
from care.services import follow_up
from core import queue
from core.errors import Problem, Refusal, invalid
from screening.outcome import Assessment
from screening.risk.questions import SYMPTOMS
from users import access, audit
from users.models import CLINICAL, Role, User
from users.services import moves

URGENT = "urgent"
REFERRING = (URGENT, "refer")
CLOSINGS = (Referral.Status.SEEN, Referral.Status.DECLINED, Referral.Status.LOST)
#: In `Assessment.concerns`, the rank of a reason to be seen within days.
SOON_RANK = 1
MAIL_RETRY = timedelta(minutes=5)


def follow(visit: Visit) -> None:
    """Open, raise, lower or cancel the patient's referral. Needs the study's lock."""
    referral = visit.referrals.first()
    if (found := visit.assessed) and visit.outcome in REFERRING:
        news = _news(visit, found)
        closed = None if news else _closed_for_same_measurements(visit)
        if is_back := closed is not None and _is_ill_again(visit, found, closed):
            closed = None
        was_urgent = Referral.objects.open().filter(patient=visit.patient_id, urgent=True).exists()
        referral = closed or _open_for(visit, referral)
        link = {"referral": referral, "concerns": found.concerns()}
        ReferredVisit.objects.update_or_create(visit=visit, defaults=link)
        is_new_emergency = is_back or 0 in news.values() or not was_urgent
        if visit.outcome == URGENT and not closed and is_new_emergency:
            _raise_alarm(referral)
    else:
        ReferredVisit.objects.filter(visit=visit).update(concerns={})
    if referral and referral.status == Referral.Status.OPEN:
        refresh(referral)


def _news(visit: Visit, found: Assessment) -> dict[str, int]:
    """The concerns that no referral has yet had from these measurements, or not as gravely."""
    links = ReferredVisit.objects.filter(visit__measurements__in=visit.measurements.all())
    standing = links.exclude(referral__status=Referral.Status.CANCELLED)
    known = list(standing.values_list("concerns", flat=True))
    return {
        topic: rank
        for topic, rank in found.concerns().items()
        if not any(each.get(topic, rank + 1) <= rank for each in known)
    }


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


def _is_ill_again(visit: Visit, found: Assessment, closed: Referral) -> bool:
    """A phone that has not heard of the closing goes on adding to the same visit."""
    later = visit.results.filter(measurement__taken_at__gt=closed.closed_at or closed.raised_at)
    if not (results := list(later.select_related("measurement").defer("detail"))):
        return False
    if any(result.measurement.data.get(SYMPTOMS.name) for result in results):
        return True
    whole, apart = found.concerns(), assess_apart(visit, results).concerns()
    return any(min(rank, whole.get(topic, rank)) <= SOON_RANK for topic, rank in apart.items())


def _open_for(visit: Visit, own: Referral | None) -> Referral:
    """The patient's open referral. A visit that refers again takes back its cancelled one."""
    if referral := Referral.objects.open().filter(patient_id=visit.patient_id).first():
        return referral
    if own and own.status == Referral.Status.CANCELLED:
        referral = own
        referral.status, referral.closed_at = Referral.Status.OPEN, None
    else:
        referral = Referral(study_id=visit.study_id, patient_id=visit.patient_id)
    _set_from(referral, [visit])
    referral.save()
    audit.record_on(None, "referral.opened", referral)
    return referral


def _raise_alarm(referral: Referral) -> None:
    referral.raised_at = timezone.now()
    if settings.MAIL_IS_SET_UP:
        referral.mail_due_at = referral.raised_at
        enqueue_mail(referral.pk)


def days_given(visit: Visit) -> int:
    """What the page told the patient. Release 0.1.0 stored no figure."""
    found = Assessment.from_stored(visit.assessment or {})
    if found.within_days is not None:
        return found.within_days
    is_soon = any(step.code == "pressure_soon" for step in found.next_steps)
    return 0 if visit.outcome == URGENT else min(visit.study.referral_days, 2 if is_soon else 365)


def due_date(visit: Visit) -> date:
    return visit.study.day_of(visit.screened_at) + timedelta(days=days_given(visit))


def _leading_visit(visits: Iterable[Visit]) -> Visit | None:
    """The one that sets a referral: the latest emergency, or else the one that is due first."""
    referring = [visit for visit in visits if visit.outcome in REFERRING]
    referring.sort(key=lambda visit: (visit.screened_at, visit.received_at), reverse=True)
    urgent = next((visit for visit in referring if visit.outcome == URGENT), None)
    for_doctor = [visit for visit in referring if not _is_for_blood_tests(visit)]
    return urgent or min(for_doctor or referring, key=due_date, default=None)


def _is_for_blood_tests(visit: Visit) -> bool:
    return bool(visit.assessed and visit.assessed.is_for_blood_tests)


def _set_from(referral: Referral, visits: Iterable[Visit]) -> None:
    if leading := _leading_visit(visits):
        referral.urgent = leading.outcome == URGENT
        referral.screened_at, referral.within_days = leading.screened_at, days_given(leading)
        referral.due_on, referral.for_blood_tests = due_date(leading), _is_for_blood_tests(leading)


def refresh(referral: Referral) -> None:
    """Update an open referral's urgency and date from its visits' outcomes, or cancel it."""
    visits = list(referral.visits.select_related("study"))
    leading = _leading_visit(visits)
    # A visit that is being assessed again may still refer, so nothing is lowered meanwhile.
    if all(visit.outcome for visit in visits) or (leading and _is_sooner(leading, referral)):
        if leading:
            _set_from(referral, visits)
        else:
            cancel(referral)
    referral.save()
    access.announce(referral.study_id, [referral])


def _is_sooner(visit: Visit, referral: Referral) -> bool:
    return visit.outcome == URGENT or (not referral.urgent and due_date(visit) < referral.due_on)


def split_off(referral: Referral, visits: Collection[Visit]) -> Referral:
    """Give these visits a referral of their own, as seen. The rest then set this one."""
    seen = Referral(
        study_id=referral.study_id, patient_id=referral.patient_id, status=Referral.Status.SEEN
    )
    _set_from(seen, visits)
    seen.save()
    ReferredVisit.objects.filter(visit__in=visits).update(referral=seen)
    _set_from(referral, referral.visits.select_related("study"))
    referral.save()
    access.announce(referral.study_id, [referral])
    return seen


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
            follow_up.refresh(referral.study, [referral.patient_id])
    return referral


def reopen(*, by: User, referral_id: UUID) -> Referral:
    """Undo a closing. The referral keeps its due date."""
    study_id = Referral.objects.find(by, referral_id).study_id
    with access.writing(by, study_id, CLINICAL):
        referral = Referral.objects.find(by, referral_id)
        if referral.status == Referral.Status.OPEN:
            return referral
        if referral.status == Referral.Status.CANCELLED:
            raise Refusal(Problem.WRONG_STATE, "This referral was cancelled.")
        if Referral.objects.open().filter(patient_id=referral.patient_id).exists():
            raise Refusal(Problem.WRONG_STATE, "The patient has a newer referral that is open.")
        visits = list(referral.visits.select_related("study"))
        if visits and all(visit.outcome not in ("", *REFERRING) for visit in visits):
            reason = "After a correction or a second reading, its visit no longer refers."
            raise Refusal(Problem.WRONG_STATE, reason)
        referral.status, referral.closed_at, referral.closed_by = Referral.Status.OPEN, None, None
        _set_from(referral, visits)
        referral.save()
        access.announce(study_id, [referral])
        audit.record_on(by, "referral.reopened", referral)
        follow_up.refresh(referral.study, [referral.patient_id])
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
    # Another emergency may have come while this mail was being sent.
    Referral.objects.filter(pk=referral_id, raised_at=referral.raised_at).update(mail_due_at=None)


def _addresses(referral: Referral) -> list[str]:
    """Of the clinicians who see the patient or, if none has given one, of the admins."""
    reachable = moves.members_who_see(referral.patient).exclude(user__email="")
    clinicians = reachable.filter(role=Role.CLINICIAN)
    chosen = clinicians if clinicians.exists() else reachable.filter(role=Role.ADMIN)
    return list(chosen.values_list("user__email", flat=True))
