"""Asking for a model, reading cards, activating and rolling back."""

from dataclasses import dataclass
from typing import Any
from uuid import UUID

from django.db.models import QuerySet
from django.utils import timezone

from analysis.models import StudyModel
from analysis.models.jobs import PENDING
from analysis.services.training_job import DONE
from core.errors import Problem, Refusal, invalid
from screening.errors import InvalidInput
from screening.learning import recipes
from screening.learning.model import Model, built_in_card
from screening.learning.recipe import Recipe
from users import access, audit
from users.models import ADMINS, CLINICAL, User


@dataclass(frozen=True)
class InUse:
    """The model that a study's results get for one recipe."""

    recipe: Recipe
    #: The study's own, or None for the built-in one.
    run: StudyModel | None
    card: dict[str, Any] | None


def in_use(*, by: User, study_id: UUID) -> dict[str, InUse]:
    """Every recipe by name, with its active model's card."""
    access.require(by, study_id, CLINICAL)
    active = StudyModel.objects.visible_to(by).filter(study_id=study_id, active=True)
    own = {run.recipe: run for run in active.defer("model")}
    return {
        name: InUse(recipe, own.get(name), own[name].card if name in own else built_in_card(name))
        for name, recipe in recipes.every().items()
    }


def request_training(*, by: User, study_id: UUID, recipe: str) -> StudyModel:
    """Queue a run, or give the one of this recipe that is already waiting or running.

    With too few people it soon fails, and its `message` says how many more are needed.
    """
    with access.writing(by, study_id, ADMINS):
        if recipe not in recipes.every():
            raise invalid("recipe", f"Use one of {', '.join(recipes.every())}.")
        run, created = StudyModel.objects.get_or_create(
            study_id=study_id, recipe=recipe, status=PENDING, defaults={"requested_by": by}
        )
        if created:
            audit.record(by, "model.training_requested", study_id, id=run.pk, recipe=recipe)
            run.enqueue()
    return run


def activate(*, by: User, run_id: UUID) -> StudyModel:
    """Use this model for the study's results from now on. Earlier results stay as they are."""
    study_id = StudyModel.objects.find(by, run_id).study_id
    with access.writing(by, study_id, ADMINS):
        run = StudyModel.objects.find(by, run_id)
        if run.status != DONE:
            raise Refusal(Problem.WRONG_STATE, "Only a model whose training is done can be used.")
        if not run.active:
            _check(run)
            before = _others_of_recipe(run).filter(active=True).first()
            _others_of_recipe(run).update(active=False)
            run.active, run.activated_at = True, timezone.now()
            run.save(update_fields=["active", "activated_at"])
            _audit(by, "model.activated", run, before=before, after=run)
    return run


def roll_back(*, by: User, run_id: UUID) -> StudyModel:
    """Stop using this model, and return to the one before it or else to the built-in one."""
    study_id = StudyModel.objects.find(by, run_id).study_id
    with access.writing(by, study_id, ADMINS):
        run = StudyModel.objects.find(by, run_id)
        if not run.active:
            raise Refusal(Problem.WRONG_STATE, "Only the active model can be rolled back.")
        run.active, run.activated_at = False, None
        run.save(update_fields=["active", "activated_at"])
        if (
            earlier := _others_of_recipe(run)
            .exclude(activated_at=None)
            .order_by("activated_at")
            .last()
        ):
            earlier.active = True
            earlier.save(update_fields=["active"])
        _audit(by, "model.rolled_back", run, before=run, after=earlier)
    return run


def _others_of_recipe(run: StudyModel) -> QuerySet[StudyModel]:
    return StudyModel.objects.filter(study_id=run.study_id, recipe=run.recipe).exclude(pk=run.pk)


def _check(run: StudyModel) -> None:
    try:
        Model.from_json(run.model or {})
    except InvalidInput as error:
        raise Refusal(Problem.WRONG_STATE, f"{error.message} Train it again.") from None


def _audit(
    by: User, action: str, run: StudyModel, *, before: StudyModel | None, after: StudyModel | None
) -> None:
    was, now = (row.model["id"] if row and row.model else "built-in" for row in (before, after))
    audit.record(by, action, run.study_id, id=run.pk, recipe=run.recipe, before=was, after=now)
