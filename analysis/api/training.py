"""Recipes, training runs and their cards."""

from typing import Any
from uuid import UUID

from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import serializers as s
from rest_framework.request import Request
from rest_framework.response import Response

from analysis.models import StudyModel
from analysis.services import training
from core.api.inputs import Id, Input, Output, validated, validated_query
from core.api.lists import Filters, Words
from screening.learning import recipes
from users.api.accounts import Person
from users.api.base import ScopedList, SignedInView


class InStudy(Input):
    study = Id(source="study_id")


class TrainingInput(InStudy):
    recipe = s.ChoiceField(list(recipes.every()))


class RecipeOutput(Output):
    name = s.CharField(source="recipe.name")
    title = s.CharField(source="recipe.title")
    kinds = s.ListField(source="recipe.kinds", child=s.CharField())
    value = s.CharField(source="recipe.value", help_text="Its name in a result.")
    needs = s.CharField(source="recipe.needs", help_text="What a person needs in order to count.")
    active = s.UUIDField(source="run.pk", allow_null=True, help_text="Null for the built-in model.")
    card = s.JSONField(allow_null=True, help_text="The card of the model in use.")


class RecipesOutput(Output):
    results = RecipeOutput(many=True)
    next = s.CharField(allow_null=True)


class RunOutput(Output):
    id = s.UUIDField()
    study = s.UUIDField(source="study_id")
    recipe = s.CharField()
    requested_by = Person()
    received_at = s.DateTimeField()
    status = s.CharField(help_text="`pending`, `done` or `failed`.")
    progress = s.FloatField(help_text="From 0 to 1.")
    message = s.CharField(allow_blank=True, help_text="Why it failed.")
    active = s.BooleanField()
    model = s.CharField(source="card.model", allow_null=True, help_text="As results name it.")
    grade = s.CharField(source="card.grade", allow_null=True)


class RunWithCards(RunOutput):
    card = s.JSONField(allow_null=True)
    active_card = s.SerializerMethodField(help_text="The card of the model in use, to compare.")

    @extend_schema_field(s.JSONField(allow_null=True))
    def get_active_card(self, run: StudyModel) -> dict[str, Any] | None:
        return training.in_use(by=self.context["user"], study_id=run.study_id)[run.recipe].card


class RunFilters(Filters):
    recipes = Words("recipe")


class Recipes(SignedInView):
    @extend_schema(parameters=[InStudy], responses=RecipesOutput)
    def get(self, request: Request) -> Response:
        """What can be trained, each with the card of the model that the study uses now."""
        found = training.in_use(by=self.user, **validated_query(InStudy, request))
        return Response(RecipesOutput({"results": found.values(), "next": None}).data)


class Runs(ScopedList):
    """Training runs, for clinicians and admins."""

    queryset = StudyModel.objects.select_related("requested_by").defer("model")
    serializer_class = RunOutput
    filterset_class = RunFilters

    @extend_schema(request=TrainingInput, responses={202: RunOutput})
    def post(self, request: Request) -> Response:
        """Train a recipe on the study's own data. Nothing changes until it is activated."""
        run = training.request_training(by=self.user, **validated(TrainingInput, request))
        return Response(RunOutput(run).data, status=202)


class Run(SignedInView):
    @extend_schema(responses=RunWithCards)
    def get(self, request: Request, id: UUID) -> Response:
        """A run's progress and, when it is done, its card beside the active model's."""
        run = StudyModel.objects.find(self.user, id)
        return Response(RunWithCards(run, context={"user": self.user}).data)


class Activate(SignedInView):
    @extend_schema(request=None, responses=RunOutput)
    def post(self, request: Request, id: UUID) -> Response:
        """Use this model for the study's results from now on."""
        return Response(RunOutput(training.activate(by=self.user, run_id=id)).data)


class RollBack(SignedInView):
    @extend_schema(request=None, responses=RunOutput)
    def post(self, request: Request, id: UUID) -> Response:
        """Stop using this model, and return to the one before it or to the built-in one."""
        return Response(RunOutput(training.roll_back(by=self.user, run_id=id)).data)
