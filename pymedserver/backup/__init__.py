"""Backing up, restoring and checking all that a server holds."""

import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from django.db import Error as DatabaseFailure


class Stop(Exception):
    """Why a backup, restore or check cannot go on, and the way out."""


@contextmanager
def reporting_failure(consequence: str) -> Iterator[None]:
    """Around a command's work: a plain message and status 1, and a clean end on SIGTERM."""
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(f"Stopped. {consequence}"))
    try:
        yield
    except Stop as stop:
        sys.exit(f"{stop} {consequence}")
    except OSError as error:
        sys.exit(f"A file cannot be read or written: {error}. {consequence}")
    except DatabaseFailure as error:
        # PostgreSQL's further lines may quote a row.
        first_line = str(error).strip().partition("\n")[0]
        sys.exit(f"The database failed: {first_line}. {consequence}")
