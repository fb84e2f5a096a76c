"""Which rows an export holds, and reading them a page at a time.

Their ids are listed first, in a temporary file. Each page is then a few short queries, so a slow
download holds no lock, transaction or cursor, and memory does not grow with the study.
"""

import sqlite3
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from typing import Any, TypeVar
from uuid import UUID

from django.db.models import Count, Exists, OuterRef, Q, QuerySet
from django.db.models.functions import TruncDate

from analysis import evidence
from analysis.models import Diagnosis, Result, Visit
from analysis.services.ground_truth import Diagnosed, GroundTruth
from care.models import CarePlan, Contact, Referral
from core.models import BaseModel
from measurements.models import Measurement
from reports.services.exports.identity import Deidentified, Identified, Identity
from reports.services.indicators.counting import find_place
from reports.services.indicators.histories import real_referrals, screenings
from reports.services.readings import HAS_READING
from screening import result as science
from users import access
from users.models import CLINICAL, Patient, Place, Question, Study, User

RowT = TypeVar("RowT", bound=BaseModel)

PAGE = 200


@dataclass(frozen=True)
class Filters:
    #: The first and the last day, in the study's time zone.
    since: date | None = None
    until: date | None = None
    #: With the places below it.
    place_id: UUID | None = None


@dataclass(frozen=True)
class Item:
    """One measurement, with its answers and result as this export may show them."""

    measurement: Measurement
    answers: dict[str, Any]
    own_answers: list[tuple[Question, Any]]
    result: science.Result
    #: `label`, `diagnosis` and `reference_NAME`.
    truths: dict[str, Any]
    diagnosed: Diagnosed | None
    #: The id and outcome of the latest visit that it was part of.
    visit: tuple[UUID, str] | None


