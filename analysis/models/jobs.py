"""Background work, stored as a row. Only the row's status says whether the work is done."""

from datetime import datetime, timedelta
from typing import ClassVar

from django.conf import settings
from django.db import models
from django.utils import timezone

from core import queue

PENDING = "pending"
#: A job fails for good after it has crashed or timed out this many times.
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
    #: After this time the sweep queues a pending job again. Claiming the job moves it later.
    due_at = models.DateTimeField(default=after_a_sweep)

    class Meta:
        abstract = True

    @property
    def queue(self) -> str:
        return queue.BACKGROUND_QUEUE

    def enqueue(self) -> None:
        queue.enqueue(self.task, self.pk, queue=self.queue)

    def _update_if_pending(self, where: dict[str, object], **columns: object) -> bool:
        """Set these columns, if the row is still pending and as `where` says."""
        row = type(self)._default_manager.filter(pk=self.pk, status=PENDING, **where)
        return bool(row.update(**columns))

    def _update_if_claimed(self, **columns: object) -> None:
        self._update_if_pending({"attempts": self.attempts}, **columns)

    def claim(self, *, seconds: float) -> bool:
        """Take the job for this long. False if it is finished or another worker has it."""
        due_at = timezone.now() + timedelta(seconds=seconds + settings.SWEEP_SECONDS)
        free: dict[str, object] = {"running": False, "attempts": self.attempts}
        self.attempts += 1
        return self._update_if_pending(free, running=True, attempts=self.attempts, due_at=due_at)

    @property
    def out_of_attempts(self) -> bool:
        """Whether earlier attempts have reached the limit. Ask after `claim`."""
        return self.attempts > MAX_ATTEMPTS

    def release(self) -> None:
        """Have the sweep retry the job, after a longer wait with each attempt."""
        due_at = timezone.now() + timedelta(seconds=settings.SWEEP_SECONDS * (self.attempts - 1))
        self._update_if_claimed(running=False, due_at=due_at)

    def postpone(self) -> None:
        """Have the sweep retry the job without counting this attempt, which was not at fault."""
        self._update_if_claimed(running=False, attempts=self.attempts - 1, due_at=after_a_sweep())

    def finish(self, status: str, **columns: object) -> bool:
        """Store the final status. False if another attempt has already done so."""
        return self._update_if_pending({}, status=status, running=False, **columns)
