"""Models that a study trained on its own data."""

from typing import Any
from uuid import UUID

from django.db import models

from analysis.models.jobs import Job
from users.models import CLINICAL, Study, User
from users.models.base import Row
from users.models.patients import StudyDataQuerySet


class StudyModelQuerySet(StudyDataQuerySet["StudyModel"]):
    roles = CLINICAL

    def active_in(self, study_id: UUID) -> list[dict[str, Any]]:
        """What `screening` takes as `models`."""
        return list(self.filter(study_id=study_id, active=True).values_list("model", flat=True))


class StudyModel(Row, Job):
    """One training run and, when it is `done`, what it made."""

    task = "analysis.training.tasks.train"

    study = models.ForeignKey(Study, models.PROTECT, related_name="models")
    recipe = models.CharField(max_length=60)
    requested_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    progress = models.FloatField(default=0)
    #: Why it failed.
    message = models.TextField(blank=True)
    #: Parameters and card, as plain data.
    model = models.JSONField(null=True)
    active = models.BooleanField(default=False)

    objects = StudyModelQuerySet.as_manager()

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["study", "recipe"], condition=models.Q(active=True), name="one_active_model"
            )
        ]
