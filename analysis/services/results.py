"""Queueing a measurement's result, computing it, and analysing again."""

import logging
from collections.abc import Collection, Iterator
from contextlib import nullcontext
from datetime import datetime, timedelta
from itertools import count, islice, repeat
from pathlib import Path
from typing import Any
from uuid import UUID

from django.conf import settings
from django.db.models import Max, QuerySet
from django.utils import timezone

from analysis.models import Result, StudyModel
from analysis.models.jobs import MAX_ATTEMPTS, PENDING, after_a_sweep
from analysis.services import analyser, history, retakes, visits
from core import isolation
from core.errors import Problem, Refusal
from measurements import storage
from measurements.models import Measurement
from screening import kinds, risk
from screening import result as science
from screening.fields import Inputs
from screening.notes import N_, Note
from users import access, audit
from users.models import CLINICAL, Patient, Study, User
from users.services import studies

logger = logging.getLogger(__name__)

#: The allowance for decoding a video, on top of ANALYSIS_SECONDS: 300 MB gets ten minutes.
SECONDS_PER_BYTE = 2e-6
#: A long re-analysis lets go of the study's lock this often, so that uploads go on.
BATCH = 100
#: The time between results when a whole study is analysed again, so that workers stay free.
BULK_STEP = timedelta(milliseconds=100)
#: How long a result waits for a file store that is down. An urgent outcome may be waiting too.
MAX_WAIT_FOR_FILE_STORE = timedelta(minutes=30)
FAILED = Note(
    "analysis_failed",
    N_("The server could not analyse this. It is stored safely. Tell your admin."),
)


def with_study_defaults(study: Study, kind: kinds.Kind, answers: Inputs) -> dict[str, Any]:
    """With the study's place, for a kind that asks for one and was not told."""
    place = {f.name: getattr(study, f.name) for f in studies.PLACE_FIELDS if f in kind.fields}
    return dict(risk.with_study_defaults(answers, place))


def add_pending(
    measurement: Measurement, *, number: int, not_before: datetime | None = None
) -> Result:
    """Store and enqueue a pending result. Needs the study's lock.

    With `not_before`, it is left for the first sweep after that time.
    """
    result = Result.objects.create(
        study_id=measurement.study_id,
        patient_id=measurement.patient_id,
        measurement=measurement,
        kind=measurement.kind,
        number=number,
        current=number == 1,
        deferred=not_before is not None,
        due_at=not_before or after_a_sweep(),
        inputs=_inputs_of(measurement),
    )
    if not result.deferred:
        result.enqueue()
    return result


def _inputs_of(measurement: Measurement) -> dict[str, Any]:
    answers = with_study_defaults(measurement.study, kinds.get(measurement.kind), measurement.data)
    person = measurement.patient.as_answers(measurement.taken_at)
    return history.borrowed_by(measurement) | answers | person


def time_allowed(file_size: int) -> float:
    return float(settings.ANALYSIS_SECONDS + file_size * SECONDS_PER_BYTE)


def run_analyser(
    kind: str, path: Path | None, inputs: Inputs, models: analyser.Models, seconds: float
) -> science.Result:
    """Raises `isolation.Lost`; a bug gives a failed result."""
    try:
        return analyser.child.run(analyser.analyse, kind, path, inputs, models, seconds=seconds)
    except isolation.Raised as error:
        logger.error("The %s analyser raised %s", kind, error)
        return failure(kind)


def failure(kind: str) -> science.Result:
    return science.Result(kind, science.Status.FAILED, kinds.get(kind).version, reason=FAILED)


def compute(*, result_id: UUID) -> None:
    """The worker's job. Safe to run twice, or twice at once."""
    result = Result.objects.select_related("measurement").filter(pk=result_id).first()
    if result is None:  # Erased meanwhile.
        return
    models = StudyModel.objects.active_in(result.study_id)
    with analyser.child.lock:  # Taken first, so that waiting for it does not use up the lease.
        computed = _attempt(result, models)
    if computed:
        record(result, computed)


def _attempt(result: Result, models: analyser.Models) -> science.Result | None:
    """None if the job is another worker's, or is left for a later attempt."""
    key, seconds = result.measurement.file_key, time_allowed(result.measurement.file_size)
    if not result.claim(seconds=seconds):
        return None
    if result.out_of_attempts:
        return failure(result.kind)
    try:
        with storage.local_path(key) if key else nullcontext() as path:
            return run_analyser(result.kind, path, result.inputs, models, seconds)
    except (isolation.Lost, OSError) as error:
        logger.error("Attempt %d at %s failed: %r", result.attempts, result, error)
        if _should_wait_for_file_store(error, result):
            result.postpone()
            return None
    if result.attempts >= MAX_ATTEMPTS:
        return failure(result.kind)
    result.release()
    return None


