"""Patients, and the scope that all data about them shares."""

from collections.abc import Iterable
from datetime import date, datetime
from typing import ClassVar, Self
from uuid import UUID

from django.db import models

from core.models import BaseModel, RowT, ScopedQuerySet
from screening.fields import AGE
from users.models.accounts import User
from users.models.places import Place
from users.models.studies import EVERYONE, Role, Study
from users.search import index


class Sex(models.TextChoices):
    FEMALE = "female"
    MALE = "male"
    OTHER = "other"


class StudyDataQuerySet(ScopedQuerySet[RowT]):
    """Rows of the studies where the user has one of `roles`.

    A member with places sees the patients in and below them, and those with no place whom they
    enrolled. A patient sees only their own rows.
    """

    roles: ClassVar[tuple[Role, ...]] = EVERYONE
    #: None for a table that is about the study, and not about its patients.
    patient_key: ClassVar[str | None] = "patient_id"

    def visible_to(self, user: User) -> Self:
        return self.filter(self._scope(user))

    def had_by(self, user: User) -> Self:
        """Also the rows of patients who have since left the user's places.

        Only for accepting work that a phone sends late. Never show what this finds.
        """
        studies = user.memberships.filter(role__in=self.roles).values("study")
        former = FormerPatient.objects.filter(user=user, study__in=studies).values("patient")
        return self.filter(self._scope(user) | self._about(former))

    def _scope(self, user: User) -> models.Q:
        # Plain ids rather than subqueries, so that the planner can walk one study's index.
        whole_studies, own_records, part_studies, places = [], [], set(), []
        memberships = user.memberships.filter(role__in=self.roles)
        for study, patient, place in memberships.values_list("study", "patient", "places"):
            if patient:
                own_records.append(patient)
            elif place and self.patient_key:
                part_studies.add(study)
                places.append(place)
            else:
                whole_studies.append(study)
        scope = models.Q(study_id__in=whole_studies)
        if own_records:
            scope |= self._about(own_records)
        if places:
            living_there = models.Q(home__in=Place.objects.ids_below(places))
            enrolled = models.Q(home=None, enrolled_by=user, study_id__in=part_studies)
            scope |= self._about(Patient.objects.filter(living_there | enrolled).values("pk"))
        return scope

    def _about(self, patient_ids: object) -> models.Q:
        return models.Q(**{f"{self.patient_key}__in": patient_ids})


class PatientQuerySet(StudyDataQuerySet["Patient"]):
    patient_key = "id"

    def within(self, place_ids: Iterable[UUID]) -> Self:
        """Those in and below these places."""
        return self.filter(home__in=Place.objects.ids_below(place_ids))

    def unmerged(self) -> Self:
        # Asked for `IS NULL`, SQLite prefers this column's index, which holds nearly everyone.
        return self.exclude(merged_into__isnull=False)

    def matching(self, words: str) -> Self:
        """Those whose name, phone, place or record number holds every word.

        A name is also found in its other spellings, and a phone number with any prefix.
        """
        return self.filter(*index.conditions(self, words))


class Patient(BaseModel):
    study = models.ForeignKey(Study, models.PROTECT, related_name="patients", db_index=False)
    name = models.CharField(max_length=200)
    sex = models.CharField(max_length=6, choices=Sex)
    birth_date = models.DateField()
    birth_date_estimated = models.BooleanField(default=False)
    phone = models.CharField(max_length=40, blank=True)
    #: A village or address, as free text. It has no bearing on who sees the patient.
    place = models.CharField(max_length=200, blank=True)
    #: The place in the study's tree. The API calls it `place_id`.
    home = models.ForeignKey(Place, models.PROTECT, null=True, related_name="patients")
    enrolled_by = models.ForeignKey(
        User, models.PROTECT, null=True, related_name="+", db_index=False
    )
    #: The number on a clinic card or roster.
    record_number = models.CharField(max_length=60, blank=True)
    #: These two are made from the details above by `index_for_search`.
    search_text = models.TextField()
    search_terms = models.TextField(default="")
    consent_at = models.DateTimeField()
    consent_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    consent_version = models.PositiveIntegerField()
    withdrawn_at = models.DateTimeField(null=True)
    merged_into = models.ForeignKey("self", models.CASCADE, null=True, related_name="duplicates")
    #: Of the registration as it was sent, so that a replay succeeds even after an edit.
    content_hash = models.CharField(max_length=64)

    objects = PatientQuerySet.as_manager()

    class Meta:
        indexes = [
            models.Index(fields=["study", "-received_at", "-id"]),
            models.Index(
                fields=["enrolled_by"], condition=models.Q(home=None), name="patients_with_no_place"
            ),
        ]

    @property
    def place_id(self) -> UUID | None:
        return self.home_id

    @place_id.setter
    def place_id(self, place_id: UUID | None) -> None:
        self.home_id = place_id

    @property
    def village(self) -> str:
        """What to show of where they live. Select `home` for a list."""
        return self.home.name if self.home else self.place

    @property
    def patient_id(self) -> UUID:
        """As on every other row of patient data."""
        return self.id

    def index_for_search(self) -> None:
        self.search_text, self.search_terms = index.search_text(self), index.search_terms(self)

    def age_on(self, day: date) -> int:
        """Completed years."""
        born = self.birth_date
        return max(0, day.year - born.year - ((day.month, day.day) < (born.month, born.day)))

    def as_answers(self, when: datetime) -> dict[str, object]:
        """Age and sex, as a measurement taken then is analysed with."""
        age = min(self.age_on(self.study.day_of(when)), AGE.high)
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


class FormerPatient(PatientData):
    """This user had the patient before a move, so their unsent work is still accepted."""

    user = models.ForeignKey(User, models.CASCADE, related_name="+")


class Erasure(BaseModel):
    """All that is left of an erased patient: their id, by which late uploads are refused."""

    study = models.ForeignKey(Study, models.PROTECT, related_name="+")
    #: Until their folder of recordings is gone, and their bytes from SQLite's files.
    files_remain = models.BooleanField(default=True, db_index=True)
