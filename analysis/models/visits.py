"""A visit and its outcome."""

from django.db import models

from analysis.models.results import Result
from measurements.models import Measurement
from users.models import PatientData, User
from users.models.patients import StudyDataQuerySet


class VisitQuerySet(StudyDataQuerySet["Visit"]):
    pass


class Visit(PatientData):
    """Some of a patient's measurements, and the outcome that they add up to."""

    class Status(models.TextChoices):
        PENDING = "pending"
        DONE = "done"

    requested_by = models.ForeignKey(User, models.PROTECT, related_name="+", db_index=False)
    measurements = models.ManyToManyField(Measurement, related_name="visits")
    #: One for each measurement that is not in error. A later re-analysis does not replace them.
    results = models.ManyToManyField(Result, related_name="visits")
    status = models.CharField(max_length=10, choices=Status, default=Status.PENDING)
    outcome = models.CharField(max_length=10, blank=True)
    #: `screening.outcome.Assessment.to_stored`.
    assessment = models.JSONField(null=True)
    thresholds = models.JSONField()
    #: By result id, the summaries that gained a value from another measurement of the visit.
    completed = models.JSONField(default=dict)
    #: Assessments that a correction replaced, oldest first.
    earlier = models.JSONField(default=list)
    content_hash = models.CharField(max_length=64)

    objects = VisitQuerySet.as_manager()
