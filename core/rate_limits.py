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


def spend(who: str, allowance: int) -> None:
    """Count one request, and refuse it if this window's allowance is used up."""
    window, elapsed_s = divmod(int(time.time()), WINDOW_S)
    try:
        used = _count(f"rate:{who}:{window}")
    except RedisError:  # Uploads must go on while Redis is down.
        return
    if used > allowance:
        raise Refusal(Problem.THROTTLED, retry_after_s=WINDOW_S - elapsed_s)


def _count(key: str) -> int:
    if not settings.REDIS_URL:
        return 1 if cache.add(key, 1, timeout=WINDOW_S) else cache.incr(key)
    # One round trip, where Django's cache would take two.
    together = shared_redis().pipeline(transaction=False)
    together.incr(key)
    together.expire(key, WINDOW_S)
    return int(together.execute()[0])


def spend_anonymous(address: str) -> None:
    spend(f"address:{address}", settings.ANONYMOUS_RATE_LIMIT)


class RateLimit(BaseThrottle):
    """By account or, before sign-in, by address: many phones may share one."""

    def allow_request(self, request: Request, view: "APIView") -> bool:
        if request.user.is_authenticated:
            spend(f"user:{request.user.pk}", settings.RATE_LIMIT)
        else:
            spend_anonymous(request.META.get("REMOTE_ADDR", ""))
        return True
