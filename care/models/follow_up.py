"""Each patient's next date, and the calls and home visits that remind them of it."""

from typing import Self

from django.db import models

from users.models import STAFF, Patient, PatientData, Study, User
from users.models.patients import StudyDataQuerySet


class ContactQuerySet(StudyDataQuerySet["Contact"]):
    roles = STAFF

    def standing(self) -> Self:
        """Without those that were undone."""
        return self.filter(undone_at=None)

    def for_research(self) -> Self:
        return self.standing().filter(patient__withdrawn_at=None)


class Contact(PatientData):
    """What happened when someone tried to reach a patient."""

    class Result(models.TextChoices):
        WILL_GO = "will_go", "Will go"
        WENT = "went"
        NO_ANSWER = "no_answer", "No answer"
        REFUSED = "refused"
        MOVED = "moved"
        DIED = "died"

    by = models.ForeignKey(User, models.PROTECT, related_name="+", db_index=False)
    recorded_at = models.DateTimeField()
    #: `recorded_at`, or the server's best guess where the phone's clock was wrong.
    taken_at = models.DateTimeField()
    result = models.CharField(max_length=10, choices=Result)
    undone_at = models.DateTimeField(null=True)
    content_hash = models.CharField(max_length=64)

    objects = ContactQuerySet.as_manager()


class FollowUpQuerySet(StudyDataQuerySet["FollowUp"]):
    roles = STAFF


class FollowUp(models.Model):
    """A patient's one next date. It is worked out from their other rows, and never typed in."""

    class Reason(models.TextChoices):
        REFERRAL = "referral", "Referred"
        PLAN = "plan", "Next visit of the care plan"
        REVIEW = "review", "Check after seeing a clinician"
        NOT_SEEN = "not_seen", "Referred, and never seen"
        SCREENING = "screening", "Screen again"
        UNSCREENED = "unscreened", "Not screened yet"
        #: These two have no date.
        DIED = "died"
        WITHDRAWN = "withdrawn", "Withdrew consent"

    patient = models.OneToOneField(
        Patient, models.CASCADE, primary_key=True, related_name="follow_up"
    )
    study = models.ForeignKey(Study, models.PROTECT, related_name="+", db_index=False)
    due_on = models.DateField(null=True)
    reason = models.CharField(max_length=10, choices=Reason)
    urgent = models.BooleanField(default=False)
    last_contact = models.ForeignKey(Contact, models.SET_NULL, null=True, related_name="+")
    #: After a contact, the patient stays due but needs no reminder until this day.
    remind_on = models.DateField(null=True)
    #: When their death was reported. A later visit shows that the report was wrong.
    died_at = models.DateTimeField(null=True)

    objects = FollowUpQuerySet.as_manager()

    class Meta:
        indexes = [models.Index(fields=["study", "-urgent", "-due_on"], name="next_dates")]

    def __str__(self) -> str:
        return f"follow-up {self.pk}"
