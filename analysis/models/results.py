"""The result of one measurement."""

from django.db import models

from analysis.models.jobs import PENDING, Job
from core.queue import ANALYSIS_QUEUE, BACKGROUND_QUEUE
from measurements.models import Measurement
from screening import result as science
from users.models import PatientData
from users.models.patients import StudyDataQuerySet


class ResultQuerySet(StudyDataQuerySet["Result"]):
    pass


class Result(PatientData, Job):
    """Never rewritten once finished: analysing again adds a row with the next number."""

    task = "analysis.tasks.analyse"

    measurement = models.ForeignKey(
        Measurement, models.CASCADE, related_name="results", db_index=False
    )
    kind = models.CharField(max_length=30)
    number = models.PositiveIntegerField()
    #: The one shown with its measurement: the last finished, or the first while it is pending.
    current = models.BooleanField()
    #: The recording is poor, and no good one has replaced it (`analysis.services.retakes`).
    to_retake = models.BooleanField(default=False)
    #: Part of a bulk re-analysis, which has a lower priority than new uploads.
    deferred = models.BooleanField(default=False)
    #: The measurement's answers, with age, sex and the study's defaults as they were used.
    inputs = models.JSONField()
    finished_at = models.DateTimeField(null=True)
    #: `screening.result.Result.to_stored`, without the two large parts below.
    summary = models.JSONField(null=True)
    features = models.JSONField(default=dict)
    detail = models.JSONField(default=dict)

    objects = ResultQuerySet.as_manager()

    class Meta(PatientData.Meta):
        constraints = [
            models.UniqueConstraint(fields=["measurement", "number"], name="one_result_per_number")
        ]
        indexes = [
            *PatientData.Meta.indexes,
            models.Index(fields=["due_at"], condition=models.Q(status=PENDING), name="results_due"),
            models.Index(
                fields=["study", "-received_at"],
                condition=models.Q(to_retake=True),
                name="results_to_retake",
            ),
        ]

    @property
    def queue(self) -> str:
        return BACKGROUND_QUEUE if self.deferred else ANALYSIS_QUEUE

    def unfiltered(self) -> science.Result:
        """With its research values. Whatever is shown to a user goes through `analysis.evidence`.

        A deferred column is left empty rather than fetched.
        """
        if self.summary is None:
            return science.Result(self.kind, science.Status.PENDING, version="")
        loaded = {"features", "detail"} - self.get_deferred_fields()
        return science.Result.from_stored(self.summary | {k: getattr(self, k) for k in loaded})
