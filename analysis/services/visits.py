"""Combining one patient's results into one outcome."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any
from uuid import UUID, uuid4

from django.db.models import QuerySet
from django.utils import timezone

from analysis.models import Result, StudyModel, Visit
from analysis.models.jobs import PENDING
from analysis.services import history
from analysis.signals import visit_assessed
from core.errors import Problem, Refusal, invalid
from core.replay import content_hash, replay_of, unique_id
from measurements.models import Measurement
from screening import kinds, outcome
from screening import result as science
from screening.outcome.combining import combine
from screening.outcome.conditions import USUAL
from screening.visit import Entry
from users import access, audit
from users.models import STAFF, User
from users.services import patients, studies

#: The inputs of a result that come from the patient or the study.
_FROM_RECORD = ("age_years", "sex", *(field.name for field in studies.PLACE_FIELDS))


def find_measurements(by: User, ids: Collection[UUID]) -> list[Measurement]:
    """The measurements with these ids, all of one patient whom the user has or had."""
    found = list(Measurement.objects.had_by(by).filter(pk__in=ids))
    if len(found) != len(set(ids)):
        raise Refusal(Problem.NOT_FOUND)
    if len({measurement.patient_id for measurement in found}) != 1:
        raise invalid("measurement_ids", "Choose measurements of one patient.")
    return found


def run_analysis(*, by: User, measurement_ids: Collection[UUID], id: UUID | None = None) -> Visit:
    """Done at once if every result is finished, and otherwise when the last one is."""
    first = find_measurements(by, measurement_ids)[0]
    study_id = first.study_id
    sent = content_hash(study=study_id, measurements=sorted(set(measurement_ids)))
    with access.writing(by, study_id, STAFF):
        patients.release_if_unseen(by, first.patient)
        if id and (replay := replay_of(Visit, id, sent)):
            return replay.row
        measurements = find_measurements(by, measurement_ids)
        visit = begin(by, measurements[0], id=id, content_hash=sent)
        visit.measurements.add(*measurements)
        audit.record_on(by, "analysis.requested", visit)
        update(visit, is_correction=False)
    return visit


def begin(by: User, first: Measurement, *, id: UUID | None, content_hash: str = "") -> Visit:
    """A visit with no measurements yet, under today's settings. Needs the study's lock."""
    study = first.study
    with unique_id():
        return Visit.objects.create(
            id=id or uuid4(),
            study=study,
            patient_id=first.patient_id,
            requested_by=by,
            thresholds=studies.thresholds_of(study) | {USUAL: study.referral_days},
            content_hash=content_hash,
        )


def using_results(results: QuerySet[Result]) -> QuerySet[Visit]:
    return Visit.objects.filter(results__in=results).distinct()


def reassess(visits: Iterable[Visit]) -> None:
    """Work outcomes out afresh after a correction. Needs the study's lock."""
    for visit in list(visits):
        update(visit, is_correction=True)


def update(visit: Visit, *, is_correction: bool) -> None:
    """Take in the newest result of each measurement that stands. Needs the study's lock.

    The outcome that a correction replaces is kept.
    """
    if visit.assessment:
        visit.revision += 1
        if is_correction:
            visit.earlier.append(visit.assessment | {"replaced_at": timezone.now().isoformat()})
    times = list(visit.measurements.values_list("taken_at", flat=True))
    # A hand-picked visit may reach back to an old measurement.
    visit.screened_at = max(times) if visit.is_hand_picked else min(times)
    results = Result.objects.filter(measurement__visits=visit, measurement__void=None)
    ordered = results.order_by("number").only("measurement_id", "status", "deferred")
    newest = {result.measurement_id: result for result in ordered}.values()
    visit.results.set(newest)
    for result in newest:
        if result.deferred and result.status == PENDING:  # Someone is waiting for it now.
            result.deferred = False
            result.save(update_fields=["deferred"])
            result.enqueue()
    _assess(visit)


def after_result(visit: Visit) -> None:
    """Needs the study's lock, so that a result which finishes meanwhile cannot be missed."""
    visit.revision += bool(visit.assessment)
    _assess(visit)


def in_order(results: Iterable[Result]) -> list[Result]:
    """In the order that they were taken, whatever the order of their arrival."""
    return sorted(results, key=lambda r: (r.measurement.taken_at, str(r.measurement_id)))


def entry_of(visit: Visit, result: Result) -> Entry:
    """A result as it stands in this visit, research values included."""
    whole, inputs = result.unfiltered(), result.inputs
    if summary := visit.completed.get(str(result.pk)):
        whole = replace(science.Result.from_stored(summary), detail=whole.detail)
        inputs = summary.get("inputs", inputs)
    return Entry(inputs, whole, timezone.localtime(result.measurement.taken_at))


def _alone(result: Result) -> Entry:
    """Without the answers that it borrowed, which would otherwise count a second time."""
    own = {*result.measurement.data, *_FROM_RECORD}
    inputs = {name: answer for name, answer in result.inputs.items() if name in own}
    return Entry(inputs, result.unfiltered(), result.measurement.taken_at)


def assess_apart(visit: Visit, some: Iterable[Result]) -> outcome.Assessment:
    """The outcome that one or more of its results would have as a visit of their own."""
    results = in_order(some)
    known = history.before(visit.patient_id, results[0].measurement.taken_at)
    together = combine(
        list(map(_alone, results)),
        history={name: answer.value for name, answer in known.items()},
        models=StudyModel.objects.active_in(visit.study_id),
    )
    return outcome.assess(together, _limits(visit))


def _limits(visit: Visit) -> dict[str, float]:
    return {USUAL: visit.study.referral_days, **visit.thresholds}


def _assess(visit: Visit) -> None:
    results = in_order(visit.results.select_related("measurement").defer("detail"))
    standing = [result.measurement for result in results]
    visit.carried = history.used_by(standing, visit.patient_id, visit.screened_at)
    alone = list(map(_alone, results))
    together = combine(
        alone,
        corrected=visit.measurements.exclude(void=None).values_list("data", flat=True),
        history={name: answer["value"] for name, answer in visit.carried.items()},
        models=StudyModel.objects.active_in(visit.study_id),
    )
    found = outcome.assess(together, _limits(visit))
    pending = [kinds.get(result.kind) for result in results if result.status == PENDING]
    is_waiting = any(not kind.is_research for kind in pending)
    # A danger sign waits for no recording. `run_analysis` promises no outcome while pending.
    is_known = not is_waiting or (found.within_days is not None and not visit.is_hand_picked)
    # Whoever asked for a hand-picked visit reads all its results once it is done.
    is_pending = bool(pending) if visit.is_hand_picked else is_waiting
    visit.status = Visit.Status.PENDING if is_pending else Visit.Status.DONE
    visit.outcome, visit.assessment = (found.outcome, found.to_stored()) if is_known else ("", None)
    visit.completed = dict(_changes(results, alone, together)) if is_known else {}
    visit.save()
    access.announce(visit.study_id, [visit])
    if is_known:
        visit_assessed.send(Visit, visit=visit)


def _changes(
    results: Sequence[Result], alone: Sequence[Entry], together: Sequence[Entry]
) -> Iterator[tuple[str, dict[str, Any]]]:
    for result, before, after in zip(results, alone, together, strict=True):
        is_pooled = not result.measurement.file_key and after.inputs != before.inputs
        if is_pooled or after.result != before.result:
            inputs = {"inputs": after.inputs} if is_pooled else {}
            yield str(result.pk), after.result.to_stored() | inputs
