"""Two append-only logs. Both hold ids only, so erasing a patient need not touch them."""

import secrets
from typing import Self

from django.db import models

from core.models import BaseModel
from users.models.accounts import User
from users.models.patients import StudyDataQuerySet
from users.models.studies import ADMINS, Study


class AuditEventQuerySet(StudyDataQuerySet["AuditEvent"]):
    roles = ADMINS

    def about(self, patient_id: object) -> Self:
        return self.filter(patient_ids__contains=str(patient_id))


class AuditEvent(BaseModel):
    """Who did what. Triggers refuse any update or delete (`users.audit_guard`)."""

    study = models.ForeignKey(Study, models.PROTECT, null=True, related_name="+", db_index=False)
    #: No constraint: the event outlives an erased patient's account.
    actor = models.ForeignKey(
        User, models.DO_NOTHING, null=True, related_name="+", db_constraint=False, db_index=False
    )
    action = models.CharField(max_length=60)
    #: Separated by spaces.
    patient_ids = models.TextField(blank=True)
    detail = models.JSONField(default=dict)

    objects = AuditEventQuerySet.as_manager()

    class Meta:
        indexes = [models.Index(fields=["study", "-received_at", "-id"])]

    @property
    def patients(self) -> list[str]:
        return self.patient_ids.split()


def new_nonce() -> str:
    return secrets.token_hex(8)


class Change(models.Model):
    """A row that phones must fetch again.

    Written only under the study's lock, which is held until commit, so within a study the
    order of ids is the order of commits and a pull never skips an open transaction.
    """

    study = models.ForeignKey(Study, models.PROTECT, related_name="+", db_index=False)
    table = models.CharField(max_length=30)
    row_id = models.UUIDField()
    #: Whom the row was about. Null for rows erased under release 0.1.0.
    patient_id = models.UUIDField(null=True)
    #: Set where the row did not change, but this one user has gained or lost its patient.
    only_for = models.UUIDField(null=True)
    #: Tells this change from another that gets the same id after a restore.
    nonce = models.CharField(max_length=16, default=new_nonce)

    class Meta:
        indexes = [
            models.Index(fields=["study", "id"]),
            models.Index(fields=["row_id", "id"]),
            models.Index(fields=["patient_id", "id"]),
            models.Index(
                fields=["only_for", "id"],
                condition=models.Q(only_for__isnull=False),
                name="changes_for_one_user",
            ),
        ]

    def __str__(self) -> str:
        return self.cursor

    @property
    def cursor(self) -> str:
        return f"{self.pk}.{self.nonce}"
