"""Work as a row. It is done when the row says so, whatever became of its message or worker."""

from datetime import datetime, timedelta
from typing import ClassVar, Self

from django.conf import settings
from django.db import models
from django.utils import timezone

from pymedserver import celery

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
        return celery.BACKGROUND_QUEUE

    def ring(self) -> None:
        celery.ring(self.task, self.pk, queue=self.queue)

    def _still_pending(self) -> models.QuerySet[Self]:
        return type(self)._default_manager.filter(pk=self.pk, status=PENDING)

    def claim(self, *, seconds: float) -> bool:
        """Take the job for this long. False if it is finished or another worker has it."""
        due_at = timezone.now() + timedelta(seconds=seconds + settings.SWEEP_SECONDS)
        free = self._still_pending().filter(running=False, attempts=self.attempts)
        self.attempts += 1
        return bool(free.update(running=True, attempts=self.attempts, due_at=due_at))

    @property
    def exhausted(self) -> bool:
        """After a claim: whether earlier attempts have used up its chances."""
        return self.attempts > MAX_ATTEMPTS

    def release(self) -> None:
        """Leave it to the sweep, a little later each time."""
        due_at = timezone.now() + timedelta(seconds=settings.SWEEP_SECONDS * (self.attempts - 1))
        self._still_pending().filter(attempts=self.attempts).update(running=False, due_at=due_at)

    def postpone(self) -> None:
        """Leave it to the sweep and take back the attempt: the fault was not the job's."""
        mine = self._still_pending().filter(attempts=self.attempts)
        mine.update(running=False, attempts=self.attempts - 1, due_at=after_a_sweep())

    def finish(self, status: str, **columns: object) -> bool:
        """Record the end, once. False if another attempt got there first."""
        return bool(self._still_pending().update(status=status, running=False, **columns))
