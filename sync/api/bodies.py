"""What a slow link sends: JSON that may be compressed, with files as text or base64."""

import zlib
from collections.abc import Mapping
from typing import IO, Any

from rest_framework import serializers as s
from rest_framework.parsers import BaseParser

from core.api.inputs import Input
from core.api.parsers import MB, declared_length, load_json
from core.errors import Problem, Refusal
from measurements.api.bodies import decoded_base64

#: As sent, and also once unpacked.
MAX_BYTES = 4 * MB
TOO_LARGE = f"This request may be at most {MAX_BYTES // MB} MB, packed or unpacked."


class PackedJSONParser(BaseParser):
    """Takes `Content-Encoding: gzip`. The view must call `check_json` on what it uses."""

    media_type = "application/json"

    def parse(
        self,
        stream: IO[Any],
        media_type: str | None = None,
        parser_context: Mapping[str, Any] | None = None,
    ) -> Any:
        headers = (parser_context or {})["request"].headers
        encoding = headers.get("Content-Encoding", "").strip().lower()
        if encoding not in ("", "identity", "gzip"):
            message = "Send Content-Encoding: gzip, or none."
            raise Refusal(Problem.UNSUPPORTED_MEDIA_TYPE, message)
        if (length := declared_length(parser_context)) > MAX_BYTES:
            raise Refusal(Problem.TOO_LARGE, TOO_LARGE)
        sent = stream.read(MAX_BYTES)
        if len(sent) < length:
            raise Refusal(Problem.INCOMPLETE)
        if encoding != "gzip" and sent.startswith(b"\x1f\x8b"):
            raise Refusal(Problem.MALFORMED, "The body is gzip: send Content-Encoding: gzip.")
        return load_json(_unpacked(sent) if encoding == "gzip" else sent)


def _unpacked(packed: bytes) -> bytes:
    gzip = zlib.decompressobj(wbits=16 + zlib.MAX_WBITS)
    try:
        text = gzip.decompress(packed, MAX_BYTES + 1)
    except zlib.error:
        raise Refusal(Problem.MALFORMED, "The body is not gzip, or is damaged.") from None
    if len(text) > MAX_BYTES:
        raise Refusal(Problem.TOO_LARGE, TOO_LARGE)
    if not gzip.eof:
        raise Refusal(Problem.MALFORMED, "The gzip data stops before its end.")
    if gzip.unused_data:
        raise Refusal(Problem.MALFORMED, "Something follows the end of the gzip data.")
    return text


class Text(s.CharField):
    """A file's bytes. DRF's own checks of text visit each character, which is slow."""

    def run_validation(self, data: Any = s.empty) -> Any:
        is_empty, data = self.validate_empty_values(data)
        return data if is_empty else self.to_internal_value(data)

    def to_internal_value(self, data: Any) -> Any:
        if not isinstance(data, str):
            self.fail("invalid")
        return data.encode()


class Base64(Text):
    def to_internal_value(self, data: Any) -> Any:
        return decoded_base64(super().to_internal_value(data).decode())


class Content(Input):
    """Bytes, in one of two forms. Either is given on as `content`."""

    text = Text(
        source="content",
        required=False,
        allow_blank=True,
        help_text="Stored as UTF-8. It compresses better than base64.",
    )
    base64 = Base64(source="content", required=False, allow_blank=True)

    def to_internal_value(self, data: Any) -> Any:
        if isinstance(data, Mapping) and "text" in data and "base64" in data:
            raise s.ValidationError({"text": ["Give either text or base64."]})
        return super().to_internal_value(data)
