"""The questions that a study asks for itself. No outcome reads their answers."""

import math
from typing import Any

from django.db import models

from core.models import BaseModel
from screening.fields import Field
from users.models.patients import StudyDataQuerySet
from users.models.studies import STAFF, Study

#: How every question's name begins, so that none can clash with a field of the product.
PREFIX = "own_"


class QuestionQuerySet(StudyDataQuerySet["Question"]):
    roles = STAFF
    patient_key = None


class Question(BaseModel):
    """Its name, type and unit never change, and it is never deleted: answers rest on them."""

    class Type(models.TextChoices):
        NUMBER = "number", "A number"
        BOOLEAN = "boolean", "Yes or no"
        CHOICE = "choice", "One choice"
        CHOICES = "choices", "Several choices"
        TEXT = "text", "Text"

    study = models.ForeignKey(Study, models.PROTECT, related_name="questions")
    name = models.CharField(max_length=60)
    type = models.CharField(max_length=10, choices=Type)
    label = models.CharField(max_length=200)
    #: The label, by language.
    translations = models.JSONField(default=dict)
    unit = models.CharField(max_length=20, blank=True)
    low = models.FloatField(null=True)
    high = models.FloatField(null=True)
    #: The widest range that it has had, since a phone may still hold any earlier form.
    lowest = models.FloatField(null=True)
    highest = models.FloatField(null=True)
    #: Each has a `name`, a `label`, its `translations`, and whether it is `retired`.
    choices = models.JSONField(default=list)
    retired = models.BooleanField(default=False)

    objects = QuestionQuerySet.as_manager()

    class Meta:
        ordering = ["received_at", "id"]
        constraints = [models.UniqueConstraint(fields=["study", "name"], name="one_question_name")]

    @property
    def field(self) -> Field:
        """It accepts whatever any form of this question has allowed."""
        return self._as_field(self.lowest, self.highest, self.choices)

    def for_phone(self) -> dict[str, Any]:
        """As it is asked today, with the words for every answer that it has ever had."""
        offered = [choice for choice in self.choices if not choice["retired"]]
        return self._as_field(self.low, self.high, offered).to_json() | {
            "retired": self.retired,
            "translations": self.translations,
            "choice_words": {
                choice["name"]: {"en": choice["label"]} | choice["translations"]
                for choice in self.choices
            },
        }

    def in_words(self, answer: Any) -> str:
        if isinstance(answer, bool):
            return "Yes" if answer else "No"
        if self.type == self.Type.NUMBER:
            return f"{answer:.15g} {self.unit}".strip()
        if labels := self.field.choices:
            chosen = answer if isinstance(answer, list) else [answer]
            return "; ".join(labels[name] for name in chosen) or "None"
        return str(answer)

    def _as_field(self, low: float | None, high: float | None, choices: list[Any]) -> Field:
        kind: Any = self.type
        limits = -math.inf if low is None else low, math.inf if high is None else high
        labels = {choice["name"]: choice["label"] for choice in choices}
        return Field(self.name, self.label, kind, self.unit, *limits, choices=labels or None)
