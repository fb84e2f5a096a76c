"""Which rows an export holds, and reading them a page at a time.

Their ids are listed first, in a temporary file. Each page is then a few short queries, so a slow
download holds no lock, transaction or cursor, and memory does not grow with the study.
"""

import sqlite3
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, TypeVar
from uuid import UUID

from django.db.models import Exists, OuterRef, Prefetch, QuerySet

from analysis import evidence
from analysis.models import Diagnosis, Result, Visit
from analysis.services.ground_truth import GroundTruth
from core.models import BaseModel, ScopedQuerySet
from measurements.models import Measurement
from reports.services.exports.identity import Deidentified, Identified, Identity
from screening import result as science
from users import access
from users.models import CLINICAL, Patient, Study, User

RowT = TypeVar("RowT", bound=BaseModel)
ScopedT = TypeVar("ScopedT", bound=ScopedQuerySet[Any])

PAGE = 200


@dataclass(frozen=True)
class Item:
    """One measurement, with its answers and result as this export may show them."""

    measurement: Measurement
    answers: dict[str, Any]
    result: science.Result
    #: `label`, `diagnosis` and `reference_NAME`.
    truths: dict[str, Any]
    diagnosis_notes: str
    #: The id and outcome of the latest visit that it was part of.
    visit: tuple[UUID, str] | None


class Selection:
    """What a study held when the export began, without whatever is withdrawn while it runs."""

    def __init__(self, by: User, study: Study, *, identified: bool) -> None:
        self.by, self.study = by, study
        self.identity: Identity = Identified() if identified else Deidentified(study.pseudonym_key)
        self.feature_names: set[str] = set()
        self.interval_names: set[str] = set()
        # With no name, SQLite uses a file that nobody else can open and that goes with it.
        self._list = sqlite3.connect("", check_same_thread=False)
        self._list.execute("CREATE TABLE listed (model, patient_key, moment, id, patient)")

    def close(self) -> None:
        self._list.close()

    def _scoped(self, rows: ScopedT) -> ScopedT:
        return rows.visible_to(self.by).filter(study_id=self.study.pk)

    def _measurements(self) -> QuerySet[Measurement]:
        return self._scoped(Measurement.objects.all()).for_research()

    def _patients(self) -> QuerySet[Patient]:
        return self._scoped(Patient.objects.all()).filter(withdrawn_at=None)

    def _diagnoses(self) -> QuerySet[Diagnosis]:
        return self._scoped(Diagnosis.objects.all()).for_research()

    def _visits(self) -> QuerySet[Visit]:
        is_valid = Exists(Measurement.objects.filter(visits=OuterRef("pk")).for_research())
        return self._scoped(Visit.objects.all()).filter(is_valid).exclude(outcome="")

    def list_measurements(self) -> None:
        """Also collects the names of their features and intervals, which no kind declares."""
        self._add(self._measurements(), "patient_id", "taken_at")
        results = self._scoped(Result.objects.all()).filter(current=True)
        for features, intervals in results.values_list("features", "summary__intervals").iterator(
            PAGE
        ):
            self.feature_names.update(features)
            self.interval_names.update(intervals or ())

    def has_columns_for(self, result: science.Result) -> bool:
        """False for a result that was finished after the listing, with names that it lacks."""
        known = result.features.keys() <= self.feature_names
        return known and result.intervals.keys() <= self.interval_names

    def list_records(self) -> None:
        """Patients come last, so that every other row's patient is among them."""
        self._add(self._measurements(), "patient_id", "taken_at")
        self._add(self._visits(), "patient_id", "received_at")
        self._add(self._diagnoses(), "patient_id", "received_at")
        self._add(self._patients().filter(merged_into=None), "id", "received_at")

    def _add(self, rows: QuerySet[Any], patient: str, moment: str) -> None:
        model = rows.model.__name__
        self._list.executemany(
            "INSERT INTO listed VALUES (?, ?, ?, ?, ?)",
            (
                (model, self.identity.id(whose).bytes, when.timestamp(), pk.bytes, whose.bytes)
                for whose, when, pk in rows.values_list(patient, moment, "pk").iterator(PAGE)
            ),
        )

    def patient_ids(self, at_a_time: int) -> Iterator[list[UUID]]:
        listed = self._list.execute("SELECT DISTINCT patient FROM listed")
        while page := listed.fetchmany(at_a_time):
            yield [UUID(bytes=patient) for (patient,) in page]

    def _pages(self, rows: QuerySet[RowT]) -> Iterator[list[RowT]]:
        """Sorted by pseudonym and then time, so that the order does not show who came first."""
        listed = self._list.execute(
            "SELECT id FROM listed WHERE model = ? ORDER BY patient_key, moment, id",
            [rows.model.__name__],
        )
        while ids := [UUID(bytes=pk) for (pk,) in listed.fetchmany(PAGE)]:
            found = rows.in_bulk(ids)
            yield [found[pk] for pk in ids if pk in found]

    def _rows_if_allowed(self, rows: QuerySet[RowT]) -> Iterator[RowT]:
        for page in self._pages(rows):
            access.require(self.by, self.study.pk, CLINICAL)
            yield from page

    def patients(self) -> Iterator[Patient]:
        return self._rows_if_allowed(self._patients())

    def diagnoses(self) -> Iterator[Diagnosis]:
        return self._rows_if_allowed(self._diagnoses().prefetch_related(self._named()))

    def visits(self) -> Iterator[Visit]:
        rows = self._visits().only("patient", "received_at", "outcome", "assessment")
        return self._rows_if_allowed(rows.prefetch_related(self._named()))

    @staticmethod
    def _named() -> Any:
        return Prefetch("measurements", Measurement.objects.valid().only("taken_at"))

    def still_includes(self, measurement: Measurement) -> bool:
        return self._measurements().filter(pk=measurement.pk).exists()

    def items(self) -> Iterator[Item]:
        rows = self._measurements()
        if self.identity.identified:
            rows = rows.select_related("patient", "recorded_by")
        for page in self._pages(rows):
            yield from self._items(page)

    def _items(self, page: list[Measurement]) -> Iterator[Item]:
        role = access.require(self.by, self.study.pk, CLINICAL)
        ids = [measurement.pk for measurement in page]
        truths = GroundTruth(self.study.pk, {measurement.patient_id for measurement in page})
        screened = Visit.objects.filter(measurements__in=ids).order_by("received_at")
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
                    self.identity.result(result, stored.inputs),
                    truths.of(*about),
                    truths.diagnosis(*about)[1],
                    visits.get(measurement.pk),
                )
