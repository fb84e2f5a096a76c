"""Work as a row. It is done when the row says so, whatever became of its message or worker."""

from datetime import datetime, timedelta
from typing import ClassVar

from django.conf import settings
from django.db import models
from django.utils import timezone

from core import queue

PENDING = "pending"
#: A job that has killed or outlasted its process this often is given up as poison.
MAX_ATTEMPTS = 3


def after_a_sweep() -> datetime:
    return timezone.now() + timedelta(seconds=settings.SWEEP_SECONDS)


class Job(models.Model):
    """Mixed into a table whose rows a task works on. The sweep finds every such table."""

    #: The dotted name of the task, which is given the row's id.
    task: ClassVar[str]

    status = models.CharField(max_length=10, default=PENDING)
    attempts = models.PositiveSmallIntegerField(default=0)
    running = models.BooleanField(default=False)
    #: When the sweep takes a pending job for lost: never started, or past its lease.
    due_at = models.DateTimeField(default=after_a_sweep)

    class Meta:
        abstract = True

    @property
    def queue(self) -> str:
        return queue.BACKGROUND_QUEUE

    def enqueue(self) -> None:
        queue.enqueue(self.task, self.pk, queue=self.queue)

    def _if_pending(self, where: dict[str, object], **columns: object) -> bool:
        """Set these columns, if the row is still pending and as `where` says."""
        row = type(self)._default_manager.filter(pk=self.pk, status=PENDING, **where)
        return bool(row.update(**columns))

    def _if_still_mine(self, **columns: object) -> None:
        self._if_pending({"attempts": self.attempts}, **columns)

    def claim(self, *, seconds: float) -> bool:
        """Take the job for this long. False if it is finished or another worker has it."""
        due_at = timezone.now() + timedelta(seconds=seconds + settings.SWEEP_SECONDS)
        free: dict[str, object] = {"running": False, "attempts": self.attempts}
        self.attempts += 1
        return self._if_pending(free, running=True, attempts=self.attempts, due_at=due_at)

    @property
    def exhausted(self) -> bool:
        """After a claim: whether earlier attempts have used up its chances."""
        return self.attempts > MAX_ATTEMPTS

    def release(self) -> None:
        """Leave it to the sweep, a little later each time."""
        due_at = timezone.now() + timedelta(seconds=settings.SWEEP_SECONDS * (self.attempts - 1))
        self._if_still_mine(running=False, due_at=due_at)

    def postpone(self) -> None:
        """Leave it to the sweep and take back the attempt: the fault was not the job's."""
        self._if_still_mine(running=False, attempts=self.attempts - 1, due_at=after_a_sweep())

    def finish(self, status: str, **columns: object) -> bool:
        """Record the end, once. False if another attempt got there first."""
        return self._if_pending({}, status=status, running=False, **columns)
