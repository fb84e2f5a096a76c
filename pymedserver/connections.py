"""A process's connections to the database and to Redis."""

import threading
import time
from functools import cache
from typing import Any

import redis
from django.conf import settings
from django.db import connection

CHECK_EVERY_S = 1
_thread = threading.local()


def spare_a_recent_check(**_: Any) -> None:
    """After `close_old_connections`, which has the next query wait for a test of the connection.

    Once a second is enough. A restart within that second gives an error that is retried.
    """
    now = time.monotonic()
    if now < getattr(_thread, "trusted_until", now):
        connection.health_check_done = True
    else:
        _thread.trusted_until = now + CHECK_EVERY_S


@cache
def shared_redis() -> redis.Redis:
    return redis.Redis.from_url(settings.REDIS_URL, **settings.REDIS_TIMEOUTS)
