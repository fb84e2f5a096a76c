"""The Celery app with every app's tasks, for a worker: `celery -A pymedserver.celery`."""

import os

# Celery looks for this when the app is made.
os.environ.setdefault("DJANGO_SETTINGS_MODULE", "pymedserver.settings")

from core.queue import app

__all__ = ["app"]

app.autodiscover_tasks()
