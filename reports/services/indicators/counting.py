"""Counting patients by month and place, and listing those behind a figure."""

from collections import Counter, defaultdict
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any, NamedTuple
from uuid import UUID

from django.db.models import Count, QuerySet

from core.errors import Problem, Refusal
from reports import months
from reports.models import Span
from reports.services import readings
from reports.services.indicators import figures, histories, spans
from reports.services.indicators.figures import FIGURES, Figure
from reports.services.indicators.states import CASCADE
from reports.services.readings import Pressure
from users import access, audit
from users.models import CLINICAL, Patient, Place, Study, User
from users.search import fold
from users.services import place_tree

#: Patients, by state.
Counts = Counter[str]
REGISTER_STATES = {s for f in FIGURES.values() if f.topic != CASCADE for s in f.states}


def cohort_month(month: int) -> int:
    """The first month of the cohort that is reported: the last whose next quarter has ended."""
    return months.quarter_start(month + 1) - 2 * months.QUARTER


def named(topic: str, counts: Counts) -> dict[str, int]:
    return {figure.name: figure.count(counts) for figure in figures.of_topic(topic)}


def find_place(by: User, study_id: UUID, place_id: UUID) -> Place:
    place = Place.objects.find(by, place_id)
    if place.study_id != study_id:
        raise Refusal(Problem.NOT_FOUND)
    return place


class PlaceCounts(NamedTuple):
    #: None for the patients who are in none of the other rows.
    place: Place | None
    counts: Counts


@dataclass(frozen=True)
class Listed:
    patient: Patient
    #: Their first, and their last up to the month's end.
    first_pressure: Pressure | None
    last_pressure: Pressure | None


class Indicators:
    """The figures of a study or one of its places, as far as the user sees its patients."""

    def __init__(self, *, by: User, study_id: UUID, place_id: UUID | None = None) -> None:
        access.require(by, study_id, CLINICAL)
        self._by, self.study = by, Study.objects.find(by, study_id)
        self.place = find_place(by, study_id, place_id) if place_id else None
        self.this_month = months.month_of(self.study.today())
        spans.catch_up(self.study)
        self._spans = Span.objects.visible_to(by).filter(study_id=study_id)
        if place_id:
            self._spans = self._spans.filter(home__in=Place.objects.ids_below([place_id]))

    def by_home(self, month: int) -> dict[UUID | None, Counts]:
        rows = self._spans.during(month, month).values_list("home", "state")
        counts: dict[UUID | None, Counts] = defaultdict(Counter)
        for home, state, patients in rows.annotate(Count("since")):
            counts[home][state] = patients
        return counts

    def in_month(self, month: int) -> Counts:
        rows = self._spans.during(month, month).values_list("state")
        return Counter(dict(rows.annotate(Count("since"))))

    def registers_by_month(self, first: int, last: int) -> dict[int, Counts]:
        """Without the cascade, which has a row for everyone who was ever screened."""
        rows = self._spans.during(first, last).filter(state__in=REGISTER_STATES)
        counts: dict[int, Counts] = {month: Counter() for month in range(first, last + 1)}
        grouped = rows.values_list("state", "since", "until").annotate(Count("state"))
        for state, since, until, patients in grouped:
            for month in range(max(since, first), min(until, last + 1)):
                counts[month][state] += patients
        return counts

    def side_by_side(self, month: int) -> list[PlaceCounts]:
        """The places next below, then everyone else. The rows add up to the whole."""
        row_of = self._rows_of_homes()
        rows: dict[Place | None, Counts] = {
            place: Counter() for place in sorted(set(row_of.values()), key=lambda p: fold(p.name))
        }
        for home, counts in self.by_home(month).items():
            rows.setdefault(row_of.get(home), Counter()).update(counts)
        return [PlaceCounts(*row) for row in rows.items()]

    def places(self) -> dict[UUID | None, Place]:
        """Those whose every patient the user sees."""
        own = [id for id, _ in place_tree.choices(self._by, self.study.pk)]
        return {place.pk: place for place in Place.objects.filter(pk__in=own)}

    def _rows_of_homes(self) -> dict[UUID | None, Place]:
        """For each place, the one that stands for it when places are compared."""
        places = self.places()
        children = defaultdict(list)
        for place in places.values():
            children[place.parent_id if place.parent_id in places else None].append(place)

        def below(place: Place) -> list[Place]:
            return [place, *(each for child in children[place.pk] for each in below(child))]

        level = children[self.place.pk if self.place else None]
        while len(level) == 1 and children[level[0].pk]:  # One row would compare nothing.
            level = children[level[0].pk]
        return {home.pk: place for place in level for home in below(place)}

    def patients(
        self, figure: Figure, month: int, *, others: bool = False, start: int = 0, most: int
    ) -> tuple[list[Listed], int]:
        """A page of them by name, and how many there are. `others` is `side_by_side`'s last row."""
        counted: QuerySet[Span] = self._spans.during(month, month).filter(state__in=figure.states)
        if others:
            counted = counted.exclude(home__in=self._rows_of_homes().keys())
        found = Patient.objects.visible_to(self._by).filter(pk__in=counted.values("patient"))
        page = list(found.select_related("home").order_by("search_text", "pk")[start:][:most])
        audit.record_read(self._by, "indicators", page)
        pressures = self._pressures([patient.pk for patient in page], month)
        return [Listed(p, *pressures.get(p.pk, (None, None))) for p in page], counted.count()

    def _pressures(self, patient_ids: Collection[UUID], month: int) -> dict[UUID, Any]:
        found: dict[UUID, tuple[Pressure, Pressure]] = {}
        for patient, day, standing in histories.days_of_readings(self.study, patient_ids):
            pressure = readings.pressure(standing)
            if pressure and pressure.level and months.month_of(day) <= month:
                found[patient] = found[patient][0] if patient in found else pressure, pressure
        return found
