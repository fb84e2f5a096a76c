"""Request bodies, read in bounded time and memory."""

import json
import math
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import IO, Any

from rest_framework.negotiation import DefaultContentNegotiation
from rest_framework.parsers import BaseParser
from rest_framework.renderers import BaseRenderer
from rest_framework.request import Request

from core.errors import Problem, Refusal

MB = 1024 * 1024
#: Parsed JSON can take 25 times its size, so the number of values is limited too.
MAX_JSON_VALUES = 20_000
MAX_JSON_DEPTH = 16
_JSON_STRING = re.compile(r'"(?:[^"\\]++|\\.)*+"?')


def parse_json(text: bytes) -> Any:
    """JSON that both databases can store: finite numbers, whole characters, no NUL."""
    parsed = load_json(text)
    check_json(parsed)
    return parsed


def load_json(text: bytes) -> Any:
    """Any JSON of a bounded size. Nothing of it may be stored before `check_json`."""
    with _refusing_bad_json():
        decoded = text.decode(json.detect_encoding(text), "surrogatepass")
        # A string may hold a CSV file's commas. A value has at most two: its name and itself.
        outside = _JSON_STRING.sub("", decoded, count=2 * MAX_JSON_VALUES)
        if sum(map(outside.count, ",[{")) > MAX_JSON_VALUES:
            raise Refusal(Problem.TOO_LARGE, f"JSON may hold at most {MAX_JSON_VALUES} values.")
        return json.loads(decoded)


def check_json(parsed: Any) -> None:
    with _refusing_bad_json():
        _check(parsed, MAX_JSON_DEPTH)


@contextmanager
def _refusing_bad_json() -> Iterator[None]:
    try:
        yield
    except RecursionError:
        raise Refusal(Problem.MALFORMED, f"JSON may nest {MAX_JSON_DEPTH} levels deep.") from None
    except ValueError as error:
        raise Refusal(Problem.MALFORMED, f"The JSON is not valid: {error}.") from None


def _check(value: Any, depth_left: int) -> None:
    if depth_left < 0:
        raise RecursionError
    if isinstance(value, dict | list):
        for item in [*value, *value.values()] if isinstance(value, dict) else value:
            _check(item, depth_left - 1)
    elif isinstance(value, float) and not math.isfinite(value):
        raise ValueError("a number is not finite")
    elif isinstance(value, str):
        if "\0" in value:
            raise ValueError("text holds a NUL character")
        if not value.isascii():
            value.encode()


def declared_length(parser_context: Mapping[str, Any] | None) -> int:
    length = str((parser_context or {})["request"].META.get("CONTENT_LENGTH", ""))
    return int(length) if length.isdecimal() else 0


class BoundedJSONParser(BaseParser):
    media_type = "application/json"
    max_bytes = MB

    def parse(
        self,
        stream: IO[Any],
        media_type: str | None = None,
        parser_context: Mapping[str, Any] | None = None,
    ) -> Any:
        if declared_length(parser_context) > self.max_bytes:
            raise Refusal(Problem.TOO_LARGE, "A request may be at most 1 MB.")
        return parse_json(stream.read(self.max_bytes))


class AlwaysJSON(DefaultContentNegotiation):
    """Answers whatever `Accept` says, so that asking for a CSV file as `text/csv` is no error."""

    def select_renderer(
        self, request: Request, renderers: Iterable[BaseRenderer], format_suffix: str | None = None
    ) -> tuple[BaseRenderer, str]:
        renderer = next(iter(renderers))
        return renderer, renderer.media_type
