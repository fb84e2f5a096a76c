"""What the indicators are counted from, and a study's ids in DHIS2."""

from typing import Self

from django.db import models

from users.models import CLINICAL, Patient, Place, Study
from users.models.patients import StudyDataQuerySet


class SpanQuerySet(StudyDataQuerySet["Span"]):
    roles = CLINICAL

    def during(self, first: int, last: int) -> Self:
        return self.filter(since__lte=last, until__gt=first)


class Span(models.Model):
    """A run of months that a patient spends in one state, if nothing more is recorded.

    It is worked out from their other rows. Months are numbered as in `reports.months`.
    """

    study = models.ForeignKey(Study, models.CASCADE, related_name="+", db_index=False)
    patient = models.ForeignKey(Patient, models.CASCADE, related_name="spans")
    #: A copy of the patient's, so that counting by place needs no join.
    home = models.ForeignKey(Place, models.CASCADE, null=True, related_name="+", db_index=False)
    #: Such as `hypertension.controlled`.
    state = models.CharField(max_length=50)
    since = models.SmallIntegerField()
    #: The first month that is not part of it.
    until = models.SmallIntegerField()

    objects = SpanQuerySet.as_manager()

    class Meta:
        indexes = [
            models.Index(fields=["study", "state", "home", "since", "until"], name="spans_to_count")
        ]

    def __str__(self) -> str:
        return f"span {self.pk}"


class SpanProgress(models.Model):
    """How far a study's spans have been brought up to date."""

    study = models.OneToOneField(Study, models.CASCADE, primary_key=True, related_name="+")
    #: The version of the rules and the time zone. If either changes, all are worked out again.
    basis = models.CharField(max_length=80)
    #: While all are being worked out, in order of id: the last patient done.
    last_patient = models.UUIDField(null=True)
    #: The last row of the study's change log that was taken in.
    last_change = models.BigIntegerField(default=0)

    def __str__(self) -> str:
        return f"span progress {self.pk}"


class Dhis2Ids(models.Model):
    """What a DHIS2 server calls a study's places and figures."""

    study = models.OneToOneField(Study, models.CASCADE, primary_key=True, related_name="+")
    #: For the patients who are in no place of `org_units`.
    org_unit = models.CharField(max_length=11, blank=True)
    #: By the id of a place.
    org_units = models.JSONField(default=dict)
    #: By the name of a figure: a data element, and after a dot any category option combination.
    data_elements = models.JSONField(default=dict)

    def __str__(self) -> str:
        return f"DHIS2 ids {self.pk}"

    @property
    def is_ready(self) -> bool:
        return bool(self.data_elements and (self.org_unit or self.org_units))
