"""A study's own questions."""

from itertools import count
from typing import Any
from uuid import uuid4

from django.http import HttpResponse
from rest_framework import serializers as s

from client.console.edits import EditForm, Values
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


def _wording(form: Values, prefix: str = "") -> dict[str, Any]:
    translated = {code: form.get(f"{prefix}label_{code}", "") for code in OTHER_LANGUAGES}
    return {
        "label": form.get(f"{prefix}label", ""),
        "translations": {code: words for code, words in translated.items() if words.strip()},
        "retired": bool(form.get(f"{prefix}retired")),
    }


def _rows(form: Values) -> list[str]:
    """The choices are numbered rows: `choice_0_label`, `choice_0_label_hi` and so on."""
    return [name.removesuffix("label") for name in form if name.endswith("_label")]


def _question(form: Values) -> dict[str, Any]:
    choices = [_wording(form, row) | {"name": form.get(f"{row}name", "")} for row in _rows(form)]
    limits = {name: form.get(name, "").strip() or None for name in ("low", "high")}
    return _wording(form) | limits | {"choices": choices}


def _layout(question: Question) -> dict[str, Any]:
    rows = [f"choice_{n}_" for n in range(len(question.choices) + NEW_CHOICES)]
    return {"languages": OTHER_LANGUAGES, "rows": rows}


def _filled(prefix: str, wording: dict[str, Any]) -> dict[str, Any]:
    values = {name: wording[name] for name in ("name", "label", "retired")}
    values |= {f"label_{code}": wording["translations"].get(code, "") for code in OTHER_LANGUAGES}
    return {prefix + name: value for name, value in values.items()}


class Questions(Scoped[Study], Form):
    roles, template, tab = ADMINS, "questions", "questions"

    def context(self) -> dict[str, Any]:
        listed = Question.objects.visible_to(self.user).filter(study=self.study)
        shown = {"questions": listed, "types": Question.Type.choices, "form_id": uuid4()}
        return _layout(Question()) | shown

    def submit(self) -> HttpResponse:
        sent = _question(self.request.POST.dict()) | self.typed(["id", "type", "unit"])
        given = checked(NewQuestionInput, sent)
        questions.add(by=self.user, study_id=self.study.pk, **given)
        message = "The question is added. Phones get it when they next sync."
        return self.done(message, "questions", self.study.pk)


class OneQuestion(EditForm[Question]):
    table, roles, template, tab = Question, ADMINS, "question", "questions"

    def stored(self) -> Values:
        values = _filled("", vars(self.row))
        for number, choice in enumerate(self.row.choices):
            values |= _filled(f"choice_{number}_", choice)
        for name in "low", "high":
            values[name] = "" if (limit := getattr(self.row, name)) is None else f"{limit:.15g}"
        return values

    def entered(self, was: Values) -> Values:
        """New choices go below any that another admin has added."""
        form = self.request.POST.dict()
        values = self.typed(["low", "high"]) | _filled("", _wording(form) | {"name": self.row.name})
        numbers = {choice["name"]: n for n, choice in enumerate(self.row.choices)}
        unused = count(len(numbers))
        for choice in _question(form)["choices"]:
            number = numbers[choice["name"]] if choice["name"] in numbers else next(unused)
            values |= _filled(f"choice_{number}_", choice)
        return values

    def context(self) -> dict[str, Any]:
        return super().context() | _layout(self.row) | {"question": self.row}

    def save(self, values: Values, changed: set[str]) -> HttpResponse:
        given = checked(QuestionInput, _question(values))
        questions.change(by=self.user, question_id=self.row.pk, **given)
        return self.done("The question is saved.", "questions", self.study.pk)
