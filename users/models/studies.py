"""Studies, and who is in them."""

import secrets
from datetime import date, datetime
from typing import Self
from zoneinfo import ZoneInfo

from django.conf import settings
from django.db import models
from django.db.models import TextChoices
from django.utils import timezone

from core.models import BaseModel, ScopedQuerySet
from screening.kinds import every as every_kind
from users.models.accounts import User


class Role(TextChoices):
    PATIENT = "patient"
    HEALTH_WORKER = "health_worker"
    CLINICIAN = "clinician"
    ADMIN = "admin"


ADMINS = (Role.ADMIN,)
CLINICAL = (Role.CLINICIAN, *ADMINS)
STAFF = (Role.HEALTH_WORKER, *CLINICAL)
EVERYONE = (Role.PATIENT, *STAFF)


def new_join_code() -> str:
    """Ten characters that can be read over the phone: no 0, O, 1, I or L."""
    return "".join(secrets.choice("23456789ABCDEFGHJKMNPQRSTUVWXYZ") for _ in range(10))


def new_secret() -> str:
    return secrets.token_hex(32)


class StudyQuerySet(ScopedQuerySet["Study"]):
    def visible_to(self, user: User) -> Self:
        return self.filter(pk__in=user.memberships.values("study"))


class Study(BaseModel):
    class Units(TextChoices):
        MMOL_L = "mmol_l", "mmol/L"
        MG_DL = "mg_dl", "mg/dL"

    name = models.CharField(max_length=200)
    join_code = models.CharField(max_length=10, unique=True, default=new_join_code)
    country = models.CharField(max_length=3, blank=True)
    who_region = models.CharField(max_length=60, blank=True)
    waist_population = models.CharField(max_length=60, blank=True)
    units = models.CharField(max_length=6, choices=Units, default=Units.MMOL_L)
    #: Only the thresholds that differ from the defaults.
    thresholds = models.JSONField(default=dict)
    #: Days within which a routine referral should be seen. An urgent one is due the same day.
    referral_days = models.PositiveSmallIntegerField(default=14)
    #: An IANA name. Blank stands for the server's.
    time_zone = models.CharField(max_length=60, blank=True)
    #: The names of the kinds of measurement in use. Null stands for the usual ones.
    chosen_kinds = models.JSONField(null=True)
    questions_changed_at = models.DateTimeField(null=True)
    emergency_phone = models.CharField(max_length=40, blank=True)
    consent_version = models.PositiveIntegerField(default=0)
    #: When a place, or a member's places, last changed. A phone then fetches its places again.
    places_changed_at = models.DateTimeField(null=True)
    simulated = models.BooleanField(default=False)
    #: Keys the pseudonyms and date shifts of exports. Never leaves the server.
    pseudonym_key = models.CharField(max_length=64, default=new_secret)

    objects = StudyQuerySet.as_manager()

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.time_zone or settings.TIME_ZONE)

    def day_of(self, moment: datetime) -> date:
        return timezone.localdate(moment, self.zone)

    def today(self) -> date:
        return self.day_of(timezone.now())

    @property
    def kinds(self) -> list[str]:
        """Those in use, in order. The questionnaire always is."""
        chosen = self.chosen_kinds
        return [
            kind.name
            for kind in every_kind()
            if kind.reader is None or (kind.by_default if chosen is None else kind.name in chosen)
        ]


class ConsentText(BaseModel):
    """What is read to a patient. Each patient's record names the version they agreed to."""

    study = models.ForeignKey(Study, models.PROTECT, related_name="consent_texts")
    version = models.PositiveIntegerField()
    text = models.TextField()

    class Meta:
        ordering = ["version"]
        constraints = [models.UniqueConstraint(fields=["study", "version"], name="one_consent")]


class MembershipQuerySet(ScopedQuerySet["Membership"]):
    def visible_to(self, user: User) -> Self:
        administered = user.memberships.filter(role=Role.ADMIN).values("study")
        return self.filter(models.Q(user=user) | models.Q(study__in=administered))


class Membership(BaseModel):
    study = models.ForeignKey(Study, models.PROTECT, related_name="memberships")
    user = models.ForeignKey(User, models.CASCADE, related_name="memberships")
    role = models.CharField(max_length=20, choices=Role)
    #: Whose results a patient's sign-in sees.
    patient = models.ForeignKey("users.Patient", models.CASCADE, null=True, related_name="sign_ins")
    #: They see the patients in and below these. With none, they see the whole study.
    places = models.ManyToManyField("users.Place", related_name="members")

    objects = MembershipQuerySet.as_manager()

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["study", "user"], name="one_role_per_study"),
            models.CheckConstraint(
                condition=models.Q(role="patient", patient__isnull=False)
                | (~models.Q(role="patient") & models.Q(patient__isnull=True)),
                name="only_patients_have_a_record",
            ),
        ]


class JoinRequestQuerySet(ScopedQuerySet["JoinRequest"]):
    def visible_to(self, user: User) -> Self:
        administered = user.memberships.filter(role=Role.ADMIN).values("study")
        return self.filter(models.Q(user=user) | models.Q(study__in=administered))


class JoinRequest(BaseModel):
    """Kept apart from memberships, so that no query can take a request for a membership."""

    study = models.ForeignKey(Study, models.PROTECT, related_name="join_requests")
    user = models.ForeignKey(User, models.CASCADE, related_name="join_requests")
    role = models.CharField(max_length=20, choices=[(role.value, role.label) for role in STAFF])

    objects = JoinRequestQuerySet.as_manager()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["study", "user"], name="one_join_request")]
