"""The indicators as the dashboard shows them: each count with its share and its link."""

from collections import Counter
from dataclasses import dataclass
from datetime import date
from itertools import accumulate
from typing import NamedTuple
from urllib.parse import urlencode

from django.urls import reverse

from reports import months
from reports.services.indicators import counting, figures, states
from reports.services.indicators.counting import Counts, Indicators
from reports.services.indicators.figures import FIGURES, Figure
from screening.risk.derived import rounded
from users.models import Place

MONTHS_SHOWN, COHORTS_SHOWN = 12, 4
REGISTER_NAMES = ("registered", "newly_registered", "under_care", "lost_to_follow_up", "died")
#: The columns of the places' table, with their headings.
COMPARED = {
    **{f"cascade.{stage}": stage.capitalize() for stage in states.STAGES[:-1]},
    "hypertension.registered": "Hypertension: registered",
    "hypertension.controlled": "Hypertension: controlled",
    "hypertension.missed_visit": "Hypertension: missed visit",
    "diabetes.controlled": "Diabetes: controlled",
}


class Count(NamedTuple):
    figure: Figure
    patients: int
    #: The count that it is a share of. Zero if it is no share.
    out_of: int
    url: str

    @property
    def percent(self) -> float:
        return 100 * self.patients / self.out_of if self.out_of else 0

    @property
    def share(self) -> str:
        """Never rounded to none or to all."""
        if not self.out_of:
            return ""
        if 0 < self.percent < 1:
            return "<1%"
        return ">99%" if 99 < self.percent < 100 else f"{rounded(self.percent, 0):.0f}%"


class Stack(NamedTuple):
    """The outcomes of a month or a cohort, which add up to `whole`."""

    day: date
    whole: Count
    outcomes: list[Count]

    @property
    def segments(self) -> list[tuple[str, str, str]]:
        """Each outcome's name, and where it starts and how long it is, out of 100."""
        starts = accumulate((each.percent for each in self.outcomes), initial=0.0)
        return [
            (each.figure.name, f"{start:.1f}", f"{each.percent:.1f}")
            for each, start in zip(self.outcomes, starts, strict=False)
            if each.patients
        ]

    @property
    def quarter(self) -> str:
        last = months.first_day(months.month_of(self.day) + months.QUARTER - 1)
        return f"{self.day:%b}–{last:%b %Y}"


@dataclass(frozen=True)
class Register:
    condition: str
    counts: list[Count]
    #: Oldest first. The last is the chosen month.
    months: list[Stack]
    #: Newest first, without those that registered nobody.
    cohorts: list[Stack]

    @property
    def now(self) -> Stack:
        return self.months[-1]

    @property
    def before(self) -> Stack:
        """The last month whose window shares nothing with the chosen one's."""
        return self.months[-1 - states.WINDOW_MONTHS]

    @property
    def is_drawn(self) -> bool:
        return any(month.whole.patients for month in self.months)


class Stage(NamedTuple):
    reached: Count
    #: Out of 100, which is everyone screened.
    width: str


class PlaceRow(NamedTuple):
    place: Place | None
    counts: list[Count]

    @property
    def cells(self) -> list[tuple[str, Count]]:
        return list(zip(COMPARED.values(), self.counts, strict=True))


class MonthReport:
    def __init__(self, indicators: Indicators, month: int) -> None:
        self._month, self._place = month, indicators.place
        self._path = reverse("figure", args=[indicators.study.pk])
        rows = indicators.side_by_side(month)
        self._now = sum((row.counts for row in rows), Counter())
        self._past = indicators.registers_by_month(month - MONTHS_SHOWN + 1, month)
        self.places = [self._row(*row) for row in rows] if any(row.place for row in rows) else []
        self.cascade = self._cascade()
        self.hypertension, self.diabetes = map(self._register, states.CONDITIONS)

    def _count(self, key: str, month: int, counts: Counts, **where: object) -> Count:
        figure = FIGURES[key]
        whole = FIGURES[f"{figure.topic}.{figure.out_of}"].count(counts) if figure.out_of else 0
        query: dict[str, object] = {"figure": key, "month": f"{months.first_day(month):%Y-%m}"}
        query |= {"place": self._place.pk} if self._place else {}
        url = f"{self._path}?{urlencode({**query, **where})}"
        return Count(figure, figure.count(counts), whole, url)

    def _row(self, place: Place | None, counts: Counts) -> PlaceRow:
        where: dict[str, object] = {"place": place.pk} if place else {"others": "true"}
        return PlaceRow(place, [self._count(key, self._month, counts, **where) for key in COMPARED])

    def _cascade(self) -> list[Stage]:
        stages = [self._count(f.key, self._month, self._now) for f in figures.of_topic("cascade")]
        screened = stages[0].patients or 1
        return [Stage(each, f"{100 * each.patients / screened:.1f}") for each in stages]

    def _register(self, condition: str) -> Register:
        def stack(topic: str, whole: str, month: int, named_after: int) -> Stack:
            names = (whole, *figures.outcome_names(condition))
            first, *rest = (self._count(f"{topic}.{n}", month, self._past[month]) for n in names)
            return Stack(months.first_day(named_after), first, rest)

        cohort = states.cohort_of(condition)
        reported = list(self._past)[:: -months.QUARTER][:COHORTS_SHOWN]
        cohorts = [stack(cohort, "registered", m, counting.cohort_month(m)) for m in reported]
        return Register(
            condition,
            [self._count(f"{condition}.{n}", self._month, self._now) for n in REGISTER_NAMES],
            [stack(condition, "assessed", month, month) for month in self._past],
            [each for each in cohorts if each.whole.patients],
        )
