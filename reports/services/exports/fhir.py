"""The FHIR R4 export: one Bundle, written an entry at a time."""

import json
from collections.abc import Iterator
from uuid import UUID, uuid5

from django.db.models import Prefetch

from analysis.models import Diagnosis, Visit
from measurements.models import Finding, Measurement
from reports.services.exports import fhir_codes as codes
from reports.services.exports import fhir_observations as observations
from reports.services.exports.fhir_care import CareWriter
from reports.services.exports.fhir_codes import HL7, OWN, Json, coding, concept, present
from reports.services.exports.selection import Item, Selection
from users.models import Patient

PARTS = ("patients", "measurements", "visits", "outcomes", "diagnoses", "referrals", "plans")


def bundle(selection: Selection) -> Iterator[bytes]:
    """If this fails on the way, the JSON is left unclosed and no parser takes it."""
    writer = _Writer(selection)
    head = present(resourceType="Bundle", type="collection", meta=writer.meta)
    yield json.dumps(head).removesuffix("}").encode()
    any_entry = False
    for resource in writer.resources():
        entry = {"fullUrl": UUID(resource["id"]).urn, "resource": resource}
        yield b",\n" if any_entry else b', "entry": [\n'
        yield json.dumps(entry, ensure_ascii=False, separators=(",", ":")).encode()
        any_entry = True
    yield b"\n]}\n" if any_entry else b"}\n"


class _Writer:
    def __init__(self, selection: Selection) -> None:
        self._selection, self._identity = selection, selection.identity
        self._care = CareWriter(selection)
        labels = [coding(f"{HL7}v3-ActReason", "HTEST")] if selection.study.simulated else []
        if not self._identity.identified:
            labels.append(coding(f"{HL7}v3-ObservationValue", "PSEUDED"))
        self.meta = present(security=labels)

    def resources(self) -> Iterator[Json]:
        selection = self._selection
        named = Prefetch("measurements", Measurement.objects.valid().only("pk"))
        for patients in selection.pages(
            "patients", selection.patients().select_related("home", "follow_up")
        ):
            yield from map(self._patient, patients)
        yield from self._care.encounters()
        for item in selection.items():
            yield from self._measured(item)
        outcomes = selection.outcomes().only("patient", "screened_at", "outcome", "assessment")
        for visits in selection.pages("outcomes", outcomes.prefetch_related(named)):
            yield from map(self._visit, visits)
        for found in selection.pages("diagnoses", selection.diagnoses().prefetch_related(named)):
            yield from map(self._diagnosis, found)
        yield from self._care.referrals()
        yield from self._care.plans()

    def _identifier(self, measurement: Measurement) -> Json:
        """Shared by all that came of one measurement. It is the CSV's `measurement`."""
        return {"system": f"{OWN}measurement", "value": str(self._identity.id(measurement.pk))}

    def _basis(self, row: Diagnosis | Visit) -> list[Json]:
        named = map(self._identifier, row.measurements.all())
        return [{"identifier": each} for each in sorted(named, key=lambda each: each["value"])]

    def _patient(self, patient: Patient) -> Json:
        died_at = patient.follow_up.died_at if hasattr(patient, "follow_up") else None
        resource = present(
            resourceType="Patient",
            id=str(self._identity.id(patient.pk)),
            meta=self.meta,
            gender=patient.sex,
            birthDate=self._identity.birth(patient),
            deceasedBoolean=True if died_at else None,
        )
        if not self._identity.identified:
            return resource
        number = {"system": f"{OWN}record:{patient.study_id}", "value": patient.record_number}
        address = present(text=patient.place, city=patient.home and patient.home.name)
        return resource | present(
            name=[{"text": patient.name}],
            identifier=patient.record_number and [number],
            telecom=patient.phone and [{"system": "phone", "value": patient.phone}],
            address=address and [address],
        )

    def _measured(self, item: Item) -> Iterator[Json]:
        measurement = item.measurement
        when = self._identity.moment(measurement.patient_id, measurement.taken_at)
        shown_id = self._identity.id(measurement.pk)
        shared = present(
            identifier=[self._identifier(measurement)],
            subject=self._care.subject(measurement.patient_id),
            encounter=self._care.encounter(item.visit[0] if item.visit else measurement.pk),
        )
        for name, resource in observations.resources(item):
            is_risk = resource["resourceType"] == "RiskAssessment"
            dated = {"occurrenceDateTime" if is_risk else "effectiveDateTime": when}
            yield resource | {"id": str(uuid5(shown_id, name))} | shared | dated

    def _visit(self, visit: Visit) -> Json:
        reasons = [
            concept(f"{OWN}reason", note["code"])
            for note in (visit.assessment or {}).get("reasons", ())
        ]
        level = concept(f"{OWN}outcome", visit.outcome, visit.outcome)
        return present(
            resourceType="RiskAssessment",
            id=str(self._identity.id(visit.pk)),
            status="final",
            code=codes.measure("outcome", "Outcome of cardiovascular screening"),
            subject=self._care.subject(visit.patient_id),
            encounter=self._care.encounter(visit.pk),
            occurrenceDateTime=self._identity.moment(visit.patient_id, visit.screened_at),
            reasonCode=reasons,
            basis=self._basis(visit),
            prediction=[{"qualitativeRisk": level}],
        )

    def _diagnosis(self, diagnosis: Diagnosis) -> Json:
        when = self._identity.moment(diagnosis.patient_id, diagnosis.received_at)
        notes = diagnosis.notes.strip() if self._identity.identified else ""
        shared = present(
            id=str(self._identity.id(diagnosis.pk)),
            subject=self._care.subject(diagnosis.patient_id),
            note=notes and [{"text": notes}],
        )
        found, grounds = diagnosis.diagnosis, self._basis(diagnosis)
        if found not in codes.CONDITIONS:
            resource = observations.finding("diagnosis", "Clinician's diagnosis", found)
            return resource | shared | present(effectiveDateTime=when, derivedFrom=grounds)
        code = concept(f"{OWN}finding", found, str(Finding(found).label))
        if snomed := codes.CONDITIONS[found]:
            code["coding"].insert(0, coding(codes.SNOMED, snomed))
        return present(
            resourceType="Condition",
            **shared,
            category=[concept(f"{HL7}condition-category", "encounter-diagnosis")],
            code=code,
            recordedDate=when,
            evidence=grounds and [{"detail": grounds}],
        )
