"""Keeping visits up to date as measurements and corrections arrive, in any order.

All of it needs the study's lock.
"""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import datetime
from uuid import UUID

from django.db import transaction

from analysis.models import Visit
from analysis.services import history, results, retakes, visits
from core.errors import Problem, Refusal
from measurements.models import Measurement
from screening.outcome.pooling import CARRIED

#: Inside `once_for_all`: the measurements whose visits have yet to be updated.
_arrivals: ContextVar[list[Measurement] | None] = ContextVar("arrivals", default=None)


@contextmanager
def once_for_all() -> Iterator[None]:
    """One transaction for several new measurements, which updates their visits at its end."""
    arrivals: list[Measurement] = []
    with transaction.atomic():
        token = _arrivals.set(arrivals)
        try:
            yield
        finally:
            _arrivals.reset(token)
        _update(Visit.objects.filter(pk__in={m.visit_id for m in arrivals}), is_correction=False)
        for measurement in arrivals:
            _update_later_visits(measurement)


def after_arrival(measurement: Measurement, replaced: Measurement | None) -> None:
    joined = [_named(measurement.visit_id, measurement)] if measurement.visit_id else []
    if replaced:
        joined += [v for v in replaced.visits.all() if _follows(measurement, replaced, v)]
    for visit in joined:
        _add(visit, measurement)
    results.add_pending(measurement, number=1)
    if replaced:
        after_voiding(replaced, also=joined)
    elif (arrivals := _arrivals.get()) is not None:
        arrivals.append(measurement)
        return
    else:
        _update(joined, is_correction=False)
    _update_later_visits(measurement)


def after_voiding(measurement: Measurement, *, also: Iterable[Visit] = ()) -> None:
    _update({*measurement.visits.all(), *also}, is_correction=True)
    retakes.refresh(measurement.patient_id, measurement.kind)
    _update_later_visits(measurement)


def after_history_changed(patient_id: UUID, since: datetime | None = None) -> None:
    """Work out again each visit, from that time on, whose carried answers are now different."""
    later = Visit.objects.filter(patient=patient_id, carried__isnull=False).order_by("screened_at")
    for visit in later.filter(screened_at__gte=since) if since else later:
        carried = history.used_by(visit.measurements.valid(), patient_id, visit.screened_at)
        if carried != visit.carried:
            _update([visit], is_correction=True)


def _update_later_visits(measurement: Measurement) -> None:
    if not CARRIED.keys().isdisjoint(measurement.data):
        after_history_changed(measurement.patient_id, measurement.taken_at)


def _update(changed: Iterable[Visit], *, is_correction: bool) -> None:
    for visit in changed:
        results.reanalyse_for_answers(visit.measurements.valid())
        visits.update(visit, is_correction=is_correction)


def _named(id: UUID, measurement: Measurement) -> Visit:
    visit = Visit.objects.filter(pk=id).first()
    if visit is None:
        return visits.begin(measurement.recorded_by, measurement, id=id)
    if visit.patient_id != measurement.patient_id:
        raise Refusal(Problem.ID_CONFLICT, "That visit is another patient's.")
    return visit


def _add(visit: Visit, measurement: Measurement) -> None:
    """With any corrections of it that came first."""
    visit.measurements.add(measurement)
    for correction in measurement.corrections():
        if _follows(correction, measurement, visit):
            _add(visit, correction)


def _follows(correction: Measurement, replaced: Measurement, visit: Visit) -> bool:
    """A correction takes the place of what it replaces, unless it names another visit instead."""
    return correction.visit_id in (None, visit.pk) or replaced.visit_id != visit.pk
