"""Measurements, which never change, and the rows that add to them later."""

from datetime import datetime
from typing import Any, Self

from django.db import models

from users.models import CLINICAL, PatientData, User
from users.models.patients import StudyDataQuerySet


class Finding(models.TextChoices):
    """The choices for a label or a diagnosis."""

    HEALTHY = "healthy"
    ABNORMAL = "abnormal"
    HYPERTENSION = "hypertension"
    CVD = "cvd", "Cardiovascular disease"
    UNDETERMINED = "undetermined"


class MeasurementQuerySet(StudyDataQuerySet["Measurement"]):
    def valid(self) -> Self:
        """Without those entered in error."""
        return self.filter(void__isnull=True)

    def for_research(self) -> Self:
        """What exports and training may use."""
        return self.valid().filter(patient__withdrawn_at=None)


class Measurement(PatientData):
    """As it was uploaded. Only a merge of patients ever touches the row again."""

    kind = models.CharField(max_length=30)
    recorded_by = models.ForeignKey(User, models.PROTECT, related_name="+", db_index=False)
    #: By the phone's clock, which may be wrong. Sort by `taken_at` instead.
    recorded_at = models.DateTimeField()
    clock_skewed = models.BooleanField(default=False)
    #: `recorded_at`, or the server's best guess where that clock was wrong.
    taken_at = models.DateTimeField()
    #: The ids that its client named: its visit, and the measurement that it corrects. Neither is a
    #: foreign key, since either may arrive later.
    visit_id = models.UUIDField(null=True)
    replaces = models.UUIDField(null=True)
    location = models.JSONField(null=True)
    device = models.JSONField(null=True)
    #: The phone's model, from `device`, for comparing retake rates.
    device_model = models.CharField(max_length=100, blank=True)
    data = models.JSONField()
    #: To the study's own questions. Kept apart from `data`, so that no rule or model reads them.
    own_answers = models.JSONField(default=dict)
    file_key = models.CharField(max_length=200, blank=True)
    file_name = models.CharField(max_length=255, blank=True)
    file_size = models.PositiveBigIntegerField(default=0)
    file_sha256 = models.CharField(max_length=64, blank=True)
    content_hash = models.CharField(max_length=64)

    objects = MeasurementQuerySet.as_manager()

    def save(self, *args: Any, **kwargs: Any) -> None:
        if not self._state.adding:
            raise TypeError("A measurement never changes: store a row beside it.")
        super().save(*args, **kwargs)

    @property
    def label(self) -> str | None:
        """The latest. Prefetch `labels` for a list."""
        return next((label.label for label in self.labels.all()), None)

    @property
    def answers(self) -> dict[str, Any]:
        """All of them, as they were uploaded."""
        return {**self.data, **self.own_answers}

    def corrections(self) -> MeasurementQuerySet:
        """The measurements that say that they replace this one."""
        return Measurement.objects.filter(patient=self.patient_id, kind=self.kind, replaces=self.pk)

    @property
    def voided_at(self) -> datetime | None:
        return self.void.received_at if hasattr(self, "void") else None


class Annotation(PatientData):
    """What a clinician says of a measurement. A newer row supersedes an older; none is changed."""

    measurement = models.ForeignKey(Measurement, models.CASCADE, related_name="%(class)ss")
    by = models.ForeignKey(User, models.PROTECT, related_name="+", db_index=False)
    content_hash = models.CharField(max_length=64)

    class Meta(PatientData.Meta):
        abstract = True
        ordering = ["-received_at"]


class LabelQuerySet(StudyDataQuerySet["Label"]):
    roles = CLINICAL


class Label(Annotation):
    label = models.CharField(max_length=20, choices=Finding)

    objects = LabelQuerySet.as_manager()


class ReferenceQuerySet(StudyDataQuerySet["Reference"]):
    roles = CLINICAL


class Reference(Annotation):
    """Cuff or laboratory values taken with a recording, which models are trained against."""

    values = models.JSONField()

    objects = ReferenceQuerySet.as_manager()


class Void(PatientData):
    """Marks a measurement as entered in error: it is kept, but counts for nothing."""

    measurement = models.OneToOneField(Measurement, models.CASCADE, related_name="void")
    by = models.ForeignKey(User, models.PROTECT, related_name="+", db_index=False)
    reason = models.CharField(max_length=500, blank=True)
