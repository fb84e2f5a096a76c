"""One measurement as FHIR Observations and RiskAssessments, still without patient and time."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from analysis.services.ground_truth import REFERENCE
from measurements.services.annotations import REFERENCE_FIELDS
from reports.services.exports import fhir_codes as codes
from reports.services.exports.columns import LEARNED
from reports.services.exports.fhir_codes import OWN, Json, concept, measure, present
from reports.services.exports.selection import Item
from screening import fields, kinds
from screening.fields import Field
from screening.kinds import Kind, Quantity
from screening.result import Grade, Result, Status
from screening.risk.scores import SCORES
from users.services.studies import PLACE_FIELDS

#: A resource, and a name that tells it from the others of its measurement.
Named = tuple[str, Json]

PRESSURES = (fields.SYSTOLIC, fields.DIASTOLIC)
#: Answers that are not observations of the patient, or that go into the pressure panel.
NOT_OBSERVED = {f.name for f in (fields.AGE, fields.SEX, fields.RATE, *PLACE_FIELDS, *PRESSURES)}
TEN_YEAR_RISKS = frozenset({"who_2019_chart_pct", *(score.name for score in SCORES)})
RESEARCH_NOTE = "A research value. It is not proven, and is not for deciding care."


def resources(item: Item) -> Iterator[Named]:
    kind, result = kinds.get(item.measurement.kind), item.result
    answers = {name: value for name, value in item.answers.items() if name not in result.values}
    yield from _answers(kind.fields, answers)
    for question, answer in item.own_answers:
        yield question.name, _answer(question.field, answer)
    references = {f.name: item.truths.get(REFERENCE + f.name) for f in REFERENCE_FIELDS}
    for name, resource in _answers(REFERENCE_FIELDS, present(**references)):
        yield REFERENCE + name, resource
    if label := item.truths.get("label"):
        yield "label", finding("label", f"Clinician's label: {kind.title}", label)
    if result.status is not Status.OK:
        yield "no_result", _no_result(kind, result)
    for quantity in kind.quantities:
        # A series, such as the time of each beat, is no observation. The CSV has it.
        if not isinstance(result.values.get(quantity.name, []), list):
            yield quantity.name, _computed(kind, quantity, result)


def _observation(code: Json, category: str, **more: Any) -> Json:
    shared = {"resourceType": "Observation", "status": "final", "code": code}
    return shared | {"category": codes.category(category)} | present(**more)


def finding(name: str, label: str, found: str) -> Json:
    value = concept(f"{OWN}finding", found, found)
    return _observation(measure(name, label), "exam", valueCodeableConcept=value)


def _no_result(kind: Kind, result: Result) -> Json:
    waiting = result.status is Status.PENDING
    why = codes.absent("temp-unknown" if waiting else "error")
    if result.reason:
        why["coding"].append(codes.coding(f"{OWN}reason", result.reason.code))
    code = concept(f"{OWN}kind", kind.name, kind.title)
    status = "registered" if waiting else "cancelled"
    return _observation(code, "exam", status=status, dataAbsentReason=why)


def _answers(known: Iterable[Field], answers: Mapping[str, Any]) -> Iterator[Named]:
    if any(field.name in answers for field in PRESSURES):
        code = measure("blood_pressure", "Blood pressure", codes.PRESSURE_PANEL)
        parts = [_pressure(field, answers) for field in PRESSURES]
        yield "blood_pressure", _observation(code, "vital-signs", component=parts)
    for field in known:
        if field.name in answers and field.name not in NOT_OBSERVED:
            yield field.name, _answer(field, answers[field.name])


def _pressure(field: Field, answers: Mapping[str, Any]) -> Json:
    code = measure(field.name, field.label, field.loinc)
    if field.name not in answers:
        return {"code": code, "dataAbsentReason": codes.absent("unknown")}
    return {"code": code, **_value(answers[field.name], field.unit)}


def _answer(field: Field, answer: Any) -> Json:
    code = measure(field.name, field.label, field.loinc)
    if field.loinc == codes.SMOKING_STATUS:
        smoking = concept(codes.SNOMED, *codes.SMOKING_ANSWERS[answer])
        return _observation(code, "social-history", valueCodeableConcept=smoking)
    if isinstance(answer, list):
        labels = field.choices or {}
        chosen = [concept(OWN + field.name, each, labels.get(each, "")) for each in answer]
        parts = [{"code": each, "valueBoolean": True} for each in chosen]
        return _observation(code, "survey", valueBoolean=bool(answer), component=parts)
    category = "laboratory" if field.unit in codes.LABORATORY_UNITS else "survey"
    category = "vital-signs" if field.loinc in codes.VITAL_SIGNS else category
    return _observation(code, category, **_value(answer, field.unit))


def _value(value: Any, unit: str) -> Json:
    if isinstance(value, bool):
        return {"valueBoolean": value}
    if isinstance(value, str):
        return {"valueString": value}
    return {"valueQuantity": codes.quantity(value, unit)}


def _computed(kind: Kind, quantity: Quantity, result: Result) -> Json:
    name = quantity.name
    grade = result.evidence.get(name, Grade.RESEARCH)
    unproven = grade is Grade.RESEARCH
    # With a standard code, another system would file an estimate as if it had been measured.
    loinc = "" if unproven or name in result.models or name.endswith(LEARNED) else quantity.loinc
    code = measure(name, quantity.label, loinc)
    model = f", model {result.models[name]}" if name in result.models else ""
    notes = [RESEARCH_NOTE] if unproven else []
    if name in TEN_YEAR_RISKS or name.endswith("_probability"):
        resource: Json = {"resourceType": "RiskAssessment", "code": code}
        resource["prediction"] = [_prediction(quantity, result)]
    else:
        category = "vital-signs" if loinc in codes.VITAL_SIGNS else "exam"
        value = _value(result.values[name], quantity.unit)
        resource = _observation(code, category, **value, component=_interval(quantity, result))
    return resource | present(
        status="preliminary" if unproven else "final",
        meta={"tag": [codes.coding(f"{OWN}evidence", grade)]},
        method=concept(f"{OWN}kind", kind.name, f"{kind.title}, version {result.version}{model}"),
        note=[{"text": text} for text in notes],
    )


def _interval(quantity: Quantity, result: Result) -> list[Json]:
    if quantity.name not in result.intervals:
        return []
    low, high = (codes.quantity(end, quantity.unit) for end in result.intervals[quantity.name])
    return [{"code": measure("interval", "90% interval"), "valueRange": {"low": low, "high": high}}]


def _prediction(quantity: Quantity, result: Result) -> Json:
    """FHIR gives a probability in per cent."""
    name, scale = quantity.name, 1 if quantity.unit == "%" else 100
    value: Any = result.values[name]
    ends = [f"{end * scale:g}%" for end in result.intervals.get(name, ())]
    return present(
        outcome={"text": quantity.label + (", over 10 years" if name in TEN_YEAR_RISKS else "")},
        probabilityDecimal=round(value * scale, 6),
        rationale=f"90% interval: {' to '.join(ends)}" if ends else "",
    )
