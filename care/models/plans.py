"""Care plans, and the study's list of medicines."""

from typing import Self

from django.db import models

from core.models import BaseModel, ScopedQuerySet
from users.models import STAFF, PatientData, Study, User
from users.models.patients import StudyDataQuerySet


class Condition(models.TextChoices):
    HYPERTENSION = "hypertension"
    DIABETES = "diabetes"
    HIGH_CHOLESTEROL = "high_cholesterol", "High cholesterol"
    ATRIAL_FIBRILLATION = "atrial_fibrillation", "Atrial fibrillation"
    CORONARY_DISEASE = "coronary_disease", "Heart attack or angina"
    STROKE = "stroke"
    HEART_FAILURE = "heart_failure", "Heart failure"
    VALVE_DISEASE = "valve_disease", "Valve disease"
    CVD = "cvd", "Other cardiovascular disease"
    KIDNEY_DISEASE = "kidney_disease", "Kidney disease"
    ANAEMIA = "anaemia"
    OTHER = "other"


class Treats(models.TextChoices):
    """What a medicine is for, as far as the outcome rules care."""

    PRESSURE = "pressure", "Blood pressure"
    DIABETES = "diabetes"
    CHOLESTEROL = "cholesterol"
    OTHER = "other", "Something else"


#: The questionnaire's answer that each condition makes true.
ANSWER_BY_CONDITION: dict[str, str] = {
    Condition.DIABETES: "diabetes",
    Condition.KIDNEY_DISEASE: "kidney_disease",
    Condition.CORONARY_DISEASE: "cvd_history",
    Condition.STROKE: "cvd_history",
    Condition.HEART_FAILURE: "cvd_history",
    Condition.VALVE_DISEASE: "cvd_history",
    Condition.ATRIAL_FIBRILLATION: "cvd_history",
    Condition.CVD: "cvd_history",
}
#: For each kind of medicine, the answer that it gives and the condition that it treats.
MEDICATION = {
    Treats.PRESSURE: ("bp_medication", Condition.HYPERTENSION),
    Treats.DIABETES: ("diabetes_medication", Condition.DIABETES),
    Treats.CHOLESTEROL: ("lipid_medication", Condition.HIGH_CHOLESTEROL),
}


class CarePlanQuerySet(StudyDataQuerySet["CarePlan"]):
    roles = STAFF

    def with_condition(self, condition: str) -> Self:
        # Matched as text, because SQLite has no containment test for JSON.
        return self.filter(conditions__icontains=f'"{condition}"')

    def for_research(self) -> Self:
        return self.filter(patient__withdrawn_at=None)

    def oldest_first(self) -> Self:
        return self.order_by("taken_at", "received_at", "pk")


class CarePlan(PatientData):
    """A patient's conditions, medicines and next visit. Never edited: the latest stands."""

    by = models.ForeignKey(User, models.PROTECT, related_name="+", db_index=False)
    recorded_at = models.DateTimeField()
    #: `recorded_at`, or the server's best guess where the sender's clock was wrong.
    taken_at = models.DateTimeField()
    #: Values of `Condition`.
    conditions = models.JSONField(default=list)
    #: Each has `name`, `dose` and `treats`, which is a value of `Treats`, or blank if not known.
    medicines = models.JSONField(default=list)
    next_visit_on = models.DateField(null=True)
    #: False for a plan that was written without the patient, which closes no referral.
    patient_seen = models.BooleanField(default=True)
    note = models.CharField(max_length=2000, blank=True)
    content_hash = models.CharField(max_length=64)

    objects = CarePlanQuerySet.as_manager()

    @property
    def answers(self) -> dict[str, bool]:
        """What the plan says in the questionnaire's terms, for the history of later visits.

        It denies no disease and no medicine that it does not deal with, since the patient may be
        treated elsewhere too. A medicine of unknown purpose counts for each of its conditions.
        """
        answers = {
            ANSWER_BY_CONDITION[c]: True for c in self.conditions if c in ANSWER_BY_CONDITION
        }
        purposes = {medicine["treats"] for medicine in self.medicines}
        for treats, (answer, condition) in MEDICATION.items():
            if treats in purposes or condition in self.conditions:
                answers[answer] = treats in purposes or "" in purposes
        if self.conditions or self.medicines:
            answers["in_care"] = True
        return answers


class MedicineQuerySet(ScopedQuerySet["Medicine"]):
    def visible_to(self, user: User) -> Self:
        return self.filter(study__in=user.memberships.filter(role__in=STAFF).values("study"))


class Medicine(BaseModel):
    """A line of the study's own list. A plan copies from it, so a change here alters no plan."""

    study = models.ForeignKey(Study, models.PROTECT, related_name="medicines")
    name = models.CharField(max_length=100)
    doses = models.JSONField(default=list)
    treats = models.CharField(max_length=20, choices=Treats)

    objects = MedicineQuerySet.as_manager()

    class Meta:
        ordering = ["name"]
