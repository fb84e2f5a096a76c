"""Referrals, which a visit's outcome opens and a clinician closes."""

from typing import Self

from django.db import models
from django.utils import timezone

from analysis.models import Visit
from users.models import STAFF, PatientData, User
from users.models.patients import StudyDataQuerySet


class ReferralQuerySet(StudyDataQuerySet["Referral"]):
    roles = STAFF

    def open(self) -> Self:
        return self.filter(status=Referral.Status.OPEN)


class Referral(PatientData):
    """A patient who should be seen. Each has at most one that is open."""

    class Status(models.TextChoices):
        OPEN = "open"
        SEEN = "seen"
        DECLINED = "declined"
        LOST = "lost"
        #: By the server: a correction took away its reasons, or a merge joined it to another.
        CANCELLED = "cancelled"

    visits = models.ManyToManyField(Visit, through="ReferredVisit", related_name="referrals")
    urgent = models.BooleanField()
    #: The time of the visit that sets the due date, and the days that it gave.
    screened_at = models.DateTimeField(default=timezone.now)
    within_days = models.PositiveSmallIntegerField(null=True)
    due_on = models.DateField()
    for_blood_tests = models.BooleanField(default=False)
    #: When the server heard of it, or of its latest emergency.
    raised_at = models.DateTimeField(default=timezone.now)
    status = models.CharField(max_length=10, choices=Status, default=Status.OPEN)
    closed_at = models.DateTimeField(null=True)
    closed_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+", db_index=False)
    note = models.CharField(max_length=2000, blank=True)
    #: Set while the study's clinicians are still to be mailed: when to try next.
    mail_due_at = models.DateTimeField(null=True)

    objects = ReferralQuerySet.as_manager()

    class Meta(PatientData.Meta):
        constraints = [
            models.UniqueConstraint(
                fields=["patient"], condition=models.Q(status="open"), name="one_open_referral"
            )
        ]
        indexes = [
            *PatientData.Meta.indexes,
            models.Index(
                fields=["study", "-urgent", "due_on", "raised_at"],
                condition=models.Q(status="open"),
                name="referrals_by_urgency",
            ),
            models.Index(
                fields=["mail_due_at"],
                condition=models.Q(mail_due_at__isnull=False),
                name="referrals_to_mail",
            ),
        ]


class ReferredVisit(models.Model):
    """Links a visit to the referral that it opened or added to. A visit has at most one."""

    visit = models.OneToOneField(Visit, models.CASCADE, primary_key=True, related_name="+")
    referral = models.ForeignKey(Referral, models.CASCADE, related_name="+")
    #: `Assessment.concerns` when the referral last followed the visit, by which news is told apart.
    concerns = models.JSONField(default=dict)

    def __str__(self) -> str:
        return f"referred visit {self.pk}"
