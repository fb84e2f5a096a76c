"""All that is held on one patient, arranged for their page in a fixed number of queries."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import date, datetime
from functools import cached_property
from typing import Any
from uuid import UUID

from django.utils import timezone

from analysis.evidence import shown_to
from analysis.models import Diagnosis, Result, Visit
from analysis.services import playback, trends, visits
from care.models import CarePlan, Contact, FollowUp, Referral
from care.services import referrals, worklist
from client.console import treatment
from measurements.models import Label, Measurement, Reference
from measurements.services.annotations import REFERENCE_FIELDS
from screening import kinds, page
from screening.visit import Entry
from users.models import Patient, Question, Role, User


@dataclass(frozen=True)
class Reading:
    """One result as a page shows it, with its measurement's label and reference values."""

    result: Result
    entry: Entry
    label: Label | None
    reference: Reference | None
    #: The forms that this one section stands for, oldest first, where there are several.
    forms: tuple[Measurement, ...] = ()

    @property
    def measurement(self) -> Measurement:
        return self.result.measurement

    @property
    def key(self) -> str:
        return str(self.result.measurement_id)

    @property
    def kind(self) -> kinds.Kind:
        return kinds.get(self.result.kind)

    @property
    def section(self) -> str:
        return page.section(self.entry)

    @property
    def measurements(self) -> tuple[Measurement, ...]:
        return self.forms or (self.measurement,)

    @property
    def form_questions(self) -> list[tuple[Measurement, list[str]]]:
        """What each form answered, so that the one with a mistake can be found."""
        return [
            (form, [field.label for field in self.kind.fields if field.name in form.data])
            for form in self.forms
        ]

    def repeats(self, other: "Reading") -> bool:
        """Whether both are standing forms of a visit that pool to the same answers."""
        are_forms = all(
            r.kind.reader is None and not r.measurement.voided_at for r in (self, other)
        )
        return are_forms and self.entry.inputs == other.entry.inputs

    @property
    def is_audible(self) -> bool:
        return playback.is_audible(self.measurement)

    @property
    def has_more_trace(self) -> bool:
        return self.kind.whole_traces is not None and self.result.current

    @property
    def reference_values(self) -> list[str]:
        values = self.reference.values if self.reference else {}
        given = (field for field in REFERENCE_FIELDS if field.name in values)
        return [f"{field.label} {values[field.name]:g} {field.unit}" for field in given]


def _without_repeats(newest_first: Iterable[Reading]) -> list[Reading]:
    """The phone saves a visit as several small forms. Together they are one section."""
    kept: list[Reading] = []
    for reading in newest_first:
        at = next((i for i, later in enumerate(kept) if reading.repeats(later)), None)
        if at is None:
            kept.append(reading)
        else:
            kept[at] = replace(kept[at], forms=(reading.measurement, *kept[at].measurements))
    return kept


@dataclass(frozen=True)
class Day:
    """The measurements of one day, and the visits that ended with one of them."""

    date: date
    results: list[Result]
    visits: list[Visit]

    @property
    def most_severe(self) -> Visit | None:
        return worklist.most_severe(self.visits)

    @property
    def listed(self) -> list[Result]:
        """Every recording, but of forms only the first in each state."""
        firsts: dict[object, Result] = {}
        for row in self.results:
            state = (row.kind, row.status, bool(row.measurement.voided_at))
            firsts.setdefault(row.pk if row.measurement.file_key else state, row)
        return list(firsts.values())

    @property
    def standing(self) -> list[Measurement]:
        return [row.measurement for row in self.results if not row.measurement.voided_at]


@dataclass(frozen=True)
class Event:
    at: datetime
    #: Names the part of the timeline's template that tells it.
    what: str
    row: Any


