"""Visits, care plans and referrals as FHIR resources."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from uuid import UUID, uuid5

from care.models import CarePlan, Condition, FollowUp, Referral
from reports.services.exports import fhir_codes as codes
from reports.services.exports.encounters import encounters
from reports.services.exports.fhir_codes import HL7, OWN, Json, coding, concept, present
from reports.services.exports.medicines import MedicineNames
from reports.services.exports.selection import Selection
from reports.services.exports.tidy.care import first_visits

REQUEST_STATUSES: dict[str, str] = {
    Referral.Status.OPEN: "active",
    Referral.Status.SEEN: "completed",
    Referral.Status.DECLINED: "revoked",
    Referral.Status.LOST: "revoked",
}


class CareWriter:
    def __init__(self, selection: Selection) -> None:
        self._selection, self._identity = selection, selection.identity
        self._medicines = MedicineNames(selection)

    def subject(self, patient_id: UUID) -> Json:
        return {"reference": self._identity.id(patient_id).urn}

    def encounter(self, visit_id: UUID | None) -> Json:
        """A reference, if the Bundle holds that visit."""
        if visit_id is None or not self._selection.holds("visits", visit_id):
            return {}
        return {"reference": self._id(visit_id, "encounter").urn}

    def _id(self, row_id: UUID, name: str) -> UUID:
        return uuid5(self._identity.id(row_id), name)

    def _identifier(self, name: str, row_id: UUID) -> list[Json]:
        """The column of that name in the tidy tables."""
        return [{"system": OWN + name, "value": str(self._identity.id(row_id))}]

    def encounters(self) -> Iterator[Json]:
        for each in encounters(self._selection):
            yield {
                "resourceType": "Encounter",
                "id": str(self._id(each.id, "encounter")),
                "identifier": self._identifier("visit", each.id),
                "status": "finished",
                "class": coding(f"{HL7}v3-ActCode", "AMB"),
                "type": [concept(f"{OWN}encounter", "screening", "Cardiovascular screening")],
                "subject": self.subject(each.patient.pk),
                "period": {"start": self._identity.moment(each.patient.pk, each.at)},
            }

    def referrals(self) -> Iterator[Json]:
        for page in self._selection.pages("referrals", self._selection.referrals()):
            visits = first_visits(self._selection, page)
            for referral in page:
                patient, note = referral.patient_id, referral.note.strip()
                yield present(
                    resourceType="ServiceRequest",
                    id=str(self._identity.id(referral.pk)),
                    status=REQUEST_STATUSES[referral.status],
                    intent="order",
                    priority="urgent" if referral.urgent else "routine",
                    code=concept(codes.SNOMED, codes.PATIENT_REFERRAL, "Patient referral"),
                    subject=self.subject(patient),
                    encounter=self.encounter(visits.get(referral.pk)),
                    occurrencePeriod={"end": str(self._identity.day(patient, referral.due_on))},
                    authoredOn=self._identity.moment(patient, referral.referred_at),
                    note=[{"text": note}] if note and self._identity.identified else [],
                )

    def plans(self) -> Iterator[Json]:
        for page in self._selection.pages("plans", self._selection.plans()):
            patients, of_patient = {plan.patient_id for plan in page}, defaultdict(list)
            for plan in CarePlan.objects.filter(patient__in=patients).oldest_first():
                of_patient[plan.patient_id].append(plan)
            died = FollowUp.objects.filter(patient__in=patients).exclude(died_at=None)
            dead = set(died.values_list("patient", flat=True))
            for plan in page:
                if own := of_patient[plan.patient_id]:  # Else it was erased a moment ago.
                    yield from self._conditions(plan, own)
                    is_active = plan == own[-1] and plan.patient_id not in dead
                    yield from self._prescriptions(plan, is_active=is_active)

    def _conditions(self, plan: CarePlan, own: Sequence[CarePlan]) -> Iterator[Json]:
        """Each of a patient's conditions is given once, with the first plan of the export."""
        for condition in plan.conditions:
            naming = [each for each in own if condition in each.conditions]
            if plan != next((p for p in naming if self._selection.holds("plans", p.pk)), None):
                continue
            code = concept(f"{OWN}condition", condition, str(Condition(condition).label))
            if snomed := codes.PLAN_CONDITIONS.get(condition):
                code["coding"].insert(0, coding(codes.SNOMED, snomed))
            status = "active" if condition in own[-1].conditions else "inactive"
            yield {
                "resourceType": "Condition",
                "id": str(self._id(plan.patient_id, f"condition {condition}")),
                "clinicalStatus": concept(f"{HL7}condition-clinical", status),
                "category": [concept(f"{HL7}condition-category", "problem-list-item")],
                "code": code,
                "subject": self.subject(plan.patient_id),
                "recordedDate": self._identity.moment(plan.patient_id, naming[0].taken_at),
            }

    def _prescriptions(self, plan: CarePlan, *, is_active: bool) -> Iterator[Json]:
        for number, medicine in enumerate(plan.medicines):
            name, dose = self._medicines.of(medicine)
            yield present(
                resourceType="MedicationRequest",
                id=str(self._id(plan.pk, f"medicine {number}")),
                groupIdentifier=self._identifier("plan", plan.pk)[0],
                status="active" if is_active else "stopped",
                intent="order",
                medicationCodeableConcept={"text": name},
                subject=self.subject(plan.patient_id),
                authoredOn=self._identity.moment(plan.patient_id, plan.taken_at),
                dosageInstruction=dose and [{"text": dose}],
            )
