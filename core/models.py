from typing import Any, Self, TypeVar
from uuid import UUID, uuid4

from django.db import models
from django.utils import timezone

from core.errors import Problem, Refusal

RowT = TypeVar("RowT", bound=models.Model)


class BaseModel(models.Model):
    """A UUID, and when the server first stored it. Prints as its id, so logs hold no data."""

    id = models.UUIDField(primary_key=True, default=uuid4, editable=False)
    received_at = models.DateTimeField(default=timezone.now, editable=False)

    class Meta:
        abstract = True

    def __str__(self) -> str:
        return f"{self._meta.model_name} {self.pk}"


class ScopedQuerySet(models.QuerySet[RowT]):
    """Every query that is made for a user starts with `visible_to`."""

    def visible_to(self, user: Any) -> Self:
        raise NotImplementedError

    def find(self, user: Any, row_id: UUID) -> RowT:
        """One row, or the same refusal whether it is hidden or does not exist."""
        row = self.visible_to(user).filter(pk=row_id).first()
        if row is None:
            raise Refusal(Problem.NOT_FOUND)
        return row
