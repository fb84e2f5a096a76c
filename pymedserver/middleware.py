"""Rules for every response."""

import logging
import secrets
import time
from collections.abc import Callable
from ipaddress import ip_address, ip_network

from django.conf import settings
from django.core.exceptions import MiddlewareNotUsed
from django.http import HttpRequest, HttpResponseBase

from core import logs
from core.api.failures import error_response
from core.errors import Problem, Refusal

logger = logging.getLogger("pymedserver.requests")

View = Callable[[HttpRequest], HttpResponseBase]
#: Room for a filter of over a thousand ids.
MAX_QUERY_CHARACTERS = 64 * 1024
#: Set in the WSGI environment when the web server had no room for the body.
BODY_NOT_KEPT = "pymedserver.body_not_kept"
#: Room comes back only as other slow uploads end.
NO_ROOM_RETRY_S = 30


def never_cached(get_response: View) -> View:
    """Keep patient data out of browser and proxy caches, unless a view says otherwise."""

    def respond(request: HttpRequest) -> HttpResponseBase:
        response = get_response(request)
        response.headers.setdefault("Cache-Control", "no-store")
        return response

    return respond


def check_lengths(get_response: View) -> View:
    def respond(request: HttpRequest) -> HttpResponseBase:
        if len(request.META.get("QUERY_STRING", "")) > MAX_QUERY_CHARACTERS:
            return error_response(Refusal(Problem.QUERY_TOO_LONG))
        # Django reads a chunked body as empty, which would be refused for the wrong reason.
        if "Transfer-Encoding" in request.headers and not request.META.get("CONTENT_LENGTH"):
            return error_response(Refusal(Problem.LENGTH_REQUIRED))
        if request.META.get(BODY_NOT_KEPT):
            message = "The server has no room for this upload just now. Try again soon."
            refusal = Refusal(Problem.UNAVAILABLE, message, retry_after_s=NO_ROOM_RETRY_S)
            return error_response(refusal)
        return get_response(request)

    return respond


def behind_proxy(get_response: View) -> View:
    """Take the client's address and scheme from a trusted proxy, and from nobody else."""
    proxies = [ip_network(network) for network in settings.TRUSTED_PROXIES]
    if not proxies:
        raise MiddlewareNotUsed

    def respond(request: HttpRequest) -> HttpResponseBase:
        peer = request.META.get("REMOTE_ADDR")
        if peer and any(ip_address(peer) in network for network in proxies):
            # The proxy adds the last entry. A client may have forged the others.
            client = request.META.get("HTTP_X_FORWARDED_FOR", "").rpartition(",")[2].strip()
            request.META["REMOTE_ADDR"] = client or peer
            if request.META.get("HTTP_X_FORWARDED_PROTO") == "https":
                request.META["wsgi.url_scheme"] = "https"
        return get_response(request)

    return respond


def logged(get_response: View) -> View:
    """Give each request an id, and log its route. A path or query might hold a user's text."""

    def respond(request: HttpRequest) -> HttpResponseBase:
        logs.request_id.set(secrets.token_hex(8))
        start = time.monotonic()
        response = get_response(request)
        response["X-Request-ID"] = logs.request_id.get()
        route = request.resolver_match.route if request.resolver_match else None
        fields = {
            "method": request.method,
            "route": route,
            "status": response.status_code,
            "ms": round(1000 * (time.monotonic() - start)),
            "address": request.META.get("REMOTE_ADDR"),
        }
        if route != "healthz":
            logger.info("request", extra={"fields": fields})
        return response

    return respond