def _should_wait_for_file_store(error: Exception, result: Result) -> bool:
    is_down = isinstance(error, OSError) and not isinstance(error, FileNotFoundError)
    return is_down and timezone.now() < result.received_at + MAX_WAIT_FOR_FILE_STORE


def record(result: Result, computed: science.Result) -> None:
    summary = computed.to_stored()
    large = {part: summary.pop(part) for part in ("features", "detail")}
    with access.locked(result.study_id):
        if not result.finish(computed.status, summary=summary, finished_at=timezone.now(), **large):
            return
        if result.number > 1:
            _make_latest_current(result.measurement)
        access.announce(result.study_id, [result.measurement])
        result.refresh_from_db(fields=["patient"])  # A merge may have moved it meanwhile.
        retakes.refresh(result.patient_id, result.kind)
        for visit in result.visits.filter(status=PENDING):
            visits.after_result(visit)


def _make_latest_current(measurement: Measurement) -> None:
    latest = measurement.results.exclude(status=PENDING).only("pk").latest("number")
    measurement.results.exclude(pk=latest.pk).update(current=False)
    measurement.results.filter(pk=latest.pk).update(current=True)


def _with_last_number(measurements: QuerySet[Measurement]) -> QuerySet[Any]:
    return measurements.select_related("study", "patient").annotate(last=Max("results__number"))


def reanalyse_for_age_and_sex(patient: Patient) -> None:
    """Redo the results and outcomes that used another age or sex. Needs the study's lock."""
    redone = []
    for measurement in _with_last_number(patient.measurements.filter(void__isnull=True)):
        used = measurement.results.values_list("inputs", flat=True).get(number=measurement.last)
        if used | patient.as_answers(measurement.taken_at) != used:
            add_pending(measurement, number=measurement.last + 1)
            redone.append(measurement)
    visits.reassess(patient.visits.filter(measurements__in=redone).distinct())


def reanalyse_for_answers(measurements: QuerySet[Measurement]) -> None:
    """Redo those that would now borrow other answers from their visit. Needs the study's lock."""
    for measurement in _with_last_number(measurements.exclude(visit_id=None)):
        used = measurement.results.values_list("inputs", flat=True).get(number=measurement.last)
        if used != _inputs_of(measurement):
            add_pending(measurement, number=measurement.last + 1)


def reanalyse(
    *,
    by: User,
    study_id: UUID,
    measurement_ids: Collection[UUID] | None = None,
    kind: str | None = None,
) -> int:
    """Analyse again with today's algorithms and models, and say how many were queued.

    Earlier results are kept, and so are earlier outcomes, unless they used a failed result.
    """
    access.require(by, study_id, CLINICAL)
    chosen = Measurement.objects.visible_to(by).filter(study_id=study_id)
    if measurement_ids is not None:
        chosen = chosen.filter(pk__in=measurement_ids)
        if chosen.count() != len(set(measurement_ids)):
            raise Refusal(Problem.NOT_FOUND)
    chosen = chosen.valid().filter(**{"kind": kind} if kind else {})
    ids = iter(list(chosen.values_list("pk", flat=True)))
    start = timezone.now()
    times = (start + n * BULK_STEP for n in count()) if measurement_ids is None else repeat(None)
    queued = 0
    while batch := list(islice(ids, BATCH)):
        with access.writing(by, study_id, CLINICAL):
            queued += _queue_again(by, study_id, batch, times)
    return queued


def _queue_again(
    by: User, study_id: UUID, ids: list[UUID], times: Iterator[datetime | None]
) -> int:
    idle = list(
        _with_last_number(Measurement.objects.filter(pk__in=ids).exclude(results__status=PENDING))
    )
    for measurement in idle:
        add_pending(measurement, number=measurement.last + 1, not_before=next(times))
    failed = Result.objects.filter(measurement__in=idle, status=science.Status.FAILED)
    visits.reassess(visits.using_results(failed))
    audit.record(by, "results.requeued", study_id, (m.patient_id for m in idle), count=len(idle))
    return len(idle)
