"""Keeping a study's spans in step with its change log.

An upload pays nothing for this. The sweep works ahead, and whoever reads a figure first takes in
what is left, so a figure is never out of date.
"""

from collections.abc import Collection
from uuid import UUID

from django.db.models import Max, QuerySet

from reports.models import Span, SpanProgress
from reports.services.indicators import histories, states
from users import access
from users.models import Change, Patient, Study

#: The patients or changes that are taken in under one holding of the study's lock.
BATCH = 250
#: For each study, so that a sweep stays short.
BATCHES_PER_SWEEP = 8
BEFORE_ALL_PATIENTS = UUID(int=0)


def catch_up(study: Study) -> None:
    """Take in all that was committed before this call."""
    newest = _newest_change(study)
    while _is_behind(study, newest):
        study = _advance(study.pk)


def work_ahead() -> None:
    for study in Study.objects.all():
        newest = _newest_change(study)
        for _ in range(BATCHES_PER_SWEEP):
            if not _is_behind(study, newest):
                break
            study = _advance(study.pk)


def _changes(study: Study) -> QuerySet[Change]:
    return Change.objects.filter(study=study)


def _newest_change(study: Study) -> int:
    return _changes(study).aggregate(newest=Max("pk"))["newest"] or 0


def _basis(study: Study) -> str:
    return f"{states.VERSION} {study.zone.key}"


def _is_behind(study: Study, change: int) -> bool:
    done = SpanProgress.objects.filter(study=study, basis=_basis(study), last_patient=None)
    return not done.filter(last_change__gte=change).exists()


def _advance(study_id: UUID) -> Study:
    """Do one batch. Returns the study as it now is, since its time zone may have changed."""
    with access.locked(study_id) as study:
        progress, _ = SpanProgress.objects.get_or_create(study=study)
        if progress.basis != _basis(study):
            progress.basis, progress.last_patient = _basis(study), BEFORE_ALL_PATIENTS
            progress.last_change = _newest_change(study)
        if progress.last_patient:
            later = study.patients.filter(pk__gt=progress.last_patient).order_by("pk")
            ids = list(later.values_list("pk", flat=True)[:BATCH])
            progress.last_patient = ids[-1] if len(ids) == BATCH else None
        else:
            news = _changes(study).filter(pk__gt=progress.last_change).order_by("pk")
            changed = dict(news.values_list("pk", "patient_id")[:BATCH])
            ids = list(set(filter(None, changed.values())))
            progress.last_change = max(changed, default=progress.last_change)
        _rewrite(study, ids)
        progress.save()
    return study


def _rewrite(study: Study, patient_ids: Collection[UUID]) -> None:
    Span.objects.filter(patient__in=patient_ids).delete()
    counted = Patient.objects.unmerged().filter(pk__in=patient_ids, withdrawn_at=None)
    homes = dict(counted.values_list("pk", "home"))
    Span.objects.bulk_create(
        Span(study_id=study.pk, patient_id=patient, home_id=homes[patient], **run._asdict())
        for patient, history in histories.of_patients(study, homes.keys()).items()
        for run in states.runs(history)
    )
