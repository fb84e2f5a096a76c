"""Merging and erasing patients, which changes every table of patient data."""

import logging
from uuid import UUID

from django.apps import apps
from django.db import transaction

from analysis.models import Diagnosis, Visit
from analysis.services import results, retakes, updates
from care.models import CarePlan, Contact, FollowUp, Referral, ReferredVisit
from care.services import follow_up, referrals
from core import sqlite
from core.errors import Problem, Refusal, invalid
from measurements import storage
from measurements.models import Measurement
from users import access, audit
from users.models import ADMINS, Erasure, Patient, PatientData, User
from users.services import moves, patients
from users.signals import patient_erased

logger = logging.getLogger(__name__)


def _rows_on_phones(patient: Patient) -> list[Patient | PatientData]:
    rows: list[Patient | PatientData] = [patient, *patient.duplicates.all()]
    for model in (Measurement, Visit, Diagnosis, Referral, CarePlan, Contact):
        rows += model.objects.filter(patient=patient).only("patient")
    return rows


def merge(*, by: User, duplicate_id: UUID, into_id: UUID) -> Patient:
    """Move everything to the record that is kept. The other stays, to redirect late uploads."""
    study_id = Patient.objects.find(by, duplicate_id).study_id
    with access.writing(by, study_id, ADMINS) as study:
        duplicate, kept = (Patient.objects.find(by, pk) for pk in (duplicate_id, into_id))
        if duplicate.merged_into_id == kept.pk:
            return kept
        if kept == duplicate or kept.study_id != study_id:
            raise invalid("into", "Choose another patient of the same study.")
        if kept.merged_into_id or duplicate.merged_into_id:
            raise Refusal(Problem.WRONG_STATE, "One of these records was already merged.")
        access.announce(study_id, [kept, *_rows_on_phones(duplicate)])
        _join_open_referrals(duplicate, kept)
        for record in (duplicate, kept):
            moves.before_patient_moves(record)
        for model in apps.get_models():
            if issubclass(model, PatientData):
                model._default_manager.filter(patient=duplicate).update(patient=kept)
        # A merge can be a mistake, so the duplicate's sign-in must not open the other record.
        User.objects.filter(memberships__patient=duplicate).delete()
        duplicate.duplicates.update(merged_into=kept)
        Patient.objects.filter(pk=duplicate.pk).update(merged_into=kept)
        kept.withdrawn_at = kept.withdrawn_at or duplicate.withdrawn_at
        kept.home_id = kept.home_id or duplicate.home_id
        kept.save(update_fields=["withdrawn_at", "home"])
        patients.keep_duplicates_with(kept)
        results.reanalyse_for_age_and_sex(kept)
        updates.after_history_changed(kept.pk)
        for kind in set(kept.results.values_list("kind", flat=True)):
            retakes.refresh(kept.pk, kind)
        FollowUp.objects.filter(patient=duplicate).delete()
        follow_up.refresh(study, [kept.pk])
        audit.record(by, "patient.merged", study_id, [duplicate.pk, kept.pk], into=kept.pk)
    return kept


def _join_open_referrals(*records: Patient) -> None:
    both = list(Referral.objects.open().filter(patient__in=records).order_by("-urgent", "due_on"))
    for other in both[1:]:
        ReferredVisit.objects.filter(referral=other).update(referral=both[0])
        referrals.cancel(other)
        access.announce(other.study_id, [other])


def erase(*, by: User, patient_id: UUID) -> None:
    """Delete all that is held on a patient, except the ids, by which late uploads are refused."""
    study_id = Patient.objects.find(by, patient_id).study_id
    with access.writing(by, study_id, ADMINS):
        _erase(by, Patient.objects.find(by, patient_id))
        transaction.on_commit(remove_erased_files)


def erase_again(*, study_id: UUID, patient_id: UUID) -> bool:
    """Repeat an erasure that a restored backup lacks, and say whether it held the patient."""
    with access.locked(study_id):
        if patient := Patient.objects.filter(study_id=study_id, pk=patient_id).first():
            _erase(None, patient)
        Erasure.objects.get_or_create(id=patient_id, defaults={"study_id": study_id})
    return patient is not None


def _erase(by: User | None, patient: Patient) -> None:
    patient, study_id = patient.merged_into or patient, patient.study_id
    ids = [patient.pk, *patient.duplicates.values_list("pk", flat=True)]
    access.announce(study_id, _rows_on_phones(patient))
    Erasure.objects.bulk_create(Erasure(id=id, study_id=study_id) for id in ids)
    User.objects.filter(memberships__patient__in=ids).delete()
    patient.delete()
    patient_erased.send(Patient)
    audit.record(by, "patient.erased", study_id, ids)


def remove_erased_files() -> None:
    """Also run by the sweep, in case the store was down or the server died first."""
    erasures = list(Erasure.objects.filter(files_remain=True))
    removed = [erasure.pk for erasure in erasures if _remove_recordings(erasure)]
    if removed and sqlite.forget_deleted_rows():
        with transaction.atomic():
            for id in removed:
                Erasure.objects.filter(pk=id).update(files_remain=False)


def _remove_recordings(erasure: Erasure) -> bool:
    try:
        storage.remove_all(erasure.study_id, erasure.pk)
    except OSError as error:
        logger.error("The files of %s remain for now (%s).", erasure, type(error).__name__)
        return False
    return True
