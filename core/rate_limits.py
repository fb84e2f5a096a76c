"""Rate limits, counted in Redis where there is one, and so across processes."""

import time
from typing import TYPE_CHECKING

from django.conf import settings
from django.core.cache import cache
from redis import RedisError
from rest_framework.request import Request
from rest_framework.throttling import BaseThrottle

from core.connections import shared_redis
from core.errors import Problem, Refusal

if TYPE_CHECKING:
    from rest_framework.views import APIView

WINDOW_S = 600


def count_request(who: str, allowance: int, count: int = 1) -> None:
    """Count requests, and refuse them if this window's allowance is used up."""
    window, elapsed_s = divmod(int(time.time()), WINDOW_S)
    try:
        used = _count(f"rate:{who}:{window}", count)
    except RedisError:  # Uploads must go on while Redis is down.
        return
    if used > allowance:
        raise Refusal(Problem.THROTTLED, retry_after_s=WINDOW_S - elapsed_s)


def _count(key: str, count: int) -> int:
    if not settings.REDIS_URL:
        return count if cache.add(key, count, timeout=WINDOW_S) else cache.incr(key, count)
    pipeline = shared_redis().pipeline(transaction=False)
    pipeline.incr(key, count)
    pipeline.expire(key, WINDOW_S)
    return int(pipeline.execute()[0])


def count_requests_of(user_id: object, count: int = 1) -> None:
    count_request(f"user:{user_id}", settings.RATE_LIMIT, count)


def count_anonymous_request(address: str) -> None:
    count_request(f"address:{address}", settings.ANONYMOUS_RATE_LIMIT)


class RateLimit(BaseThrottle):
    """By account or, before sign-in, by address: many phones may share one."""

    def allow_request(self, request: Request, view: "APIView") -> bool:
        if request.user.is_authenticated:
            count_requests_of(request.user.pk)
        else:
            count_anonymous_request(request.META.get("REMOTE_ADDR", ""))
        return True
