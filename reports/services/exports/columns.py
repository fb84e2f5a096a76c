"""The columns of the CSV export, which are also its dictionary. Most follow from the kinds."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

from analysis.services.ground_truth import REFERENCE
from measurements.models import Finding
from measurements.services.annotations import REFERENCE_FIELDS
from reports.services.exports.identity import POOLED_AGE
from reports.services.exports.selection import Selection
from screening import kinds
from screening.fields import AGE, Field
from screening.kinds import Kind, Quantity
from screening.learning.training.study import FEATURE
from screening.outcome import Outcome
from screening.result import Grade, Status
from screening.risk.questions import COUNTRY

#: How the names of values that come from a model end.
LEARNED = ("_probability", "_estimate")


@dataclass(frozen=True)
class Column:
    name: str
    description: str
    #: What it belongs to: measurement, patient, answer, result, clinician or feature.
    source: str = "measurement"
    unit: str = ""
    #: The words or the range that it may hold.
    values: str = ""
    loinc: str = ""
    #: The kinds that fill it. All, if empty.
    kinds: tuple[str, ...] = ()


def _one_of(words: Iterable[str]) -> str:
    return " ".join(words)


YES_OR_NO = "true false"
#: Only an identified export has these.
IDENTIFYING = (
    Column("name", "The patient's name", "patient"),
    Column("birth_date", "Date of birth", "patient"),
    Column("birth_date_estimated", "Worked out from an age", "patient", values=YES_OR_NO),
    Column("phone", "The patient's phone number", "patient"),
    Column("place", "Where the patient lives", "patient"),
    Column("record_number", "The number on a clinic card or roster", "patient"),
    Column("recorded_at", "When it was taken, by the phone's own clock"),
    Column("received_at", "When the server stored it"),
    Column("recorded_by", "The user name of whoever took it"),
    Column("location", "Where it was taken, as the phone sent it"),
    Column("device", "What it was taken with, as the phone sent it"),
    Column("device_model", "The phone's model"),
    Column("file_name", "The name of the file as uploaded"),
    Column("file_sha256", "The SHA-256 of that file"),
    Column("messages", "The reason and warnings in words, which may quote the file", "result"),
    Column("diagnosis_notes", "The notes of that diagnosis", "clinician"),
)
#: Only the table in a zip has these.
IN_ZIP = (
    Column("file", "The recording's path in this zip"),
    Column("file_problem", "Why the recording is absent", values="missing corrupt unreadable"),
)


def _general(identified: bool) -> list[Column]:
    named = "id" if identified else "pseudonym, the same in every export of this study"
    day = "The day it was taken, moved back by a secret 1 to 365 days that is fixed per patient"
    findings = _one_of(Finding.values)
    return [
        Column("patient", f"The patient's {named}", "patient"),
        Column("kind", "The kind of measurement", values=_one_of(k.name for k in kinds.every())),
        Column("measurement", f"The measurement's {named}"),
        Column("taken_at", "When it was taken, in ISO 8601" if identified else day),
        Column(
            "clock_skewed", "The phone's clock was wrong: taken_at is a guess", values=YES_OR_NO
        ),
        Column("simulated", "The study's patients are not real", values=YES_OR_NO),
        Column("status", "Whether it could be analysed", "result", values=_one_of(Status)),
        Column("reason", "The code of why the status is not ok", "result"),
        Column("warnings", "The codes of its warnings, with spaces between", "result"),
        Column("version", "The version of the algorithm", "result"),
        Column("screening", f"Its latest screening's {named}", "result"),
        Column("outcome", "The outcome of that screening", "result", values=_one_of(Outcome)),
        Column("label", "The latest label on this measurement", "clinician", values=findings),
        Column(
            "diagnosis",
            "The latest diagnosis that names this measurement, or else the patient's latest",
            "clinician",
            values=findings,
        ),
    ]


def _of_diagnosis(identified: bool) -> list[Column]:
    named = "id" if identified else "pseudonym"
    when = "When that diagnosis was made" + ("" if identified else ", moved back like taken_at")
    return [
        Column("diagnosis_id", f"The {named} of the diagnosis in this row", "clinician"),
        Column("diagnosis_at", f"{when}. It may be long before or after taken_at", "clinician"),
        Column(
            "diagnosis_for",
            "What that diagnosis names. Only this_measurement says that it is about this row",
            "clinician",
            values="this_measurement other_measurements patient",
        ),
    ]


def of_field(field: Field) -> Column:
    values = {
        "number": f"{field.low:g} to {field.high:g}",
        "boolean": YES_OR_NO,
        "text": "text",
        "choice": _one_of(field.choices or ()),
        "choices": f"none, or any of: {_one_of(field.choices or ())}",
    }[field.type]
    return Column(field.name, field.label, "answer", field.unit, values, field.loinc)


def _of_interval(name: str, unit: str) -> Iterator[Column]:
    for end in ("low", "high"):
        yield Column(
            f"{name}_{end}", f"The {end} end of the 90% interval of {name}", "result", unit
        )


def _of_quantity(quantity: Quantity) -> Iterator[Column]:
    name, unit = quantity.name, quantity.unit
    values = "0 to 1" if name.endswith("_probability") else ""
    yield Column(name, quantity.label, "result", unit, values, quantity.loinc)
    graded = f"How far {name} may be trusted. A research value is unproven: not for care"
    yield Column(f"{name}_evidence", graded, "result", values=_one_of(Grade))
    if name.endswith(LEARNED):
        yield from _of_interval(name, unit)
        yield Column(f"{name}_model", f"The id of the model that gave {name}", "result")


def _of_kind(kind: Kind) -> dict[str, Column]:
    """Where an answer and a value share a name, the column is the value's."""
    values = (column for quantity in kind.quantities for column in _of_quantity(quantity))
    return {column.name: column for column in (*map(of_field, kind.fields), *values)}


def _declared(identified: bool) -> list[Column]:
    found: dict[str, Column] = {}
    for kind in kinds.every():
        for name, column in _of_kind(kind).items():
            first = found.get(name, column)
            found[name] = replace(first, kinds=(*first.kinds, kind.name))
    if not identified:
        del found[COUNTRY.name]
        pooled = f"Age. {POOLED_AGE} stands for {POOLED_AGE} or more, and has no learned values"
        found[AGE.name] = replace(found[AGE.name], description=pooled, values=f"0 to {POOLED_AGE}")
    return list(found.values())


def _of_reference(field: Field) -> Column:
    name, described = REFERENCE + field.name, f"{field.label}, by cuff or laboratory"
    return replace(of_field(field), name=name, description=described, source="clinician")


def _found(selection: Selection) -> Iterator[Column]:
    """What no kind declares: the intervals of measured values, and features."""
    units = {quantity.name: quantity.unit for kind in kinds.every() for quantity in kind.quantities}
    for name in sorted(selection.interval_names):
        if not name.endswith(LEARNED):
            yield from _of_interval(name, units.get(name, ""))
    for name in sorted(selection.feature_names):
        yield Column(FEATURE + name, "An input of the learned models, not a finding", "feature")


def own_columns(selection: Selection) -> list[Column]:
    return [of_field(question.field) for question in selection.questions]


def columns(selection: Selection, *, in_zip: bool) -> list[Column]:
    """Those that differ from study to study come last."""
    identified = selection.identity.identified
    return [
        *_general(identified),
        *(IDENTIFYING if identified else ()),
        *(IN_ZIP if in_zip else ()),
        *map(_of_reference, REFERENCE_FIELDS),
        *_declared(identified),
        *_of_diagnosis(identified),
        *_found(selection),
        *own_columns(selection),
    ]
