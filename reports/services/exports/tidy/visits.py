"""One row a visit."""

from collections.abc import Iterator
from typing import Any

from reports.services import readings
from reports.services.exports.columns import Column, of_field
from reports.services.exports.encounters import Encounter, encounters
from reports.services.exports.identity import POOLED_AGE
from reports.services.exports.selection import Selection
from reports.services.exports.tidy.base import PATIENT, Cells, TidyTable, dated, one_of, yes_or_no
from reports.services.readings import Taken
from screening.fields import AGE, SEX
from screening.outcome import Assessment, Outcome
from screening.outcome.pooling import pooled
from screening.risk.deciding import DECIDING_SCORES
from screening.risk.derived import derive
from screening.risk.questions import FIELDS
from users.services.studies import PLACE_FIELDS

_ELSEWHERE = {*readings.PRESSURE_FIELDS, *(f.name for f in (AGE, SEX, *PLACE_FIELDS))}
#: The answers that have a column of their own name.
ANSWERS = [field for field in FIELDS if field.name not in _ELSEWHERE]


def _cells(selection: Selection) -> Iterator[Cells]:
    for each in encounters(selection):
        age = each.patient.age_on(selection.study.day_of(each.at))
        standing = [m for m in each.measurements if not m.voided_at]
        yield {
            **_measured(each),
            **{q.name: answer for m in standing for q, answer in selection.own_answers(m)},
            **_assessed(each.visit.assessed if each.visit else None),
            "visit": each.id,
            "patient": each.patient.pk,
            "screened_at": each.at,
            "age_years": selection.identity.age(age),
            "referral": each.referral_id,
            "kinds": sorted({measurement.kind for measurement in standing}),
            "clock_skewed": any(measurement.clock_skewed for measurement in standing),
            "recorded_by": standing[0].recorded_by.username,
        }


def _measured(encounter: Encounter) -> dict[str, Any]:
    standing = readings.entries(list(map(Taken.of, encounter.measurements)))
    carried = (encounter.visit.carried if encounter.visit else None) or {}
    history = {name: answer["value"] for name, answer in carried.items()}
    answers = derive(pooled(standing, history)[-1].inputs)
    cells = {field.name: answers.get(field.name) for field in ANSWERS}
    if pressure := readings.pressure(standing):
        cells |= pressure._asdict() | {"pressure_at": pressure.at, "pressure": pressure.level}
    return cells | {"glucose": readings.glucose_level(standing), "carried": sorted(carried)}


def _assessed(found: Assessment | None) -> dict[str, Any]:
    """Notes go by their codes, since their words may hold an age or a date."""
    if found is None:
        return {}
    cells: dict[str, Any] = {
        "outcome": found.outcome.value,
        "reasons": list(dict.fromkeys(note.code for note in found.reasons)),
        "within_days": found.within_days,
        "again_in_days": found.again_in_days,
    }
    if risk := found.risk:
        cells |= {"risk_score": risk.score, "risk_pct": risk.percent}
        cells["risk_at_least"] = risk.at_least
    return cells


TABLE = TidyTable(
    "visits",
    "One row a visit, with its outcome, its pressure and its answers.",
    "visits",
    _cells,
    [
        Column("visit", "The visit's id or pseudonym. It is `screening` in measurements.csv"),
        PATIENT,
        dated("screened_at", "When it took place"),
        yes_or_no("clock_skewed", "The phone's clock was wrong: the time is a guess"),
        Column(
            "age_years",
            f"Age on the day. De-identified, {POOLED_AGE} stands for {POOLED_AGE} or more",
            unit="years",
        ),
        Column("kinds", "The kinds of measurement that were taken, with spaces between"),
        one_of("outcome", "Blank while pending, and for readings that no visit holds", Outcome),
        Column("reasons", "The codes of the outcome's reasons, with spaces between"),
        Column("within_days", "How soon a referred patient should be seen", unit="days"),
        Column("again_in_days", "When to screen again", unit="days"),
        Column("referral", "The referral that it opened or added to, as in referrals.csv"),
        one_of("risk_score", "The ten-year risk score that decided", DECIDING_SCORES),
        Column("risk_pct", "That score's ten-year risk", unit="%"),
        yes_or_no("risk_at_least", "They are older than the age at which the score was read"),
        dated("pressure_at", "When the pressure that counts was taken: the visit's last"),
        Column("systolic_mmhg", "Systolic, after rest if so taken", unit="mmHg", loinc="8480-6"),
        Column("diastolic_mmhg", "Diastolic, after rest if so taken", unit="mmHg", loinc="8462-4"),
        Column("first_systolic_mmhg", "Systolic before rest, if there were two", unit="mmHg"),
        Column("first_diastolic_mmhg", "Diastolic before rest, if there were two", unit="mmHg"),
        one_of(
            "pressure",
            "That pressure against 140/90",
            (readings.CONTROLLED, readings.NOT_CONTROLLED),
        ),
        one_of("glucose", "The worst of its glucose tests", readings.GLUCOSE_LEVELS),
        *map(of_field, ANSWERS),
        Column(
            "carried", "The answers that came from earlier visits or plans, with spaces between"
        ),
    ],
    [Column("recorded_by", "The user name of whoever took its first measurement")],
    has_own_answers=True,
)
