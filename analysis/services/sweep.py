"""Finding work that a lost message or a dead worker left behind."""

from collections import Counter
from collections.abc import Iterable

from django.apps import apps
from django.utils import timezone

from analysis.models import Job
from analysis.models.jobs import PENDING, after_a_sweep
from analysis.signals import sweep_ran
from core import queue

#: Per table and sweep, which keeps a sweep short.
MOST_AT_ONCE = 2000


def _job_tables() -> list[type[Job]]:
    return [model for model in apps.get_models() if issubclass(model, Job)]


def _lost(overdue: Iterable[Job]) -> list[Job]:
    """Less the newest that never started, one for each message waiting: those are only queued.

    Ringing for them too would bury a backlog under copies of itself.
    """
    waiting = Counter(queue.queue_depths())
    lost = []
    for job in reversed(list(overdue)):
        if job.attempts or not waiting[job.queue]:
            lost.append(job)
        else:
            waiting[job.queue] -= 1
    return lost[::-1]


def sweep() -> None:
    now = timezone.now()
    for table in _job_tables():
        overdue = table._default_manager.filter(status=PENDING, due_at__lte=now)
        jobs = _lost(overdue.order_by("due_at")[:MOST_AT_ONCE])
        overdue.filter(pk__in=[job.pk for job in jobs]).update(
            running=False, due_at=after_a_sweep()
        )
        for job in jobs:
            job.enqueue()
    sweep_ran.send(Job)


def make_all_due() -> None:
    """For a server whose in-process queue and worker died with it: nothing is on its way."""
    for table in _job_tables():
        table._default_manager.filter(status=PENDING).update(due_at=timezone.now())
