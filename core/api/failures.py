"""Every failure leaves the API in one shape."""

import logging
from collections.abc import Iterator
from typing import Any

from django.core import exceptions as django_errors
from django.db import InterfaceError, OperationalError
from django.http import Http404, HttpRequest, HttpResponse, JsonResponse, UnreadablePostError
from django.views import defaults
from rest_framework import exceptions as drf_errors

from core.errors import Problem, Refusal, refusal_of
from screening.errors import InvalidInput

logger = logging.getLogger(__name__)

RETRY_AFTER_S = 5
#: The first match wins. These exceptions' own text is not for clients.
PROBLEMS: list[tuple[type[Exception], Problem]] = [
    (Http404, Problem.NOT_FOUND),
    (drf_errors.NotFound, Problem.NOT_FOUND),
    (drf_errors.NotAuthenticated, Problem.NOT_SIGNED_IN),
    (drf_errors.AuthenticationFailed, Problem.NOT_SIGNED_IN),
    (drf_errors.PermissionDenied, Problem.FORBIDDEN),
    (drf_errors.MethodNotAllowed, Problem.METHOD_NOT_ALLOWED),
    (drf_errors.UnsupportedMediaType, Problem.UNSUPPORTED_MEDIA_TYPE),
    (drf_errors.ParseError, Problem.MALFORMED),
    (django_errors.RequestDataTooBig, Problem.TOO_LARGE),
    (django_errors.SuspiciousOperation, Problem.MALFORMED),
]


def respond(error: Exception, context: dict[str, Any]) -> HttpResponse | None:
    """DRF's exception handler. Anything unforeseen goes on to `server_error`."""
    refusal = as_refusal(error)
    return error_response(refusal) if refusal else None


def error_body(refusal: Refusal) -> dict[str, Any]:
    error = {"code": refusal.problem.code, "message": refusal.message, "fields": refusal.fields}
    return {"error": error}


def error_response(refusal: Refusal) -> HttpResponse:
    response = JsonResponse(error_body(refusal), status=refusal.problem.status)
    if refusal.problem.status == Problem.NOT_SIGNED_IN.status:
        response["WWW-Authenticate"] = "Token"
    if refusal.retry_after_s:
        response["Retry-After"] = refusal.retry_after_s
    return response


def as_refusal(error: Exception) -> Refusal | None:
    if isinstance(error, Refusal):
        return error
    if isinstance(error, InvalidInput):
        return refusal_of(error)
    if isinstance(error, drf_errors.ValidationError):
        fields = dict(_flatten(error.detail))
        message = " ".join(f"{name}: {texts[0]}" for name, texts in list(fields.items())[:5])
        return Refusal(Problem.INVALID, message, fields=fields)
    if isinstance(error, drf_errors.Throttled):
        return Refusal(Problem.THROTTLED, retry_after_s=getattr(error, "wait", RETRY_AFTER_S))
    if isinstance(error, UnreadablePostError):
        return Refusal(Problem.INCOMPLETE, retry_after_s=RETRY_AFTER_S)
    for kind, problem in PROBLEMS:
        if isinstance(error, kind):
            return Refusal(problem)
    if isinstance(error, OperationalError | InterfaceError | OSError):
        logger.error("The database or file store is unavailable (%s).", type(error).__name__)
        return Refusal(Problem.UNAVAILABLE, retry_after_s=RETRY_AFTER_S)
    return None


def _flatten(detail: Any, path: str = "") -> Iterator[tuple[str, list[str]]]:
    """Nested errors as dotted names: `metadata.patient`."""
    if isinstance(detail, dict):
        for name, inner in detail.items():
            step = "" if name == "non_field_errors" else str(name)
            yield from _flatten(inner, f"{path}.{step}".strip("."))
    else:
        yield path or "body", [str(text) for text in detail]


def _is_api(request: HttpRequest) -> bool:
    return request.path.startswith("/apis/")


def bad_request(request: HttpRequest, exception: Exception) -> HttpResponse:
    if _is_api(request):
        return error_response(Refusal(Problem.MALFORMED))
    return defaults.bad_request(request, exception)


def not_found(request: HttpRequest, exception: Exception) -> HttpResponse:
    if _is_api(request):
        return error_response(Refusal(Problem.NOT_FOUND))
    return defaults.page_not_found(request, exception)


def server_error(request: HttpRequest) -> HttpResponse:
    if _is_api(request):
        return error_response(Refusal(Problem.SERVER_ERROR))
    return defaults.server_error(request)