class Record:
    def __init__(self, by: User, role: Role, patient: Patient) -> None:
        def rows(table: Any, *related: str) -> Any:
            own = table.objects.visible_to(by).filter(patient=patient)
            return own.select_related(*related).order_by("-received_at")

        self.patient, self._role = patient, role
        self._all_results = rows(Result, "measurement__recorded_by", "measurement__void__by")
        current = self._all_results.filter(current=True).defer("features", "detail")
        self.results = visits.in_order(current)
        self.visits: list[Visit] = list(rows(Visit, "requested_by"))
        self.diagnoses: list[Diagnosis] = list(rows(Diagnosis, "by"))
        self.referrals: list[Referral] = list(rows(Referral, "closed_by"))
        self.plans: list[CarePlan] = list(rows(CarePlan, "by").oldest_first())
        self.contacts: list[Contact] = list(rows(Contact, "by"))
        follow_ups = FollowUp.objects.visible_to(by).select_related("last_contact__by")
        self.follow_up = follow_ups.filter(patient=patient).first()
        self.labels: list[Label] = list(rows(Label, "by"))
        self.references: list[Reference] = list(rows(Reference, "by"))
        self.days = self._days()

    def _days(self) -> list[Day]:
        """Newest first."""
        days = {r.measurement_id: timezone.localdate(r.measurement.taken_at) for r in self.results}
        by_date = {day: Day(day, [], []) for day in sorted(set(days.values()), reverse=True)}
        for result in self.results:
            by_date[days[result.measurement_id]].results.append(result)
        links = Visit.measurements.through.objects.filter(visit__in=self.visits)
        pairs = links.filter(measurement__in=days).values_list("visit", "measurement")
        last_days = dict(sorted((visit, days[taken]) for visit, taken in pairs))
        for visit in self.visits:
            if visit.pk in last_days:
                by_date[last_days[visit.pk]].visits.append(visit)
        return list(by_date.values())

    def day_with(self, measurement_id: UUID | None) -> Day | None:
        """That measurement's day, or else the latest."""
        named = (d for d in self.days if any(r.measurement_id == measurement_id for r in d.results))
        return next(named, self.days[0] if self.days else None)

    def readings(self, results: list[Result]) -> list[Reading]:
        """These results with their plots, sorted by kind, with those in error last."""
        whole = self._all_results.filter(pk__in=[row.pk for row in results]).defer("features")
        readings = _without_repeats(map(self._reading, reversed(visits.in_order(whole))))
        return sorted(readings, key=lambda r: (bool(r.measurement.voided_at), r.kind.order))

    def _reading(self, result: Result) -> Reading:
        completing = (v for v in self.visits if str(result.pk) in v.completed)
        entry = visits.entry_of(next(completing, Visit()), result)
        about = result.measurement_id
        return Reading(
            result,
            replace(entry, result=shown_to(self._role, entry.result)),
            next((row for row in self.labels if row.measurement_id == about), None),
            next((row for row in self.references if row.measurement_id == about), None),
        )

    @property
    def referral(self) -> Referral | None:
        """The open referral, or the latest if it was lost or declined: the patient may come."""
        still_open = (row for row in self.referrals if row.status == Referral.Status.OPEN)
        given_up = (row for row in self.referrals[:1] if row.status in ("lost", "declined"))
        return next(still_open, None) or next(given_up, None)

    @cached_property
    def referred_visits(self) -> list[Visit]:
        """The visits behind `referral`."""
        return list(self.referral.visits.select_related("requested_by")) if self.referral else []

    @property
    def referred_for(self) -> Visit | None:
        return worklist.most_severe(self.referred_visits)

    @cached_property
    def pressing_visits(self) -> list[Visit]:
        """Those that an open referral's closing would answer."""
        is_open = self.referral and self.referral.status == Referral.Status.OPEN
        return worklist.pressing(self.referred_visits) if is_open else []

    @property
    def closed_meanwhile(self) -> Referral | None:
        """One that was closed after the visit behind `referral` began, and before that opened."""
        if (now := self.referral) is None:
            return None
        for row in self.referrals:
            is_between = row.closed_at and now.screened_at <= row.closed_at <= now.received_at
            if is_between and row.status in referrals.CLOSINGS:
                return row
        return None

    @property
    def plan(self) -> CarePlan | None:
        return self.plans[-1] if self.plans else None

    def treatment_chart(self) -> treatment.Chart | None:
        study = self.patient.study
        pressures = treatment.daily_pressures(study, (row.measurement for row in self.results))
        return treatment.chart(pressures, treatment.courses(study, self.plans), study.today())

    def trends(self) -> list[trends.Trend]:
        return trends.of_results(self._role, self.results, self.references)

    def own_answers(self) -> list[tuple[Question, list[tuple[datetime, str]]]]:
        """Each of the study's own questions that was answered, with its answers, newest first."""
        given = [r.measurement for r in reversed(self.results) if not r.measurement.voided_at]
        answered = []
        for question in self.patient.study.questions.all():
            answers = [
                (each.taken_at, question.in_words(each.own_answers[question.name]))
                for each in given
                if question.name in each.own_answers
            ]
            if answers:
                answered.append((question, answers))
        return answered

    def timeline(self) -> list[Event]:
        """Newest first."""
        patient = self.patient
        events = [
            *(Event(row.closed_at, "closed", row) for row in self.referrals if row.closed_at),
            *(Event(row.received_at, "diagnosis", row) for row in self.diagnoses),
            *(Event(row.taken_at, "plan", row) for row in self.plans),
            *(Event(row.taken_at, "contact", row) for row in self.contacts),
            *(Event(row.screened_at, "referred", row) for row in self.referrals),
            *(Event(d.results[-1].measurement.taken_at, "visit", d) for d in self.days),
            *(Event(row.received_at, "edit", row) for row in self._edits()),
            *([Event(patient.withdrawn_at, "withdrawn", patient)] if patient.withdrawn_at else []),
        ]
        ordered = sorted(events, key=lambda event: event.at, reverse=True)
        return [*ordered, Event(patient.received_at, "enrolled", patient)]

    def _edits(self) -> Any:
        return self.patient.patientedits.select_related("edited_by")
