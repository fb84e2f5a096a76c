"""Patients, and the scope that all data about them shares."""

from datetime import date, datetime
from typing import ClassVar, Self

from django.db import models
from django.utils import timezone

from core.models import BaseModel, RowT, ScopedQuerySet
from screening.fields import AGE
from users.models.accounts import User
from users.models.studies import EVERYONE, Role, Study
from users.search import fold


class Sex(models.TextChoices):
    FEMALE = "female"
    MALE = "male"


class StudyDataQuerySet(ScopedQuerySet[RowT]):
    """Rows of the studies where the user has one of `roles`; for a patient, only their own."""

    roles: ClassVar[tuple[Role, ...]] = EVERYONE
    patient_key: ClassVar[str] = "patient_id"

    def visible_to(self, user: User) -> Self:
        # Plain ids rather than subqueries, so that the planner can walk one study's index.
        grants = user.memberships.filter(role__in=self.roles).values_list("study", "patient")
        scope = models.Q(study_id__in=[study for study, patient in grants if patient is None])
        if own := [patient for _, patient in grants if patient is not None]:
            scope |= models.Q(**{f"{self.patient_key}__in": own})
        return self.filter(scope)


class PatientQuerySet(StudyDataQuerySet["Patient"]):
    patient_key = "id"

    def unmerged(self) -> Self:
        return self.filter(merged_into=None)

    def matching(self, words: str) -> Self:
        """Those whose name, phone, place or record number holds every word."""
        return self.filter(*(models.Q(search_text__contains=w) for w in fold(words).split()[:10]))


class Patient(BaseModel):
    study = models.ForeignKey(Study, models.PROTECT, related_name="patients", db_index=False)
    name = models.CharField(max_length=200)
    sex = models.CharField(max_length=6, choices=Sex)
    birth_date = models.DateField()
    birth_date_estimated = models.BooleanField(default=False)
    phone = models.CharField(max_length=40, blank=True)
    place = models.CharField(max_length=200, blank=True)
    #: The number on a clinic card or roster.
    record_number = models.CharField(max_length=60, blank=True)
    search_text = models.TextField()
    consent_at = models.DateTimeField()
    consent_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    consent_version = models.PositiveIntegerField()
    withdrawn_at = models.DateTimeField(null=True)
    merged_into = models.ForeignKey("self", models.CASCADE, null=True, related_name="duplicates")
    #: Of the registration as it was sent, so that a replay succeeds even after an edit.
    content_hash = models.CharField(max_length=64)

    objects = PatientQuerySet.as_manager()

    class Meta:
        indexes = [models.Index(fields=["study", "-received_at", "-id"])]

    @property
    def patient_id(self) -> object:
        """As on every other row of patient data."""
        return self.id

    def age_on(self, day: date) -> int:
        """Completed years."""
        born = self.birth_date
        return max(0, day.year - born.year - ((day.month, day.day) < (born.month, born.day)))

    def as_answers(self, when: datetime) -> dict[str, object]:
        """Age and sex, as a measurement taken then is analysed with."""
        age = min(self.age_on(timezone.localdate(when)), AGE.high)
        return {"age_years": age, "sex": self.sex}


class PatientData(BaseModel):
    """A row about one patient. Merging and erasing find every such table by this base."""

    study = models.ForeignKey(Study, models.PROTECT, related_name="+", db_index=False)
    patient = models.ForeignKey(Patient, models.CASCADE, related_name="%(class)ss")

    class Meta:
        abstract = True
        indexes = [models.Index(fields=["study", "-received_at", "-id"])]


class PatientEdit(PatientData):
    """One correction, with the values that it replaced."""

    edited_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    before = models.JSONField()
    after = models.JSONField()
    content_hash = models.CharField(max_length=64)


class Erasure(BaseModel):
    """All that is left of an erased patient: their id, by which late uploads are refused."""

    study = models.ForeignKey(Study, models.PROTECT, related_name="+")
    #: Until their folder of recordings is gone.
    files_remain = models.BooleanField(default=True, db_index=True)
