"""Combining one patient's results into one outcome."""

from collections.abc import Collection, Iterable
from dataclasses import replace
from uuid import UUID, uuid4

from django.db.models import QuerySet
from django.utils import timezone

from analysis.models import Result, StudyModel, Visit
from analysis.models.jobs import PENDING
from analysis.signals import visit_assessed
from core.errors import Problem, Refusal, invalid
from core.replay import content_hash, replay_of, unique_id
from measurements.models import Measurement
from screening import learning, outcome
from screening import result as science
from screening.visit import Entry
from users import access, audit
from users.models import STAFF, User
from users.services import studies


def find_measurements(by: User, ids: Collection[UUID]) -> list[Measurement]:
    """The measurements with these ids. Refuses unless all are visible and of one patient."""
    found = list(Measurement.objects.visible_to(by).filter(pk__in=ids))
    if len(found) != len(set(ids)):
        raise Refusal(Problem.NOT_FOUND)
    if len({measurement.patient_id for measurement in found}) != 1:
        raise invalid("measurement_ids", "Choose measurements of one patient.")
    return found


def run_analysis(*, by: User, measurement_ids: Collection[UUID], id: UUID | None = None) -> Visit:
    """Done at once if every result is finished, and otherwise when the last one is."""
    study_id = find_measurements(by, measurement_ids)[0].study_id
    sent = content_hash(study=study_id, measurements=sorted(set(measurement_ids)))
    with access.writing(by, study_id, STAFF) as study:
        if id and (replay := replay_of(Visit, id, sent)):
            return replay.row
        measurements = find_measurements(by, measurement_ids)
        with unique_id():
            visit = Visit.objects.create(
                id=id or uuid4(),
                study=study,
                patient_id=measurements[0].patient_id,
                requested_by=by,
                thresholds=studies.thresholds_of(study) | {"referral_days": study.referral_days},
                content_hash=sent,
            )
        visit.measurements.add(*measurements)
        audit.record_on(by, "analysis.requested", visit)
        _start(visit)
    return visit


def using_results(results: QuerySet[Result]) -> QuerySet[Visit]:
    return Visit.objects.filter(results__in=results).distinct()


def reassess(visits: Iterable[Visit]) -> None:
    """Work outcomes out afresh after a correction, keeping the old. Needs the study's lock."""
    for visit in list(visits):
        if visit.assessment:
            replaced_at = timezone.now().isoformat()
            visit.earlier.append(visit.assessment | {"replaced_at": replaced_at})
        visit.status = Visit.Status.PENDING
        visit.outcome, visit.assessment, visit.completed = "", None, {}
        visit.save()
        _start(visit)


def _start(visit: Visit) -> None:
    """Link the visit to the newest result of each measurement that is not in error."""
    results = Result.objects.filter(measurement__visits=visit, measurement__void=None)
    ordered = results.order_by("number").only("measurement_id", "status", "deferred")
    newest = {result.measurement_id: result for result in ordered}.values()
    visit.results.set(newest)
    for result in newest:
        if result.deferred and result.status == PENDING:  # Someone is waiting for it now.
            result.deferred = False
            result.save(update_fields=["deferred"])
            result.enqueue()
    if not finish_if_ready(visit):
        access.announce(visit.study_id, [visit])


def in_order(results: Iterable[Result]) -> list[Result]:
    """In the order that they were taken, so that a later reading can supersede an earlier one."""
    return sorted(results, key=lambda r: (r.measurement.taken_at, r.measurement.received_at))


def entry_of(visit: Visit, result: Result) -> Entry:
    """A result as it stands in this visit, research values included."""
    whole = result.unfiltered()
    if summary := visit.completed.get(str(result.pk)):
        whole = replace(science.Result.from_stored(summary), detail=whole.detail)
    return Entry(result.inputs, whole, timezone.localtime(result.measurement.taken_at))


def finish_if_ready(visit: Visit) -> bool:
    """Store the outcome, unless a result is still pending. Say whether it was stored.

    Needs the study's lock, so that a result which finishes meanwhile cannot be missed.
    """
    results = in_order(visit.results.select_related("measurement").defer("detail"))
    if any(result.status == PENDING for result in results):
        return False
    alone = [entry_of(visit, result) for result in results]
    together = learning.complete(alone, StudyModel.objects.active_in(visit.study_id))
    visit.completed = {
        str(result.pk): after.result.to_stored()
        for result, before, after in zip(results, alone, together, strict=True)
        if after.result != before.result
    }
    assessment = outcome.assess(together, visit.thresholds)
    visit.assessment = assessment.to_stored()
    visit.outcome = assessment.outcome
    visit.status = Visit.Status.DONE
    visit.save()
    access.announce(visit.study_id, [visit])
    visit_assessed.send(Visit, visit=visit)
    return True
