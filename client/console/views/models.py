"""A study's own models: training, cards, activating and rolling back."""

from typing import Any

from django.http import HttpRequest, HttpResponse
from django.utils.cache import patch_cache_control

from analysis.api.results import ReanalyseInput
from analysis.api.training import TrainingInput
from analysis.models import StudyModel
from analysis.services import results, training
from client.console.pages import Form, Page, Scoped, Shown, go
from core.api.inputs import checked
from core.errors import Problem, Refusal
from screening import kinds
from screening.learning import card_html
from users.models import ADMINS, Study

RECENT_RUNS = 30


def _card(card: dict[str, Any] | None) -> str:
    return card_html.render(card) if card else ""


class OfModels(Scoped[Study]):
    tab = "models"

    def runs(self, **chosen: str) -> Any:
        runs = StudyModel.objects.visible_to(self.user).filter(study=self.study, **chosen)
        return (
            runs.select_related("requested_by")
            .defer("model")
            .order_by("-received_at")[:RECENT_RUNS]
        )


class Models(OfModels, Shown):
    template = "models"

    def context(self) -> dict[str, Any]:
        in_use = training.in_use(by=self.user, study_id=self.study.pk)
        return {"in_use": in_use.values(), "runs": self.runs(), "recipes": in_use}


class Recipe(OfModels, Shown):
    template = "recipe"

    def context(self) -> dict[str, Any]:
        in_use = training.in_use(by=self.user, study_id=self.study.pk)
        if (used := in_use.get(name := self.kwargs["recipe"])) is None:
            raise Refusal(Problem.NOT_FOUND)
        shown = {"used": used, "card": _card(used.card)}
        return shown | {"runs": self.runs(recipe=name), "recipes": in_use}


class Train(OfModels):
    roles = ADMINS

    def post(self, request: HttpRequest) -> HttpResponse:
        asked = self.posted(TrainingInput, study=str(self.study.pk))
        return go("run", training.request_training(by=self.user, **asked).pk)


class AnalyseAgain(OfModels, Form):
    template = "confirm/reanalyse"

    def context(self) -> dict[str, Any]:
        choices = [(kind.name, kind.title) for kind in kinds.every()]
        return {"kinds": choices, "values": self.request.GET.dict()}

    def submit(self) -> HttpResponse:
        kind = {name: text for name, text in self.typed(["kind"]).items() if text}
        asked = checked(ReanalyseInput, {"study": str(self.study.pk), **kind})
        queued = results.reanalyse(by=self.user, **asked)
        return self.done(f"Queued to be analysed again: {queued}.", "models", self.study.pk)


class Run(Scoped[StudyModel], Shown):
    table, template, tab = StudyModel, "run", "models"

    def context(self) -> dict[str, Any]:
        used = training.in_use(by=self.user, study_id=self.study.pk)[self.row.recipe]
        cards = {"card": _card(self.row.card), "card_in_use": _card(used.card)}
        return {"run": self.row, "used": used, **cards}


class Activate(Run, Form):
    roles, template = ADMINS, "confirm/activate"

    def submit(self) -> HttpResponse:
        training.activate(by=self.user, run_id=self.row.pk)
        return self.done("New results now use this model.", "run", self.row.pk)


class RollBack(Run, Form):
    roles, template = ADMINS, "confirm/roll_back"

    def submit(self) -> HttpResponse:
        training.roll_back(by=self.user, run_id=self.row.pk)
        message = "Rolled back. New results use the model below."
        return self.done(message, "recipe", self.study.pk, self.row.recipe)


class Stylesheet(Page):
    """The rules for measurements' sections and model cards, which the library owns."""

    public = True

    def get(self, request: HttpRequest) -> HttpResponse:
        response = HttpResponse(card_html.stylesheet(), content_type="text/css; charset=utf-8")
        patch_cache_control(response, public=True, max_age=600)
        return response
