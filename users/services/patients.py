"""Enrolling patients, correcting their details, and their consent."""

from collections.abc import Mapping
from datetime import date, datetime, timedelta
from typing import Any
from uuid import UUID

from django.utils import timezone

from core.errors import Problem, Refusal, invalid
from core.replay import Stored, content_hash, replay_of, unique_id
from screening.fields import AGE
from users import access, audit
from users.models import (
    ADMINS,
    STAFF,
    AuditEvent,
    Change,
    Erasure,
    FormerPatient,
    Patient,
    PatientEdit,
    Study,
    User,
)
from users.services import moves, places
from users.signals import person_corrected

DAYS_PER_YEAR = 365.2425
#: How long a phone may plausibly have been offline. An older date is a clock that was reset.
LONGEST_OFFLINE = timedelta(days=366)
#: A phone's date may be a day ahead of the server's.
TOMORROW = timedelta(days=1)


def refuse_if_erased(study_id: UUID, patient_id: UUID) -> None:
    if Erasure.objects.filter(study_id=study_id, pk=patient_id).exists():
        raise Refusal(Problem.ERASED)


def resolve(by: User, study_id: UUID, patient_id: UUID) -> Patient:
    """The record that staff add new data to: after a merge, the one that was kept.

    It may be of a patient who has since left their places, so show nothing of it without
    asking `visible_to`.
    """
    access.require(by, study_id, STAFF)
    named = Patient.objects.filter(study_id=study_id, pk=patient_id)
    if patient := named.visible_to(by).first():
        return patient.merged_into or patient
    patient = named.first()
    kept = patient and (patient.merged_into or patient)
    if not kept or not Patient.objects.had_by(by).filter(pk=kept.pk).exists():
        refuse_if_erased(study_id, patient_id)
        raise Refusal(Problem.NOT_FOUND)
    release(by, study_id, patient_id)
    return kept


def release(by: User, study_id: UUID, patient_id: UUID) -> None:
    """Tell this user's phones to drop a patient whom they wrote about and cannot see.

    A phone sends its work again until a pull shows the work, or removes its patient.
    """
    with access.locked(study_id):
        Change.objects.create(
            study_id=study_id,
            table="patient",
            row_id=patient_id,
            patient_id=patient_id,
            only_for=by.pk,
        )


def release_if_unseen(by: User, patient: Patient) -> None:
    """`release`, after a write that did not name its patient.

    Of merged records, the user may never have had the one that was kept. So only those that
    their phones were told of before are named.
    """
    if is_seen_by(by, patient):
        return
    ids = {patient.pk, *patient.duplicates.values_list("pk", flat=True)}
    if len(ids) > 1:
        told = Change.objects.filter(only_for=by.pk, row_id__in=ids)
        ids = set(told.values_list("row_id", flat=True))
    for id in ids:
        release(by, patient.study_id, id)


def is_seen_by(by: User, patient: Patient) -> bool:
    return Patient.objects.visible_to(by).filter(pk=patient.pk).exists()


def keep_duplicates_with(patient: Patient) -> None:
    """Records that were merged into a patient are seen by whoever sees the patient."""
    patient.duplicates.update(home=patient.home_id, enrolled_by=patient.enrolled_by_id)


def require_consent(patient: Patient) -> None:
    if patient.withdrawn_at:
        raise Refusal(Problem.CONSENT_WITHDRAWN)


def estimated_birth_date(age_years: float, on: date) -> date:
    """Someone who says 55 is, on average, 55 and a half."""
    years = age_years + 0.5 if float(age_years).is_integer() else age_years
    return on - timedelta(days=round(min(years, AGE.high) * DAYS_PER_YEAR))


def check_birth_date(born: date) -> None:
    today = timezone.localdate()
    if not today - timedelta(days=(AGE.high + 1) * DAYS_PER_YEAR) < born <= today + TOMORROW:
        raise invalid("birth_date", f"It must be in the past {AGE.high:g} years.")


def _save(patient: Patient) -> None:
    check_birth_date(patient.birth_date)
    patient.index_for_search()
    with unique_id():
        patient.save(force_insert=patient._state.adding)
    access.announce(patient.study_id, [patient])


def _birth(born: date | None, age_years: float | None, age_on: date | None) -> tuple[date, bool]:
    if born is not None and age_years is None:
        return born, False
    if born is not None or age_years is None:
        raise invalid("birth_date", "Give either birth_date or age_years.")
    today = timezone.localdate()
    trusted = age_on if age_on and today - LONGEST_OFFLINE <= age_on <= today else today
    return estimated_birth_date(age_years, trusted), True


def _consent_version(study: Study, version: int | None) -> int:
    # A version that the study lacks is kept as sent: the server may have been restored.
    return study.consent_version if version is None else version


