"""Rules for every response."""

from collections.abc import Callable

from django.http import HttpRequest, HttpResponseBase

from pymedserver.api.failures import error_response
from pymedserver.errors import Problem, Refusal

View = Callable[[HttpRequest], HttpResponseBase]


def never_cached(get_response: View) -> View:
    """Keep patient data out of browser and proxy caches, unless a view says otherwise."""

    def respond(request: HttpRequest) -> HttpResponseBase:
        response = get_response(request)
        response.headers.setdefault("Cache-Control", "no-store")
        return response

    return respond


def length_required(get_response: View) -> View:
    """Django reads a chunked body as empty, which would be refused for the wrong reason."""

    def respond(request: HttpRequest) -> HttpResponseBase:
        if "Transfer-Encoding" in request.headers and not request.META.get("CONTENT_LENGTH"):
            return error_response(Refusal(Problem.LENGTH_REQUIRED))
        return get_response(request)

    return respond
