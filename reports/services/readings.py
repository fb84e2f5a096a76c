"""The pressure and glucose that count, of several measurements that were taken together."""

from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import Any, NamedTuple

from django.db.models import Q

from measurements.models import Measurement
from screening.outcome.conditions import CUFF
from screening.outcome.pooling import pooled, without_copies
from screening.result import Result, Status
from screening.risk.derived import SECOND_READING, rested
from screening.visit import Entry

CONTROLLED, NOT_CONTROLLED = "controlled", "not_controlled"
HIGH, VERY_HIGH = "high", "very_high"
GLUCOSE_LEVELS = (CONTROLLED, HIGH, VERY_HIGH)

#: HEARTS's limits. They are not the study's thresholds, so that programmes can be compared.
SYSTOLIC_LIMIT_MMHG, DIASTOLIC_LIMIT_MMHG = 140, 90
#: Where high and very high begin. Those in mmol/L are rounded as guidelines print them.
GLUCOSE_LIMITS = {
    "random_glucose_mg_dl": (200, 300),
    "random_glucose_mmol_l": (11.1, 16.7),
    "fasting_glucose_mg_dl": (126, 200),
    "fasting_glucose_mmol_l": (7.0, 11.1),
    "hba1c_pct": (7, 9),
}
PRESSURE_FIELDS = (*CUFF, *SECOND_READING)
HAS_READING = Q(data__has_any_keys=[*PRESSURE_FIELDS, *GLUCOSE_LIMITS])
#: Measurements with one time are told apart by their arrival.
OLDEST_FIRST = ("taken_at", "received_at", "pk")


class Taken(NamedTuple):
    """As much of a measurement as a reading needs."""

    at: datetime
    kind: str
    data: dict[str, Any]
    is_void: bool

    @classmethod
    def of(cls, measurement: Measurement) -> "Taken":
        is_void = measurement.voided_at is not None
        return cls(measurement.taken_at, measurement.kind, measurement.data, is_void)


class Pressure(NamedTuple):
    at: datetime
    systolic_mmhg: float | None
    diastolic_mmhg: float | None
    #: Where a second, rested reading took their place.
    first_systolic_mmhg: float | None
    first_diastolic_mmhg: float | None

    @property
    def level(self) -> str | None:
        """Half a reading can show that a pressure is high, but never that it is controlled."""
        upper, lower = self.systolic_mmhg or 0, self.diastolic_mmhg or 0
        if upper >= SYSTOLIC_LIMIT_MMHG or lower >= DIASTOLIC_LIMIT_MMHG:
            return NOT_CONTROLLED
        return CONTROLLED if upper and lower else None


def entries(together: Sequence[Taken]) -> list[Entry]:
    """Those that stand, oldest first, without copies of an answer that was corrected."""
    standing = [
        Entry(each.data, Result(each.kind, Status.PENDING, ""), each.at)
        for each in together
        if not each.is_void
    ]
    corrected = [each.data for each in together if each.is_void]
    return without_copies(standing, corrected) if corrected else standing


def pressure(standing: Sequence[Entry]) -> Pressure | None:
    """The last that was taken. A second, rested reading takes the place of its first."""
    cuffed = [entry for entry in standing if not entry.inputs.keys().isdisjoint(PRESSURE_FIELDS)]
    if not cuffed:
        return None
    last = pooled(cuffed)[-1] if len(cuffed) > 1 else cuffed[0]
    counted = rested(last.inputs)
    assert last.recorded_at
    return Pressure(last.recorded_at, *map(counted.get, Pressure._fields[1:]))


def glucose_level(standing: Iterable[Entry]) -> str | None:
    """Of the last result of each test, the worst."""
    last = {name: e.inputs[name] for e in standing for name in GLUCOSE_LIMITS if name in e.inputs}
    ranks = [sum(value >= limit for limit in GLUCOSE_LIMITS[name]) for name, value in last.items()]
    return GLUCOSE_LEVELS[max(ranks)] if ranks else None
