"""From a file, an array or a set of answers to a result, in one call."""

import io
import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import IO, Any

import numpy as np

from screening import kinds
from screening.errors import InvalidInput
from screening.fields import Inputs
from screening.kinds import COLUMNS, Kind, Progress
from screening.notes import Note
from screening.readers.columns import check_names
from screening.recording import Recording
from screening.result import Result, Status
from screening.visit import Entry

File = str | os.PathLike[str] | bytes | bytearray | memoryview | IO[bytes]
Source = File | Recording | None
Models = Sequence[Mapping[str, Any]] | None
#: What a kind with no reader is analysed on.
NO_RECORDING = Recording(np.empty(0), {})


def analyze(
    kind_name: str,
    source: Source = None,
    /,
    *,
    columns: Mapping[str, str] | Mapping[int, str] | None = None,
    models: Models = None,
    progress: Progress | None = None,
    **answers: object,
) -> Result:
    """Analyse one measurement: `analyze("pwa", "pulse.csv", age_years=52)`.

    `source` is a path, a file's bytes, a binary file or a Recording; a questionnaire has none.
    Bad input does not raise: it gives a result with status `invalid` and the reason.
    `columns` says what a file's columns are, by header or number: `{"leitura": "ecg"}`.
    `models` replace the built-in ones of their recipes. `progress` hears how far a video has got.
    """
    return measure(kinds.get(kind_name), source, answers, models, progress, as_text(columns)).result


def measure(
    kind: Kind,
    source: Source,
    answers: Mapping[str, object],
    models: Models = None,
    progress: Progress | None = None,
    columns: Mapping[str, str] | None = None,
) -> Entry:
    """As `analyze`, but keeps the checked answers too, which the outcome and the page need."""
    try:
        inputs = kind.clean(answers)
        recording = _recording(kind, source, {**inputs, COLUMNS: columns or {}}, progress)
        result = kind.analyse(recording, inputs)
    except InvalidInput as refusal:
        return Entry(trusted(kind, answers), invalid(kind, refusal))
    from screening import learning

    result = replace(result, warnings=(*recording.warnings, *result.warnings))
    return Entry(inputs, learning.apply(result, inputs, models))


def trusted(kind: Kind, answers: Mapping[str, object]) -> dict[str, Any]:
    """The answers that still count towards an outcome when their measurement is refused."""
    from screening.risk.questions import trusted_answers

    return trusted_answers(kind.fields, answers)


def invalid(kind: Kind, refusal: InvalidInput) -> Result:
    reason = Note.verbatim(refusal.code, refusal.message)
    return Result(kind.name, Status.INVALID, kind.version, reason)


def unreadable(error: OSError) -> InvalidInput:
    return InvalidInput("unreadable_file", f"The file cannot be read: {error.strerror or error}.")


def _recording(kind: Kind, source: Source, inputs: Inputs, progress: Progress | None) -> Recording:
    if kind.reader is None:
        if source is not None:
            raise InvalidInput(
                "unexpected_file",
                f"{kind.name} takes answers, and no file. For a table, use analyze_people.",
            )
        return NO_RECORDING
    if source is None:
        raise InvalidInput("missing_file", f"{kind.name} needs a recording.")
    if isinstance(source, Recording):
        return source
    check_names(inputs[COLUMNS], kind.reader.channels)
    with opened(source) as file:
        return kind.reader.read(file, inputs, progress)


def as_text(mapping: Mapping[Any, object] | None) -> dict[str, str]:
    """Options as the command line gives them, since a caller may write a code or column as 1."""
    return {str(key): "" if value is None else str(value) for key, value in (mapping or {}).items()}


@contextmanager
def opened(source: File) -> Iterator[IO[bytes]]:
    """The source as an open file. Failing to read it, in the block too, raises InvalidInput."""
    try:
        if isinstance(source, str | os.PathLike):
            with Path(source).open("rb") as file:
                yield seekable(file)
        else:
            yield seekable(source)
    except OSError as error:
        raise unreadable(error) from None


def seekable(source: bytes | bytearray | memoryview | IO[bytes]) -> IO[bytes]:
    """The source as a file that can be rewound. A pipe is read to just past the largest limit."""
    from screening.readers import MAX_VIDEO_BYTES

    if isinstance(source, bytes | bytearray | memoryview):
        return io.BytesIO(source)
    if isinstance(source, io.TextIOBase) or not hasattr(source, "read"):
        raise TypeError(
            "Give a path, bytes, a file opened with 'rb', or screening.from_arrays(...), "
            f"not {type(source).__name__}."
        )
    return source if source.seekable() else io.BytesIO(source.read(MAX_VIDEO_BYTES + 1))
