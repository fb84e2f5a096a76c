"""A study's own questions."""

from typing import Any
from uuid import uuid4

from django.http import HttpResponse
from rest_framework import serializers as s

from client.console.pages import Form, Scoped
from core.api.inputs import Id, Input, checked, text
from screening import i18n
from users.models import ADMINS, Question, Study
from users.services import questions

OTHER_LANGUAGES = {k: name for k, name in i18n.LANGUAGES.items() if k != i18n.SOURCE_LANGUAGE}
#: Empty rows under the choices. Saving gives as many again.
NEW_CHOICES = 6
LARGEST_NUMBER = 1e12


def _limit() -> s.FloatField:
    return s.FloatField(
        required=False, allow_null=True, min_value=-LARGEST_NUMBER, max_value=LARGEST_NUMBER
    )


class Wording(Input):
    name = text(60)
    label = s.CharField(max_length=200, allow_blank=True)  # type: ignore[assignment]
    translations = s.DictField(child=s.CharField(max_length=200))
    retired = s.BooleanField()


class QuestionInput(Input):
    label = s.CharField(max_length=200)  # type: ignore[assignment]
    translations = s.DictField(child=s.CharField(max_length=200))
    retired = s.BooleanField()
    low = _limit()
    high = _limit()
    choices = Wording(many=True)


class NewQuestionInput(QuestionInput):
    id = Id()
    type = s.ChoiceField(Question.Type.choices)
    unit = text(20)


class QuestionForm(Form):
    """The choices are numbered rows: `choice_0_label`, `choice_0_label_hi` and so on."""

    tab = "questions"

    def _wording(self, prefix: str = "") -> dict[str, Any]:
        sent = self.request.POST
        translated = {code: sent.get(f"{prefix}label_{code}", "") for code in OTHER_LANGUAGES}
        return {
            "label": sent.get(f"{prefix}label", ""),
            "translations": {code: words for code, words in translated.items() if words.strip()},
            "retired": f"{prefix}retired" in sent,
        }

    def sent(self) -> dict[str, Any]:
        sent = self.request.POST
        rows = [name.removesuffix("label") for name in sent if name.endswith("_label")]
        choices = [self._wording(row) | {"name": sent.get(f"{row}name", "")} for row in rows]
        limits = {name: sent.get(name, "").strip() or None for name in ("low", "high")}
        return self._wording() | limits | {"choices": choices}

    def form(self, question: Question) -> dict[str, Any]:
        values = _filled("", vars(question))
        for number, choice in enumerate(question.choices):
            values |= _filled(f"choice_{number}_", choice)
        for name in "low", "high":
            values[name] = "" if (limit := getattr(question, name)) is None else f"{limit:.15g}"
        return {
            "values": values,
            "languages": OTHER_LANGUAGES,
            "rows": [f"choice_{n}_" for n in range(len(question.choices) + NEW_CHOICES)],
        }


def _filled(prefix: str, wording: dict[str, Any]) -> dict[str, Any]:
    values = {name: wording[name] for name in ("name", "label", "retired")}
    values |= {f"label_{code}": words for code, words in wording["translations"].items()}
    return {prefix + name: value for name, value in values.items()}


class Questions(QuestionForm, Scoped[Study]):
    roles, template = ADMINS, "questions"

    def context(self) -> dict[str, Any]:
        listed = Question.objects.visible_to(self.user).filter(study=self.study)
        shown = {"questions": listed, "types": Question.Type.choices, "form_id": uuid4()}
        return self.form(Question()) | shown

    def submit(self) -> HttpResponse:
        given = checked(NewQuestionInput, self.sent() | self.typed(["id", "type", "unit"]))
        questions.add(by=self.user, study_id=self.study.pk, **given)
        message = "The question is added. Phones get it when they next sync."
        return self.done(message, "questions", self.study.pk)


class OneQuestion(QuestionForm, Scoped[Question]):
    table, roles, template = Question, ADMINS, "question"

    def context(self) -> dict[str, Any]:
        return self.form(self.row) | {"question": self.row}

    def submit(self) -> HttpResponse:
        questions.change(
            by=self.user, question_id=self.row.pk, **checked(QuestionInput, self.sent())
        )
        return self.done("The question is saved.", "questions", self.study.pk)
