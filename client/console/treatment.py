"""A patient's pressure over time, drawn above the medicines that they were on."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import groupby
from typing import NamedTuple

from care.models import CarePlan
from client.console.charts import Tick
from measurements.models import Measurement
from screening.outcome.conditions import CUFF
from screening.page import plots
from screening.page.plots import Scale
from screening.risk.derived import SECOND_READING
from users.models import Study

#: The plot of pressures inside a view box 640 wide. Each medicine adds a row below it.
LEFT, RIGHT, TOP, BOTTOM = 34, 632, 14, 150
FIRST_ROW, ROW_HEIGHT = 184, 30
#: The lines below which a pressure counts as controlled.
CONTROLLED = (140, 90)
#: Room that a figure or a letter needs, so that labels do not run into each other.
FIGURE_WIDTH, LETTER_WIDTH = 26, 6


class Pressure(NamedTuple):
    day: date
    systolic: float
    diastolic: float


class Course(NamedTuple):
    """A stretch of time on one dose."""

    name: str
    dose: str
    start: date
    #: None while the patient is still on it.
    end: date | None


def daily_pressures(study: Study, measurements: Iterable[Measurement]) -> list[Pressure]:
    """Each day's last reading, from measurements in order of time."""
    by_day = {
        study.day_of(taken.taken_at): [taken.data[name] for name in names]
        for taken in measurements
        for names in (CUFF, tuple(SECOND_READING))
        if not taken.voided_at and all(name in taken.data for name in names)
    }
    return [Pressure(day, *reading) for day, reading in by_day.items()]


def courses(study: Study, plans: Sequence[CarePlan]) -> list[Course]:
    """From plans in order of time. A plan that was replaced on the same day was never followed."""
    regimens = {
        study.day_of(plan.taken_at): [(each["name"], each["dose"]) for each in plan.medicines]
        for plan in plans
    }
    ended: list[Course] = []
    since: dict[tuple[str, str], date] = {}
    for day, regimen in regimens.items():
        ended += [Course(*each, start, day) for each, start in since.items() if each not in regimen]
        since = {each: since.get(each, day) for each in regimen}
    return [*ended, *(Course(*each, start, None) for each, start in since.items())]


class Bar(NamedTuple):
    x: int
    width: int
    #: The dose, if there is room for it.
    label: str


class MedicineRow(NamedTuple):
    name: str
    y: int
    bars: list[Bar]


class Figure(NamedTuple):
    x: int
    y: int
    text: str


@dataclass(frozen=True)
class Chart:
    pressures: list[Pressure]
    courses: list[Course]
    first_day: date
    height: int
    limits: list[Tick]
    #: The path and the dots of the systolic line, then of the diastolic.
    lines: list[tuple[str, str]]
    figures: list[Figure]
    rows: list[MedicineRow]


def chart(pressures: list[Pressure], taken: list[Course], today: date) -> Chart | None:
    """None until there is something to compare."""
    if len(pressures) + bool(taken) < 2:
        return None
    first_day = min([pressures[0].day, *(course.start for course in taken)])
    x = Scale(first_day.toordinal(), today.toordinal(), LEFT + 14, RIGHT - 14)
    values = [*CONTROLLED, *(value for pressure in pressures for value in pressure[1:])]
    y = Scale(min(values) - 10, max(values) + 10, BOTTOM, TOP)
    lines = [
        [(x(day.toordinal()), y(systolic)) for day, systolic, _ in pressures],
        [(x(day.toordinal()), y(diastolic)) for day, _, diastolic in pressures],
    ]
    by_name = groupby(sorted(taken, key=lambda c: c.name.casefold()), lambda c: c.name.casefold())
    rows = [
        _row(list(own), x, FIRST_ROW + index * ROW_HEIGHT) for index, (_, own) in enumerate(by_name)
    ]
    return Chart(
        pressures,
        taken,
        first_day,
        FIRST_ROW - 10 + len(rows) * ROW_HEIGHT,
        limits=[Tick(y(limit), str(limit)) for limit in CONTROLLED],
        lines=[(plots.path(points), plots.dots(points)) for points in lines],
        figures=_figures(pressures, x, y),
        rows=rows,
    )


def _row(own: Sequence[Course], x: Scale, y: int) -> MedicineRow:
    bars = []
    for course in own:
        start, end = x(course.start.toordinal()), x(course.end.toordinal()) if course.end else RIGHT
        fits = len(course.dose) * LETTER_WIDTH < end - start
        bars.append(Bar(start, end - start, course.dose if fits else ""))
    return MedicineRow(own[-1].name, y, bars)


def _figures(pressures: Sequence[Pressure], x: Scale, y: Scale) -> list[Figure]:
    """The numbers beside the dots. Where they crowd, the first and the later ones are kept."""
    figures: list[Figure] = []
    for day, systolic, diastolic in reversed(pressures):
        at = x(day.toordinal())
        hides_first = day > pressures[0].day and at - x(pressures[0].day.toordinal()) < FIGURE_WIDTH
        if not figures or (figures[-1].x - at >= FIGURE_WIDTH and not hides_first):
            figures.append(Figure(at, y(systolic) - 8, f"{systolic:g}"))
            figures.append(Figure(at, y(diastolic) + 16, f"{diastolic:g}"))
    return figures
