"""The sweep: it runs periodically, and queues again each job whose message or worker was lost."""

from collections import Counter
from collections.abc import Sequence

from django.apps import apps
from django.utils import timezone

from analysis.models import Job
from analysis.models.jobs import PENDING, after_a_sweep
from analysis.signals import sweep_ran
from core import queue

#: The most jobs that one sweep takes from one table, so that a sweep stays short.
MAX_JOBS_PER_TABLE = 2000


def _job_tables() -> list[type[Job]]:
    return [model for model in apps.get_models() if issubclass(model, Job)]


def _not_in_queue(overdue: Sequence[Job]) -> list[Job]:
    """Skip jobs whose message is still in the queue. `overdue` and the answer are oldest first.

    Redis tells only how many messages wait. A queue is served in order, so they are taken to
    belong to the newest jobs that have not started. Without this, each sweep would add a second
    copy of a long backlog to the queue.
    """
    messages_waiting = Counter(queue.queue_depths())
    lost = []
    for job in reversed(overdue):
        if job.attempts == 0 and messages_waiting[job.queue] > 0:
            messages_waiting[job.queue] -= 1
        else:
            lost.append(job)
    return lost[::-1]


def sweep() -> None:
    now = timezone.now()
    for table in _job_tables():
        overdue = table._default_manager.filter(status=PENDING, due_at__lte=now)
        jobs = _not_in_queue(list(overdue.order_by("due_at")[:MAX_JOBS_PER_TABLE]))
        overdue.filter(pk__in=[job.pk for job in jobs]).update(
            running=False, due_at=after_a_sweep()
        )
        for job in jobs:
            job.enqueue()
    sweep_ran.send(Job)


def make_all_due() -> None:
    """Have the next sweep queue every pending job.

    Call it when the queue is known to be empty: after a restore, or when an embedded server starts.
    """
    for table in _job_tables():
        table._default_manager.filter(status=PENDING).update(due_at=timezone.now())
