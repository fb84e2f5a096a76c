"""The task queue. A message only names a row, so losing one delays work and never loses it."""

import logging
from collections.abc import Callable
from functools import wraps
from typing import TypeVar
from uuid import UUID

import redis
from celery import Celery
from django.conf import settings
from django.db import transaction

from core import logs
from core.connections import shared_redis

app = Celery("pymedserver")
app.config_from_object("django.conf:settings", namespace="CELERY")

logger = logging.getLogger(__name__)

ANALYSIS_QUEUE = "analysis"
#: Training, mail and analysing old recordings again: nothing that a waiting patient needs.
BACKGROUND_QUEUE = "background"

Function = TypeVar("Function", bound=Callable[..., None])


def task(*, former_name: str = "") -> Callable[[Function], Function]:
    """Register a task under its dotted name. It takes ids only, and is safe to repeat.

    A task that has moved keeps its `former_name` too, for messages queued before an upgrade.
    """

    def register(function: Function) -> Function:
        @wraps(function)
        def run(*ids: str) -> None:
            logs.request_id.set(" ".join(ids))
            try:
                function(*ids)
            except Exception:  # Celery would log its text, which may quote patient data.
                logger.exception("%s failed; the sweep will retry.", function.__name__)

        app.task(run)
        if former_name:
            app.task(run, name=former_name)
        return function

    return register


def enqueue(task_name: str, row_id: UUID, *, queue: str = ANALYSIS_QUEUE) -> None:
    """Queue a task once the transaction commits. If that fails, the sweep will find the row."""

    def send() -> None:
        try:
            app.send_task(task_name, args=[str(row_id)], queue=queue, ignore_result=True)
        except Exception as error:
            logger.warning("The broker is down (%s); the sweep will retry.", type(error).__name__)

    transaction.on_commit(send)


def queue_depths() -> dict[str, int]:
    """The messages waiting in each of Redis's queues. Empty if it is down, or not used."""
    if not settings.REDIS_URL:
        return {}
    try:
        return {queue: shared_redis().llen(queue) for queue in (ANALYSIS_QUEUE, BACKGROUND_QUEUE)}
    except redis.RedisError:
        return {}