def register(
    *,
    by: User,
    id: UUID,
    study_id: UUID,
    consent: bool,
    birth_date: date | None = None,
    age_years: float | None = None,
    age_on: date | None = None,
    consent_at: datetime | None = None,
    consent_version: int | None = None,
    place_id: UUID | None = None,
    **details: str,
) -> Stored[Patient]:
    """Enrol a patient. `details` are name and sex, and perhaps phone, place and record_number."""
    details = {name: value for name, value in details.items() if value}
    where = {"place_id": place_id} if place_id else {}
    sent = content_hash(study=study_id, born=birth_date, age=age_years, **details, **where)
    with access.writing(by, study_id, STAFF) as study:
        if not consent:
            raise invalid("consent", "A patient is enrolled only with their consent.")
        if erased := Erasure.objects.filter(pk=id).first():
            # An id that was erased in another study is refused too: it could not be erased again.
            raise Refusal(Problem.ERASED if erased.study_id == study_id else Problem.ID_CONFLICT)
        if replay := replay_of(Patient, id, sent):
            if not is_seen_by(by, replay.row):
                release(by, study_id, id)
            return replay
        patient = Patient(
            id=id,
            study=study,
            consent_at=consent_at or timezone.now(),
            home=places.for_patient(study_id, place_id) if place_id else None,
            enrolled_by=by,
            consent_by=by,
            consent_version=_consent_version(study, consent_version),
            content_hash=sent,
            **details,
        )
        patient.birth_date, patient.birth_date_estimated = _birth(birth_date, age_years, age_on)
        _save(patient)
        if place_id and not is_seen_by(by, patient):
            # Such as a worker who was moved while their phone was offline.
            FormerPatient.objects.create(study=study, patient=patient, user=by)
            release(by, study_id, id)
        audit.record_on(by, "patient.registered", patient)
    return Stored(patient, created=True)


def _study_of(by: User, patient_id: UUID) -> UUID:
    erased = Erasure.objects.filter(pk=patient_id, study__in=Study.objects.visible_to(by)).first()
    if erased:
        return erased.study_id
    kept = Patient.objects.filter(pk=patient_id).values_list("merged_into", flat=True).first()
    patient = Patient.objects.had_by(by).filter(pk__in=[patient_id, kept or patient_id]).first()
    if patient is None:
        raise Refusal(Problem.NOT_FOUND)
    return patient.study_id


def _text(value: object) -> str:
    return "" if value is None else str(value)


def edit(
    *, by: User, id: UUID, patient_id: UUID, changes: Mapping[str, Any], base: Mapping[str, Any]
) -> Stored[Patient]:
    """Apply `changes`, given what the editor saw in each of those fields (`base`).

    Edits to different fields both hold. If someone else changed the same field meanwhile,
    nothing is applied and the refusal gives the present values, for a person to choose.
    """
    if missing := sorted(changes.keys() - base.keys()):
        raise invalid(f"base.{missing[0]}", "Give the value that this change replaces.")
    study_id = _study_of(by, patient_id)
    sent = content_hash(study=study_id, patient=patient_id, changes=changes, base=base)
    with access.writing(by, study_id, STAFF):
        patient = resolve(by, study_id, patient_id)
        if replay_of(PatientEdit, id, sent):
            return Stored(patient, created=False)
        before = {name: getattr(patient, name) for name in changes}
        is_seen = is_seen_by(by, patient)
        if "place_id" in changes and not is_seen:  # Whatever the values, or it tells the place.
            raise Refusal(Problem.FORBIDDEN, "This patient is no longer in your places.")
        clashes = {k: [_text(v)] for k, v in before.items() if v not in (base[k], changes[k])}
        if clashes and not is_seen:
            message = "This patient has left your places, and someone changed the same details."
            raise Refusal(Problem.WRONG_STATE, message)
        if clashes:
            raise Refusal(Problem.EDIT_CONFLICT, fields=clashes)
        if before.get("place_id") != changes.get("place_id"):
            if changes["place_id"]:
                places.for_patient(study_id, changes["place_id"])
            moves.before_patient_moves(patient)
        for name, value in changes.items():
            setattr(patient, name, value)
        _save(patient)
        keep_duplicates_with(patient)
        with unique_id():
            patient.patientedits.create(
                id=id,
                study_id=study_id,
                edited_by=by,
                before={name: _text(value) for name, value in before.items()},
                after={name: _text(value) for name, value in changes.items()},
                content_hash=sent,
            )
        audit.record_on(by, "patient.edited", patient, fields=sorted(changes))
        if any(before.get(name) != changes.get(name) for name in ("sex", "birth_date")):
            person_corrected.send(Patient, patient=patient)
    return Stored(patient, created=True)


def set_consent(*, by: User, patient_id: UUID, consent: bool) -> Patient:
    """Record that consent was withdrawn, or given again.

    Withdrawal stops uploads, and takes the patient out of exports and training. What is
    stored stays, for their care, until they are erased.
    """
    with access.writing(by, _study_of(by, patient_id), ADMINS) as study:
        patient = resolve(by, study.pk, patient_id)
        if consent == (patient.withdrawn_at is None):
            return patient
        patient.withdrawn_at = None if consent else timezone.now()
        if consent:
            patient.consent_at, patient.consent_by = timezone.now(), by
            patient.consent_version = study.consent_version
        patient.save()
        access.announce(study.pk, [patient])
        audit.record_on(by, "consent.given" if consent else "consent.withdrawn", patient)
    return patient


def withdraw_again(*, study_id: UUID, patient_id: UUID, at: datetime) -> bool:
    """Repeat a withdrawal that a restored backup lacks, and say whether that changed anything."""
    with access.locked(study_id):
        named = Patient.objects.get(study_id=study_id, pk=patient_id)
        patient = named.merged_into or named
        # The backup may be the newer of the two, and hold a later consent.
        consented_since = patient.consent_at > at and _has_consented_again(patient)
        if patient.withdrawn_at or consented_since:
            return False
        patient.withdrawn_at = at
        patient.save()
        access.announce(study_id, [patient])
        audit.record_on(None, "consent.withdrawn", patient)
    return True


def _has_consented_again(patient: Patient) -> bool:
    """The time of a first consent comes from a phone, whose clock may be ahead."""
    events = AuditEvent.objects.filter(study_id=patient.study_id, action="consent.given")
    return events.about(patient.pk).exists()
