"""A process's connection to Redis."""

from functools import cache

import redis
from django.conf import settings


@cache
def shared_redis() -> redis.Redis:
    return redis.Redis.from_url(settings.REDIS_URL, **settings.REDIS_TIMEOUTS)
