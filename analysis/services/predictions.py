"""Combining one patient's results into one outcome."""

from collections.abc import Collection, Iterable
from dataclasses import replace
from uuid import UUID, uuid4

from django.db.models import QuerySet
from django.utils import timezone

from analysis.models import Prediction, Result, StudyModel
from analysis.models.jobs import PENDING
from analysis.services import referrals
from measurements.models import Measurement
from pymedserver.errors import Problem, Refusal, invalid
from screening import learning, outcome
from screening import result as science
from screening.visit import Entry
from users import access, audit
from users.models import STAFF, User
from users.replay import content_hash, replay_of, unique_id
from users.services import studies


def find_measurements(by: User, ids: Collection[UUID]) -> list[Measurement]:
    """All of them, of one patient, or a refusal."""
    found = list(Measurement.objects.visible_to(by).filter(pk__in=ids))
    if len(found) != len(set(ids)):
        raise Refusal(Problem.NOT_FOUND)
    if len({measurement.patient_id for measurement in found}) != 1:
        raise invalid("measurement_ids", "Choose measurements of one patient.")
    return found


def run_analysis(
    *, by: User, measurement_ids: Collection[UUID], id: UUID | None = None
) -> Prediction:
    """Done at once if every result is finished, and otherwise when the last one is."""
    study_id = find_measurements(by, measurement_ids)[0].study_id
    sent = content_hash(study=study_id, measurements=sorted(set(measurement_ids)))
    with access.writing(by, study_id, STAFF) as study:
        if id and (replay := replay_of(Prediction, id, sent)):
            return replay.row
        measurements = find_measurements(by, measurement_ids)
        with unique_id():
            prediction = Prediction.objects.create(
                id=id or uuid4(),
                study=study,
                patient_id=measurements[0].patient_id,
                requested_by=by,
                thresholds=studies.thresholds_of(study),
                content_hash=sent,
            )
        prediction.measurements.add(*measurements)
        audit.record_on(by, "analysis.requested", prediction)
        _start(prediction)
    return prediction


def resting_on(results: QuerySet[Result]) -> QuerySet[Prediction]:
    return Prediction.objects.filter(results__in=results).distinct()


def reassess(predictions: Iterable[Prediction]) -> None:
    """Work outcomes out afresh after a correction, keeping the old. Needs the study's lock."""
    for prediction in list(predictions):
        if prediction.assessment:
            replaced_at = timezone.now().isoformat()
            prediction.earlier.append(prediction.assessment | {"replaced_at": replaced_at})
        prediction.status = Prediction.Status.PENDING
        prediction.outcome, prediction.assessment, prediction.completed = "", None, {}
        prediction.save()
        _start(prediction)


def _start(prediction: Prediction) -> None:
    """Pin the newest result of each measurement that still counts."""
    results = Result.objects.filter(measurement__predictions=prediction, measurement__void=None)
    ordered = results.order_by("number").only("measurement_id", "status", "deferred")
    newest = {result.measurement_id: result for result in ordered}.values()
    prediction.results.set(newest)
    for result in newest:
        if result.deferred and result.status == PENDING:  # Someone is waiting for it now.
            result.deferred = False
            result.save(update_fields=["deferred"])
            result.ring()
    if not finish_if_ready(prediction):
        access.announce(prediction.study_id, [prediction])


def in_order(results: Iterable[Result]) -> list[Result]:
    """As they were taken, so that a later reading can supersede an earlier one."""
    return sorted(results, key=lambda r: (r.measurement.taken_at, r.measurement.received_at))


def entry_of(prediction: Prediction, result: Result) -> Entry:
    """A result as it stands in this screening, research values included."""
    whole = result.unfiltered()
    if summary := prediction.completed.get(str(result.pk)):
        whole = replace(science.Result.from_stored(summary), detail=whole.detail)
    return Entry(result.inputs, whole, timezone.localtime(result.measurement.taken_at))


def finish_if_ready(prediction: Prediction) -> bool:
    """Needs the study's lock, which is why a result that ends meanwhile cannot be missed."""
    results = in_order(prediction.results.select_related("measurement").defer("detail"))
    if any(result.status == PENDING for result in results):
        return False
    alone = [entry_of(prediction, result) for result in results]
    together = learning.complete(alone, StudyModel.objects.active_in(prediction.study_id))
    prediction.completed = {
        str(result.pk): after.result.to_stored()
        for result, before, after in zip(results, alone, together, strict=True)
        if after.result != before.result
    }
    assessment = outcome.assess(together, prediction.thresholds)
    prediction.assessment = assessment.to_stored()
    prediction.outcome = assessment.outcome
    prediction.status = Prediction.Status.DONE
    prediction.save()
    access.announce(prediction.study_id, [prediction])
    referrals.follow(prediction)
    return True
