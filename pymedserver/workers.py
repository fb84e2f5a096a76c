"""Celery workers, as `serve` and `worker` run them."""

import signal
import socket
import sys
from collections.abc import Sequence
from typing import Any

from celery.signals import task_prerun
from django.db import close_old_connections

from analysis.services import analyser
from core.queue import ANALYSIS_QUEUE
from pymedserver.celery import app

#: So that a training run holds up neither analyses nor mail about an urgent referral.
THREADS = 4
#: One stores a result while the other has the child process.
ANALYSIS_THREADS = 2


def prepare(queues: Sequence[str]) -> Any:
    """A worker whose `start` blocks. It must be started on the main thread."""
    app.loader.import_default_modules()
    task_prerun.connect(_check_connection)
    if ANALYSIS_QUEUE in queues:
        analyser.child.start()
    return app.WorkController(
        hostname=f"{queues[0]}@{socket.gethostname()}",
        queues=queues,
        concurrency=ANALYSIS_THREADS if list(queues) == [ANALYSIS_QUEUE] else THREADS,
        without_gossip=True,
        without_mingle=True,
        without_heartbeat=True,
    )


def _check_connection(**_: Any) -> None:
    """As before a web request: a connection that a database restart broke is replaced."""
    close_old_connections()


def stop_on_sigterm() -> None:
    """A job that is cut short stays pending, and the sweep queues it again."""
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
