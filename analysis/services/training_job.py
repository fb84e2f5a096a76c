"""The worker's side of a training run."""

import logging
import os
import time
from collections.abc import Callable
from functools import partial
from typing import Any
from uuid import UUID

from analysis.models import StudyModel
from analysis.models.jobs import PENDING
from analysis.services.training_data import study_rows
from core import isolation
from screening.learning import recipes
from screening.learning.training import readiness, study
from users import access, audit

logger = logging.getLogger(__name__)

DONE, FAILED = "done", "failed"
#: The sweep queues a run again when it has shown no progress for this long.
LEASE_SECONDS = 300
LONGEST_SECONDS = 4 * 3600
REPORT_SECONDS = 1.0
#: Analyses get the processor first.
NICENESS = 10
FAILURE_MESSAGE = "Training failed on the server. The server's log says why."

child = isolation.Child(partial(os.nice, NICENESS) if hasattr(os, "nice") else None)


class CannotTrain(Exception):
    """The text is for the admin."""


def train(*, run_id: UUID) -> None:
    """Safe to run twice, or twice at once."""
    # Waiting for another run would take a thread from analyses. That run enqueues the next.
    if not child.lock.acquire(blocking=False):
        return
    try:
        run = StudyModel.objects.select_related("study").filter(pk=run_id).first()
        if run and run.claim(seconds=LEASE_SECONDS):
            _attempt(run)
    finally:
        child.stop()  # Gives back the memory.
        child.lock.release()
    untried = StudyModel.objects.filter(status=PENDING, attempts=0).order_by("received_at")
    if waiting := untried.first():
        waiting.enqueue()


def _attempt(run: StudyModel) -> None:
    try:
        model = _trained(run)
    except CannotTrain as why:
        _record(run, FAILED, message=str(why))
    except isolation.Raised as error:
        logger.error("Training %s raised %s", run, error)
        _record(run, FAILED, message=FAILURE_MESSAGE)
    except isolation.Lost as error:
        logger.error("Attempt %d at %s failed: %r", run.attempts, run, error)
        run.release()
    else:
        _record(run, DONE, card=model.pop("card"), model=model, progress=1.0)


def _trained(run: StudyModel) -> dict[str, Any]:
    if run.out_of_attempts:
        raise CannotTrain(FAILURE_MESSAGE)
    recipe = recipes.get(run.recipe)
    examples = study.examples(recipe, study_rows(run.study_id, study.kinds_used(recipe)))
    if not (state := readiness.of_recipe(recipe, examples)).ready:
        raise CannotTrain(state.message)
    arguments = run.recipe, examples, run.study.name
    return child.run(study.train, *arguments, seconds=LONGEST_SECONDS, on_progress=_reporter(run))


def _reporter(run: StudyModel) -> Callable[[float], None]:
    next_at = 0.0

    def report(done: float) -> None:
        nonlocal next_at
        if time.monotonic() >= next_at:
            run.report(done, seconds=LEASE_SECONDS)
            next_at = time.monotonic() + REPORT_SECONDS

    return report


def _record(run: StudyModel, status: str, **columns: object) -> None:
    with access.locked(run.study_id):
        if run.finish(status, **columns):
            action = f"model.training_{status}"
            audit.record(None, action, run.study_id, id=run.pk, recipe=run.recipe)
