"""Reading patients' rows into the months that the rules work on."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from datetime import date, datetime
from itertools import groupby
from typing import Any
from uuid import UUID

from django.db.models import Exists, Min, OuterRef, Q, QuerySet, Subquery
from django.db.models.functions import Coalesce

from analysis.models import Visit
from care.models import CarePlan, FollowUp, Referral
from care.services.referrals import REFERRING
from measurements.models import Measurement
from reports.months import NEVER, month_of
from reports.services import readings
from reports.services.indicators.states import CONDITIONS, DIABETES, HYPERTENSION, History
from reports.services.readings import Taken
from screening.visit import Entry
from users.models import Study


def screenings(visits: QuerySet[Visit]) -> QuerySet[Visit]:
    """Those with an outcome that rests on something."""
    standing = Measurement.objects.valid().filter(visits=OuterRef("pk"))
    return visits.filter(Exists(standing)).exclude(outcome="")


def real_referrals(referrals: QuerySet[Referral]) -> QuerySet[Any]:
    """Without the cancelled, and with `referred_at`: a later emergency moves `screened_at`."""
    referring = Visit.objects.filter(referrals=OuterRef("pk"), outcome__in=REFERRING)
    first = Subquery(referring.order_by("screened_at").values("screened_at")[:1])
    standing = referrals.exclude(status=Referral.Status.CANCELLED)
    return standing.annotate(referred_at=Coalesce(first, "screened_at"))


def days_of_readings(
    study: Study, patient_ids: Collection[UUID]
) -> Iterator[tuple[UUID, date, list[Entry]]]:
    """Each patient's days with a pressure or glucose, oldest first, in a visit or not."""
    taken = Measurement.objects.filter(readings.HAS_READING, patient__in=patient_ids)
    rows = taken.order_by("patient", *readings.OLDEST_FIRST).values_list(
        "patient", "taken_at", "kind", "data", "void"
    )
    for (patient, day), group in groupby(rows, key=lambda row: (row[0], study.day_of(row[1]))):
        together = [Taken(at, kind, data, bool(void)) for _, at, kind, data, void in group]
        if standing := readings.entries(together):
            yield patient, day, standing


def of_patients(study: Study, ids: Collection[UUID]) -> dict[UUID, History]:
    histories: dict[UUID, History] = defaultdict(History)

    def month(moment: datetime) -> int:
        return month_of(study.day_of(moment))

    def reach(patient: UUID, stage: str, moment: datetime) -> None:
        reached = histories[patient].reached
        reached[stage] = min(reached.get(stage, NEVER), month(moment))

    visits = screenings(Visit.objects.filter(patient__in=ids))
    for patient, at in visits.values_list("patient").annotate(Min("screened_at")):
        reach(patient, "screened", at)
    for referral in real_referrals(Referral.objects.filter(patient__in=ids)):
        reach(referral.patient_id, "referred", referral.referred_at)
        if referral.status == Referral.Status.SEEN:
            reach(referral.patient_id, "seen", referral.closed_at)

    treated_on: dict[UUID, date] = {}
    for plan in CarePlan.objects.filter(patient__in=ids).oldest_first():
        history = histories[plan.patient_id]
        for condition in set(CONDITIONS).intersection(plan.conditions):
            history.registered.setdefault(condition, month(plan.taken_at))
        if plan.patient_seen and (plan.medicines or plan.next_visit_on):
            history.visits.add(month(plan.taken_at))
        if plan.medicines:
            reach(plan.patient_id, "treated", plan.taken_at)
            treated_on.setdefault(plan.patient_id, study.day_of(plan.taken_at))

    # Readings bear only on those who are registered or treated.
    in_care = {patient for patient, history in histories.items() if history.registered}
    for patient, day, standing in days_of_readings(study, in_care | treated_on.keys()):
        _add_readings(histories[patient], day, standing, treated_on.get(patient, date.max))

    dead = FollowUp.objects.filter(~Q(died_at=None), patient__in=ids)
    for patient, at in dead.values_list("patient", "died_at"):
        histories[patient].died = month(at) if at else NEVER
    return histories


def _add_readings(history: History, day: date, standing: list[Entry], treated_on: date) -> None:
    month, pressure = month_of(day), readings.pressure(standing)
    history.visits.add(month)
    if pressure and pressure.level:
        history.levels[HYPERTENSION][month] = pressure.level
        if day > treated_on:
            history.treated_levels[month] = pressure.level
    if level := readings.glucose_level(standing):
        history.levels[DIABETES][month] = level
