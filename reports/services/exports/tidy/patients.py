"""One row a patient."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any
from uuid import UUID

from care.models import CarePlan, FollowUp
from reports.models import Span
from reports.months import month_of
from reports.services.exports.columns import Column
from reports.services.exports.identity import FEWEST_IN_A_PLACE, POOLED_AGE
from reports.services.exports.selection import Selection
from reports.services.exports.tidy.base import Cells, TidyTable, dated, one_of, yes_or_no
from reports.services.indicators import figures, spans, states
from users.models import Patient, Place, Sex

_AS_OF = "in the export's last month"
_PERSON = ("sex", "name", "birth_date", "birth_date_estimated", "phone", "record_number")


def _of_condition(condition: str) -> Iterator[Column]:
    yield dated(f"{condition}_registered_at", f"Their first care plan with {condition}")
    statuses = (*figures.outcome_names(condition), states.TOO_NEW, states.LOST, states.DIED)
    yield one_of(
        f"{condition}_status", f"How the {condition} indicators count them {_AS_OF}", statuses
    )


def _cells(selection: Selection) -> Iterator[Cells]:
    study = selection.study
    spans.catch_up(study)
    places = Place.objects.filter(study=study).in_bulk()
    shown_as = selection.identity.places(places, selection.patients_by_home())
    for page in selection.pages("patients", selection.patients().select_related("follow_up")):
        statuses, registered = _statuses(selection, page), _registrations(page)
        for patient in page:
            follow_up = getattr(patient, "follow_up", FollowUp())
            # Consent that was given again has a later time.
            enrolled_at = min(patient.consent_at, patient.received_at)
            yield {
                "patient": patient.pk,
                **{name: getattr(patient, name) for name in _PERSON},
                "age_years": selection.identity.age(patient.age_on(study.day_of(enrolled_at))),
                "enrolled_at": enrolled_at,
                "place": shown_as.get(patient.home_id),
                "place_name": _full_name(patient.home_id, places),
                "address": patient.place,
                "simulated": study.simulated,
                **statuses[patient.pk],
                **registered[patient.pk],
                "died_at": follow_up.died_at,
                "next_due_on": follow_up.due_on,
                "next_due_reason": follow_up.reason,
            }


def _full_name(place_id: UUID | None, places: dict[UUID, Place]) -> str:
    names = []
    while place := places.get(place_id) if place_id else None:
        names.append(place.name)
        place_id = place.parent_id
    return ", ".join(names)


def _statuses(selection: Selection, page: Sequence[Patient]) -> dict[UUID, dict[str, str]]:
    today = selection.study.today()
    month = month_of(min(selection.filters.until or today, today))
    columns = {states.CASCADE: "cascade_stage"} | {c: f"{c}_status" for c in states.CONDITIONS}
    found: dict[UUID, dict[str, str]] = defaultdict(dict)
    now = Span.objects.filter(patient__in=page).during(month, month)
    for patient, state in now.values_list("patient", "state"):
        topic, _, status = state.partition(".")
        if topic in columns and status != states.NEWLY_REGISTERED:
            found[patient][columns[topic]] = status
    return found


def _registrations(page: Sequence[Patient]) -> dict[UUID, dict[str, Any]]:
    found: dict[UUID, dict[str, Any]] = defaultdict(dict)
    plans = CarePlan.objects.filter(patient__in=page).oldest_first()
    for patient, at, conditions in plans.values_list("patient", "taken_at", "conditions"):
        for condition in conditions:
            found[patient].setdefault(f"{condition}_registered_at", at)
    return found


TABLE = TidyTable(
    "patients",
    "One row a patient, with their place and how the indicators count them.",
    "patients",
    _cells,
    [
        Column("patient", "The patient's id, or a pseudonym that is the same in every export"),
        one_of("sex", "Sex", Sex.values),
        Column(
            "age_years",
            f"Age at enrolment. De-identified, {POOLED_AGE} stands for {POOLED_AGE} or more",
            unit="years",
        ),
        dated("enrolled_at", "When they were enrolled"),
        Column(
            "place",
            f"Their place's id or pseudonym. De-identified, one with under {FEWEST_IN_A_PLACE}"
            " patients in this file is given as the place above it, or left blank",
        ),
        yes_or_no("simulated", "The study's patients are not real"),
        one_of("cascade_stage", f"Their furthest stage of the cascade {_AS_OF}", states.STAGES),
        *(column for condition in states.CONDITIONS for column in _of_condition(condition)),
        dated("died_at", "When their death was reported"),
        dated("next_due_on", "When they are next due, as things stand today"),
        one_of("next_due_reason", "Why they are due then", FollowUp.Reason.values),
    ],
    [
        Column("name", "The patient's name"),
        dated("birth_date", "Date of birth"),
        yes_or_no("birth_date_estimated", "Worked out from an age"),
        Column("phone", "The patient's phone number"),
        Column("record_number", "The number on a clinic card or roster"),
        Column("place_name", "Their place, then each one above it"),
        Column("address", "A village or address, as it was typed"),
    ],
)
