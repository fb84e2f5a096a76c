"""How one patient's figures have moved from visit to visit."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from typing import NamedTuple
from uuid import UUID

from analysis.evidence import shown_to
from analysis.models import Result
from analysis.services.visits import in_order
from measurements.models import Reference
from screening.ecg.trend import is_worsening
from screening.result import Grade, Status
from screening.risk.derived import rested
from users import access, audit
from users.models import EVERYONE, Patient, Role, User


class Subject(NamedTuple):
    title: str
    unit: str
    #: Each answer or value that is followed, with its label.
    names: Mapping[str, str]
    watched_for_worsening: bool = False


SUBJECTS = {
    "pressure": Subject(
        "Cuff pressure", "mmHg", {"systolic_mmhg": "Systolic", "diastolic_mmhg": "Diastolic"}
    ),
    "risk": Subject(
        "Ten-year risk",
        "%",
        {"who_2019_chart_pct": "WHO chart", "framingham_2008_bmi_pct": "Framingham, by BMI"},
    ),
    "pwa_score": Subject("Pulse wave score", "", {"pwa_score": "Score"}),
    "velocity": Subject(
        "Pulse wave velocity",
        "m/s",
        {"pwv_ear_toe_m_s": "Ear to toe", "pwv_ear_finger_m_s": "Ear to finger"},
    ),
    "severity": Subject("Severity in known CVD", "", {"severity_probability": "Probability"}, True),
}


@dataclass(frozen=True)
class Point:
    at: datetime
    value: float
    measurement_id: UUID
    grade: Grade
    model: str
    #: The version of the method, where that changes the scale of the figure.
    version: str = ""


@dataclass(frozen=True)
class Series:
    name: str
    label: str
    #: Oldest first.
    points: list[Point]


@dataclass(frozen=True)
class Trend:
    name: str
    title: str
    unit: str
    series: list[Series]
    #: The weakest grade among its points.
    grade: Grade
    #: None if the subject is not watched for it. It never changes an outcome or the worklist.
    worsening: bool | None


def of_patient(*, by: User, patient_id: UUID) -> list[Trend]:
    patient = Patient.objects.find(by, patient_id)
    role = access.require(by, patient.study_id, EVERYONE)
    results = Result.objects.visible_to(by).filter(patient=patient, current=True)
    audit.record_read(by, "trends", [patient])
    return of_results(
        role,
        results.select_related("measurement__void").defer("features", "detail"),
        Reference.objects.visible_to(by).filter(patient=patient),
    )


def of_results(
    role: Role, results: Iterable[Result], references: Iterable[Reference]
) -> list[Trend]:
    """From one patient's current results, and their reference values with the newest first."""
    beside = {row.measurement_id: row.values for row in reversed(list(references))}
    counted = [row for row in in_order(results) if not row.measurement.voided_at]
    by_visit: dict[UUID, dict[str, Point]] = defaultdict(dict)
    for row in counted:  # A visit gives one point: its last.
        readings = _readings(role, row, beside.get(row.measurement_id, {}))
        by_visit[row.measurement.visit_id or row.measurement_id] |= readings
    trends = (_trend(name, subject, [*by_visit.values()]) for name, subject in SUBJECTS.items())
    return [trend for trend in trends if trend]


def _readings(role: Role, row: Result, reference: Mapping[str, float]) -> dict[str, Point]:
    shown = shown_to(role, row.unfiltered())
    figures = {
        **rested(row.inputs),
        **reference,
        **(shown.values if shown.status is Status.OK else {}),
    }
    return {
        name: Point(
            row.measurement.taken_at,
            figures[name],
            row.measurement_id,
            shown.evidence.get(name, Grade.ESTABLISHED),
            shown.models.get(name, ""),
            shown.version if name == "pwa_score" else "",
        )
        for subject in SUBJECTS.values()
        for name in subject.names
        if name in figures
    }


def _trend(name: str, subject: Subject, readings: Sequence[Mapping[str, Point]]) -> Trend | None:
    series = [
        _of_one_model(Series(key, label, points))
        for key, label in subject.names.items()
        if (points := [reading[key] for reading in readings if key in reading])
    ]
    if not series:
        return None
    grade = max((p.grade for each in series for p in each.points), key=list(Grade).index)
    worsening = None
    if subject.watched_for_worsening:
        worsening = is_worsening([point.value for point in series[0].points])
    return Trend(name, subject.title, subject.unit, series, grade, worsening)


def _of_one_model(series: Series) -> Series:
    """Two models' or methods' figures are on different scales, so only the latest's are kept."""
    last = series.points[-1]
    alike = [p for p in series.points if (p.model, p.version) == (last.model, last.version)]
    return replace(series, points=alike)