class Selection:
    """What a study held when the export began, without whatever is withdrawn while it runs."""

    def __init__(self, by: User, study: Study, filters: Filters, *, identified: bool) -> None:
        self.by, self.study, self.filters = by, study, filters
        self.identity: Identity = (
            Identified(study.zone) if identified else Deidentified(study.pseudonym_key, study.zone)
        )
        #: The study's own. Free text may name anyone.
        self.questions = [
            question
            for question in study.questions.all()
            if identified or question.type != Question.Type.TEXT
        ]
        self.feature_names: set[str] = set()
        self.interval_names: set[str] = set()
        place = find_place(by, study.pk, filters.place_id) if filters.place_id else None
        self._homes = Place.objects.ids_below([place.pk]) if place else None
        # With no name, SQLite uses a file that nobody else can open and that goes with it.
        self._list = sqlite3.connect("", check_same_thread=False)
        self._list.execute(
            "CREATE TABLE listed (part, patient_key, moment, id, patient, UNIQUE (part, id))"
        )

    def close(self) -> None:
        self._list.close()

    def consenting(self, model: Any) -> Any:
        """The rows of patients whom the user sees, who live in the place and have not withdrawn."""
        rows = model.objects.visible_to(self.by).filter(study_id=self.study.pk)
        their = "" if model is Patient else "patient__"
        if self._homes:
            rows = rows.filter(**{f"{their}home__in": self._homes})
        return rows.filter(**{f"{their}withdrawn_at": None})

    def _in_period(self, column: str) -> Q:
        def midnight(day: date) -> datetime:
            return datetime.combine(day, time.min, self.study.zone)

        period = Q()
        if self.filters.since:
            period &= Q(**{f"{column}__gte": midnight(self.filters.since)})
        if self.filters.until:
            period &= Q(**{f"{column}__lt": midnight(self.filters.until + timedelta(days=1))})
        return period

    def measurements(self) -> QuerySet[Measurement]:
        rows: QuerySet[Measurement] = self.consenting(Measurement).for_research()
        return rows.filter(self._in_period("taken_at"))

    def diagnoses(self) -> QuerySet[Diagnosis]:
        rows: QuerySet[Diagnosis] = self.consenting(Diagnosis).for_research()
        return rows.filter(self._in_period("received_at"))

    def plans(self) -> QuerySet[CarePlan]:
        rows: QuerySet[CarePlan] = self.consenting(CarePlan)
        return rows.filter(self._in_period("taken_at"))

    def contacts(self) -> QuerySet[Contact]:
        rows: QuerySet[Contact] = self.consenting(Contact).standing()
        return rows.filter(self._in_period("taken_at"))

    def outcomes(self) -> QuerySet[Visit]:
        return screenings(self.consenting(Visit)).filter(self._in_period("screened_at"))

    def visits(self) -> QuerySet[Any]:
        """Without those whose every measurement is in a later visit of the same day."""
        day = TruncDate("screened_at", tzinfo=self.study.zone)
        it = {name: OuterRef(OuterRef(name)) for name in ("day", "screened_at", "received_at")}
        later = Q(screened_at__gt=it["screened_at"])
        later |= Q(screened_at=it["screened_at"], received_at__gt=it["received_at"])
        again = Visit.objects.annotate(day=day).filter(
            later, day=it["day"], measurements=OuterRef("pk")
        )
        own = Measurement.objects.valid().filter(~Exists(again), visits=OuterRef("pk"))
        rows: QuerySet[Any] = self.consenting(Visit).annotate(day=day)
        return rows.filter(Exists(own), self._in_period("screened_at"))

    def _loose_readings(self) -> QuerySet[Any]:
        """Of the pressures and glucose tests that no visit holds, the first of each day."""
        loose = Q(HAS_READING, visits=None, void=None)
        day = TruncDate("taken_at", tzinfo=self.study.zone)
        earlier = Q(taken_at__lt=OuterRef("taken_at"))
        earlier |= Q(taken_at=OuterRef("taken_at"), pk__lt=OuterRef("pk"))
        before = Measurement.objects.annotate(day=day).filter(
            loose, earlier, patient=OuterRef("patient"), day=OuterRef("day")
        )
        return self.measurements().annotate(day=day).filter(loose, ~Exists(before))

    def referrals(self) -> QuerySet[Any]:
        """Those with a visit in the period."""
        rows = real_referrals(self.consenting(Referral))
        if period := self._in_period("screened_at"):
            return rows.filter(Exists(Visit.objects.filter(period, referrals=OuterRef("pk"))))
        return rows

    def patients(self) -> QuerySet[Patient]:
        """Those who were enrolled in the period, or have a row in it."""
        rows: QuerySet[Patient] = self.consenting(Patient).unmerged()
        if chosen := self._in_period("consent_at"):
            dated = self.consenting(Visit).filter(self._in_period("screened_at"))
            for own in (
                self.measurements(),
                dated,
                self.plans(),
                self.contacts(),
                self.diagnoses(),
            ):
                chosen |= Q(Exists(own.filter(patient=OuterRef("pk"))))
        return rows.filter(chosen)

    def patients_by_home(self) -> dict[UUID | None, int]:
        return dict(self.patients().values_list("home").annotate(Count("pk")))

    def list_parts(self, *parts: str) -> None:
        """Patients come last, so that every other row's patient is among them."""
        sources: dict[str, list[tuple[QuerySet[Any], str]]] = {
            "measurements": [(self.measurements(), "taken_at")],
            "answers": [(self.measurements().exclude(own_answers={}), "taken_at")],
            "outcomes": [(self.outcomes(), "screened_at")],
            "visits": [(self.visits(), "screened_at"), (self._loose_readings(), "taken_at")],
            "referrals": [(self.referrals(), "referred_at")],
            "plans": [(self.plans(), "taken_at")],
            "contacts": [(self.contacts(), "taken_at")],
            "diagnoses": [(self.diagnoses(), "received_at")],
            "patients": [(self.patients(), "received_at")],
        }
        for part in sorted(set(parts), key=list(sources).index):
            for rows, moment in sources[part]:
                self._add(part, rows, moment)

    def _add(self, part: str, rows: QuerySet[Any], moment: str) -> None:
        patient = "id" if rows.model is Patient else "patient_id"
        self._list.executemany(
            "INSERT OR IGNORE INTO listed VALUES (?, ?, ?, ?, ?)",
            (
                (part, self.identity.id(whose).bytes, when.timestamp(), pk.bytes, whose.bytes)
                for whose, when, pk in rows.values_list(patient, moment, "pk").iterator(PAGE)
            ),
        )

    def list_result_names(self) -> None:
        """Collect the names of features and intervals, which no kind declares."""
        results = Result.objects.visible_to(self.by).filter(study_id=self.study.pk, current=True)
        named = results.values_list("features", "summary__intervals")
        for features, intervals in named.iterator(PAGE):
            self.feature_names.update(features)
            self.interval_names.update(intervals or ())

    def has_columns_for(self, result: science.Result) -> bool:
        """False for a result that was finished after the listing, with names that it lacks."""
        known = result.features.keys() <= self.feature_names
        return known and result.intervals.keys() <= self.interval_names

    def holds(self, part: str, row_id: UUID) -> bool:
        query = "SELECT 1 FROM listed WHERE part = ? AND id = ?"
        return bool(self._list.execute(query, [part, row_id.bytes]).fetchone())

    def patient_ids(self, at_a_time: int) -> Iterator[list[UUID]]:
        listed = self._list.execute("SELECT DISTINCT patient FROM listed")
        while page := listed.fetchmany(at_a_time):
            yield [UUID(bytes=patient) for (patient,) in page]

    def listed(self, part: str) -> Iterator[list[UUID]]:
        """Sorted by pseudonym and then time, so that the order does not show who came first."""
        listed = self._list.execute(
            "SELECT id FROM listed WHERE part = ? ORDER BY patient_key, moment, id", [part]
        )
        while ids := [UUID(bytes=pk) for (pk,) in listed.fetchmany(PAGE)]:
            access.require(self.by, self.study.pk, CLINICAL)
            yield ids

    def pages(self, part: str, rows: QuerySet[RowT]) -> Iterator[list[RowT]]:
        for ids in self.listed(part):
            found = rows.in_bulk(ids)
            yield [found[pk] for pk in ids if pk in found]

    def own_answers(self, measurement: Measurement) -> list[tuple[Question, Any]]:
        answers = measurement.own_answers
        return [(each, answers[each.name]) for each in self.questions if each.name in answers]

    def still_includes(self, measurement: Measurement) -> bool:
        return self.measurements().filter(pk=measurement.pk).exists()

    def items(self) -> Iterator[Item]:
        rows = self.measurements()
        if self.identity.identified:
            rows = rows.select_related("patient__home", "recorded_by")
        for page in self.pages("measurements", rows):
            yield from self._items(page)

    def _items(self, page: list[Measurement]) -> Iterator[Item]:
        role = access.require(self.by, self.study.pk, CLINICAL)
        ids = [measurement.pk for measurement in page]
        truths = GroundTruth(self.study.pk, {measurement.patient_id for measurement in page})
        screened = Visit.objects.filter(measurements__in=ids).order_by("screened_at", "received_at")
        visits = {m: (pk, o) for m, pk, o in screened.values_list("measurements", "pk", "outcome")}
        current = Result.objects.filter(measurement__in=ids, current=True).defer("detail")
        results = {result.measurement_id: result for result in current}
        for measurement in page:
            if stored := results.get(measurement.pk):  # Else it was erased a moment ago.
                about = measurement.pk, measurement.patient_id
                result = evidence.shown_to(role, stored.unfiltered())
                yield Item(
                    measurement,
                    self.identity.answers(stored.inputs),
                    self.own_answers(measurement),
                    self.identity.result(result, stored.inputs),
                    truths.of(*about),
                    truths.diagnosis(*about),
                    visits.get(measurement.pk),
                )
