"""Adding and changing a study's own questions, and checking their answers."""

import re
from collections.abc import Collection, Mapping, Sequence
from itertools import count
from typing import Any
from uuid import UUID

from django.utils import timezone
from django.utils.text import slugify

from core.errors import invalid
from core.replay import unique_id
from screening import fields
from users import access, audit
from users.models import ADMINS, Question, Study, User
from users.models.questions import PREFIX

#: A longer form is not filled in honestly, and a phone must hold it.
MOST_QUESTIONS, MOST_CHOICES = 50, 50
MAX_NAME_CHARS = 40
WITH_CHOICES = (Question.Type.CHOICE, Question.Type.CHOICES)


def add(*, by: User, id: UUID, study_id: UUID, type: str, unit: str = "", **form: Any) -> Question:
    """`form` is as for `change`. Sent again with the same id, it adds nothing."""
    with access.writing(by, study_id, ADMINS) as study:
        if again := study.questions.filter(pk=id).first():
            return again
        taken = set(study.questions.values_list("name", flat=True))
        name = _new_name(PREFIX, form["label"], taken, otherwise="question")
        unit = unit if type == Question.Type.NUMBER else ""
        question = Question(id=id, study=study, name=name, type=type, unit=unit)
        _save(study, question, **form)
        audit.record(by, "study.question_added", study.pk, question=name)
    return question


def change(*, by: User, question_id: UUID, **form: Any) -> Question:
    """Reword, retire or bring back a question or its choices, or change its range."""
    study_id = Question.objects.find(by, question_id).study_id
    with access.writing(by, study_id, ADMINS) as study:
        question = Question.objects.find(by, question_id)
        _save(study, question, **form)
        audit.record(by, "study.question_changed", study.pk, question=question.name)
    return question


def _save(
    study: Study,
    question: Question,
    *,
    label: str,
    translations: Mapping[str, str],
    low: float | None = None,
    high: float | None = None,
    choices: Sequence[Mapping[str, Any]] = (),
    retired: bool = False,
) -> None:
    others = study.questions.filter(retired=False).exclude(pk=question.pk)
    if not retired and others.count() >= MOST_QUESTIONS:
        raise invalid("label", f"A study can ask {MOST_QUESTIONS} questions. Retire one first.")
    question.label, question.translations, question.retired = label, dict(translations), retired
    if question.type == Question.Type.NUMBER:
        _set_range(question, low, high)
    if question.type in WITH_CHOICES:
        _set_choices(question, choices)
    with unique_id():
        question.save()
    study.questions_changed_at = timezone.now()
    study.save(update_fields=["questions_changed_at"])


def _set_range(question: Question, low: float | None, high: float | None) -> None:
    if low is None or high is None or low >= high:
        raise invalid("low", "Give the lowest and the highest answer, with the lowest first.")
    question.low, question.high = low, high
    question.lowest = low if question.lowest is None else min(low, question.lowest)
    question.highest = high if question.highest is None else max(high, question.highest)


def _set_choices(question: Question, given: Sequence[Mapping[str, Any]]) -> None:
    """A choice with no `name` is new. One that is left out, or has no label, is retired."""
    choices = {choice["name"]: choice | {"retired": True} for choice in question.choices}
    for choice in (choice for choice in given if choice["label"]):
        name = choice.get("name")
        if name not in choices:
            name = _new_name("", choice["label"], choices, otherwise="choice")
        choices[name] = {**choice, "name": name}
    offered = [choice["label"].casefold() for choice in choices.values() if not choice["retired"]]
    if not 2 <= len(offered) <= MOST_CHOICES:
        raise invalid("choices", f"Offer 2 to {MOST_CHOICES} choices.")
    if len(set(offered)) < len(offered):
        raise invalid("choices", "Two choices have the same words.")
    question.choices = list(choices.values())


def _new_name(prefix: str, label: str, taken: Collection[str], *, otherwise: str) -> str:
    """In lower-case letters, digits and underscores, which suit a column in any program."""
    words = re.sub("[-_]+", "_", slugify(label))[:MAX_NAME_CHARS].strip("_")
    stem = prefix + (words or otherwise)
    return next(name for n in count(1) if (name := stem if n == 1 else f"{stem}_{n}") not in taken)


def split(study_id: UUID, data: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """The product's answers as they came, and the study's own, checked. Raises InvalidInput."""
    own = {name: answer for name, answer in data.items() if name.startswith(PREFIX)}
    asked = Question.objects.filter(study_id=study_id, name__in=own) if own else []
    rest = {name: answer for name, answer in data.items() if name not in own}
    return rest, fields.clean([question.field for question in asked], own)
