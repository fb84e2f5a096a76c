"""The body of a request that carries a recording: JSON with base64, or a multipart form."""

import base64
import binascii
import io
import json
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from tempfile import SpooledTemporaryFile
from typing import IO, Any, cast
from uuid import uuid4

from django.core.files.uploadedfile import UploadedFile
from django.http import QueryDict
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers as s
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request

from core.api.inputs import Input, checked
from core.api.parsers import MB, BoundedJSONParser, declared_length, parse_json
from core.errors import Problem, Refusal, invalid
from measurements.api import base64_stream
from measurements.services.uploads import Upload
from screening.fields import Field
from screening.kinds import Kind
from screening.readers import MAX_RECORDING_BYTES, MAX_VIDEO_BYTES

LIMITS = (
    f"A recording may be at most {MAX_RECORDING_BYTES // MB} MB. "
    f"A video may be {MAX_VIDEO_BYTES // MB} MB, sent as a multipart form."
)
#: A recording in base64, and room for the rest.
MAX_JSON_BYTES = MAX_RECORDING_BYTES * 4 // 3 + 2 * MB
NOT_BASE64 = "This is not valid base64."
MAX_DESCRIPTION_CHARACTERS = 8000
#: The parts of a form that hold JSON. Each may also come in pieces: `metadata.patient`.
NESTED_PARTS = ("metadata", "data")


class RecordingJSONParser(BoundedJSONParser):
    """Gives a long `file.base64` already decoded, as a file. The rest may be 1 MB."""

    def parse(
        self,
        stream: IO[Any],
        media_type: str | None = None,
        parser_context: Mapping[str, Any] | None = None,
    ) -> Any:
        if declared_length(parser_context) > MAX_JSON_BYTES:
            raise Refusal(Problem.TOO_LARGE, LIMITS)
        text = stream.read(self.max_bytes + 1)
        if not (found := base64_stream.LONG_FILE.search(text)):
            return self._parse_rest(text)
        with ExitStack() as unless_parsed:
            file = unless_parsed.enter_context(SpooledTemporaryFile(MB))
            try:
                beyond = base64_stream.decode_string(text[found.end() :], stream, file)
            except ValueError:
                raise invalid("file.base64", NOT_BASE64) from None
            mark = uuid4().hex
            rest = text[: found.end()], f'{mark}"'.encode(), beyond, stream.read(self.max_bytes)
            match body := self._parse_rest(b"".join(rest)):
                case {"file": {"base64": lifted}} if lifted == mark:
                    body["file"]["base64"] = file
                case _:
                    raise invalid("file", "Give the recording once, as `file.base64`.")
            unless_parsed.pop_all()
        return body

    def _parse_rest(self, text: bytes) -> Any:
        if len(text) > self.max_bytes:
            raise Refusal(Problem.TOO_LARGE, "Besides its file, a request may be at most 1 MB.")
        return parse_json(text)


class RecordingFormParser(MultiPartParser):
    def parse(
        self,
        stream: IO[Any],
        media_type: str | None = None,
        parser_context: Mapping[str, Any] | None = None,
    ) -> Any:
        if declared_length(parser_context) > MAX_VIDEO_BYTES + MB:
            raise Refusal(Problem.TOO_LARGE, LIMITS)
        return super().parse(stream, media_type, parser_context)


PARSERS = [RecordingJSONParser, RecordingFormParser]


@contextmanager
def recording_body(shape: type[Input], request: Request) -> Iterator[dict[str, Any]]:
    """The body, checked, whichever way it was sent. Its file is closed afterwards.

    A request is part of reference cycles, so what it holds may otherwise stay for a long time.
    """
    body = request.data
    try:
        yield checked(shape, _nested(body) if isinstance(body, QueryDict) else body)
    finally:
        match body:
            case {"file": {"base64": SpooledTemporaryFile() as file}}:
                file.close()


def _nested(form: QueryDict) -> dict[str, Any]:
    body: dict[str, Any] = {}
    for key, value in sorted(form.items(), key=lambda item: item[0]):
        part, _, piece = key.partition(".")
        if part not in NESTED_PARTS:
            body[key] = value
        elif not piece:
            text = value.read(MB) if isinstance(value, UploadedFile) else str(value).encode()
            body[part] = parse_json(text)
        elif isinstance(body.setdefault(part, {}), dict):
            body[part][piece] = parse_json(json.dumps(str(value)).encode())
    return body


class Base64File(Input):
    name = s.CharField(max_length=255)
    base64 = s.CharField(help_text="In a multipart form, send the file itself as `file`.")

    def to_internal_value(self, data: Any) -> Upload:
        if isinstance(data, Upload):  # From a push.
            return data
        if isinstance(data, UploadedFile):
            return Upload(str(data.name).replace("\0", "")[:255], cast(IO[bytes], data.file))
        encoded = data.get("base64") if isinstance(data, dict) else None
        if isinstance(encoded, SpooledTemporaryFile):
            return Upload(super().to_internal_value(data | {"base64": "lifted"})["name"], encoded)
        name = super().to_internal_value(data)["name"]
        try:
            return Upload(name, io.BytesIO(decoded_base64(str(encoded))))
        except s.ValidationError as error:
            raise s.ValidationError({"base64": error.detail}) from None


def decoded_base64(text: str) -> bytes:
    try:
        return base64.b64decode("".join(text.split()), validate=True)
    except (binascii.Error, ValueError):
        raise s.ValidationError(NOT_BASE64) from None


@extend_schema_field({"oneOf": [{"type": "string"}, {"type": "object"}]})
class Description(s.JSONField):
    """Text, or a small object of the client's own design."""

    def to_internal_value(self, data: Any) -> Any:
        if not isinstance(data, str | dict) or len(json.dumps(data)) > MAX_DESCRIPTION_CHARACTERS:
            raise s.ValidationError(
                f"Give text or an object, of at most {MAX_DESCRIPTION_CHARACTERS} characters."
            )
        return data


def _schema_of(field: Field) -> dict[str, Any]:
    choice = {"type": "string", "enum": list(field.choices or ())}
    typed: dict[str, dict[str, Any]] = {
        "number": {"type": "number", "minimum": field.low, "maximum": field.high},
        "boolean": {"type": "boolean"},
        "choice": choice,
        "choices": {"type": "array", "items": choice},
    }
    unit = f", {field.unit}" if field.unit else ""
    return typed[field.type] | {"description": f"{field.label}{unit}", "nullable": True}


def answers(fields: Iterable[Field], *, is_open: bool = False, **options: Any) -> s.DictField:
    """An object that the schema describes by these fields. The fields themselves check it.

    An open one may also hold answers to a study's own questions.
    """
    properties = {field.name: _schema_of(field) for field in fields}
    schema = {"type": "object", "properties": properties, "additionalProperties": is_open}
    described = extend_schema_field(schema)(type("Answers", (s.DictField,), {}))
    return cast(s.DictField, described(**options))


def input_for(kind: Kind, base: type[Input]) -> type[Input]:
    """`base`, with this kind's `data` and, if it has a recording, `file`."""
    fields: dict[str, Any] = {
        "data": answers(kind.fields, is_open=kind.reader is None, required=False, allow_null=True)
    }
    fields["file"] = Base64File(required=kind.reader is not None, allow_null=kind.reader is None)
    return type(kind.name.title().replace("_", "") + base.__name__, (base,), fields)
