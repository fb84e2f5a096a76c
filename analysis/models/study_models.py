"""Models that a study trained on its own data."""

from datetime import timedelta
from typing import Any
from uuid import UUID

from django.db import models
from django.utils import timezone

from analysis.models.jobs import Job
from core.models import BaseModel
from users.models import CLINICAL, Study, User
from users.models.patients import StudyDataQuerySet


class StudyModelQuerySet(StudyDataQuerySet["StudyModel"]):
    roles = CLINICAL
    patient_key = None

    def active_in(self, study_id: UUID) -> list[dict[str, Any]]:
        """What `screening` takes as `models`."""
        active = self.filter(study_id=study_id, active=True).values_list("model", flat=True)
        return [model for model in active if model]


class StudyModel(BaseModel, Job):
    """One training run and, when it is `done`, what it made."""

    task = "analysis.tasks.train"

    study = models.ForeignKey(Study, models.PROTECT, related_name="models")
    recipe = models.CharField(max_length=60)
    requested_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    progress = models.FloatField(default=0)
    #: Why it failed.
    message = models.TextField(blank=True)
    #: The parameters, as plain data. The card is separate, since an analysis does not need it.
    model = models.JSONField(null=True)
    card = models.JSONField(null=True)
    active = models.BooleanField(default=False)
    #: Kept while a newer model is active, so that rolling that one back returns to this.
    activated_at = models.DateTimeField(null=True)

    objects = StudyModelQuerySet.as_manager()

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["study", "recipe"], condition=models.Q(active=True), name="one_active_model"
            )
        ]

    def report(self, progress: float, *, seconds: float) -> None:
        """Show progress and renew the lease, so that the sweep leaves a long run alone."""
        due_at = timezone.now() + timedelta(seconds=seconds)
        self._update_if_claimed(progress=progress, running=True, due_at=due_at)
