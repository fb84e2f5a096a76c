"""A visit and its outcome."""

from django.db import models
from django.utils import timezone

from analysis.models.results import Result
from measurements.models import Measurement
from screening.outcome import Assessment
from users.models import PatientData, User
from users.models.patients import StudyDataQuerySet


class VisitQuerySet(StudyDataQuerySet["Visit"]):
    pass


class Visit(PatientData):
    """Some of a patient's measurements, and the outcome that they add up to."""

    class Status(models.TextChoices):
        PENDING = "pending"
        DONE = "done"

    screened_at = models.DateTimeField(default=timezone.now)
    requested_by = models.ForeignKey(User, models.PROTECT, related_name="+", db_index=False)
    measurements = models.ManyToManyField(Measurement, related_name="visits")
    #: One for each measurement that is not in error. A later re-analysis does not replace them.
    results = models.ManyToManyField(Result, related_name="visits")
    status = models.CharField(max_length=10, choices=Status, default=Status.PENDING)
    outcome = models.CharField(max_length=10, blank=True)
    #: `screening.outcome.Assessment.to_stored`.
    assessment = models.JSONField(null=True)
    thresholds = models.JSONField()
    #: By result id, the summaries that the rest of the visit changed, and a questionnaire's inputs.
    completed = models.JSONField(default=dict)
    #: The answers taken from earlier visits, each a `value` and its `given_at`. Null for an
    #: outcome of release 0.1.0, which later history leaves as it was given.
    carried = models.JSONField(null=True)
    #: Rises whenever the outcome or its page changes.
    revision = models.PositiveIntegerField(default=0)
    #: Assessments that a correction replaced, oldest first.
    earlier = models.JSONField(default=list)
    #: Of the request that chose its measurements. Blank if they named the visit themselves.
    content_hash = models.CharField(max_length=64, blank=True)

    objects = VisitQuerySet.as_manager()

    class Meta(PatientData.Meta):
        indexes = [*PatientData.Meta.indexes, models.Index(fields=["study", "screened_at"])]

    @property
    def is_hand_picked(self) -> bool:
        return bool(self.content_hash)

    @property
    def assessed(self) -> Assessment | None:
        return Assessment.from_stored(self.assessment) if self.assessment else None
