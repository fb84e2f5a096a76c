"""The times that a patient was measured: each visit, and each day of readings outside any."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from uuid import UUID

from django.db.models import Prefetch

from analysis.models import Visit
from care.models import Referral, ReferredVisit
from measurements.models import Measurement
from reports.services.exports.selection import Selection
from reports.services.readings import HAS_READING, OLDEST_FIRST
from users.models import Patient


@dataclass(frozen=True)
class Encounter:
    #: The visit's, or else that of the day's first reading.
    id: UUID
    patient: Patient
    at: datetime
    #: Oldest first, with those entered in error. At least one stands.
    measurements: Sequence[Measurement]
    visit: Visit | None = None
    referral_id: UUID | None = None


def encounters(selection: Selection) -> Iterator[Encounter]:
    for ids in selection.listed("visits"):
        found = {each.id: each for each in (*_visits(selection, ids), *_loose(selection, ids))}
        for each in (found[id] for id in ids if id in found):
            if not all(measurement.voided_at for measurement in each.measurements):
                yield each


_MEASUREMENTS = Measurement.objects.select_related("void", "recorded_by").order_by(*OLDEST_FIRST)


def _visits(selection: Selection, ids: Sequence[UUID]) -> Iterator[Encounter]:
    links = ReferredVisit.objects.filter(visit__in=ids)
    standing = links.exclude(referral__status=Referral.Status.CANCELLED)
    referrals = dict(standing.values_list("visit", "referral"))
    visits = selection.consenting(Visit).filter(pk__in=ids).select_related("patient")
    visits = visits.defer("thresholds", "completed", "earlier")
    for visit in visits.prefetch_related(Prefetch("measurements", _MEASUREMENTS.all())):
        taken = list(visit.measurements.all())
        referral = referrals.get(visit.pk)
        yield Encounter(visit.pk, visit.patient, visit.screened_at, taken, visit, referral)


def _loose(selection: Selection, ids: Sequence[UUID]) -> Iterator[Encounter]:
    listed = selection.consenting(Measurement).filter(pk__in=ids, visits=None)
    firsts, day_of = list(listed.select_related("patient")), selection.study.day_of
    days: dict[tuple[UUID, date], list[Measurement]] = defaultdict(list)
    patients = {first.patient_id for first in firsts}
    for taken in _MEASUREMENTS.filter(HAS_READING, patient__in=patients, visits=None):
        days[taken.patient_id, day_of(taken.taken_at)].append(taken)
    for first in firsts:
        that_day = days[first.patient_id, day_of(first.taken_at)]
        yield Encounter(first.pk, first.patient, first.taken_at, that_day)
