"""A recording as a clinician studies it: its traces, and its sound."""

import re
from typing import Any
from uuid import UUID

from django.http import HttpResponse

from analysis.models import Result
from analysis.services import analyser
from analysis.services.results import time_allowed
from core import isolation
from core.errors import Problem, Refusal
from measurements import storage
from measurements.models import Measurement
from screening import kinds
from screening.readers.audio import write_wav
from users import access, audit
from users.models import CLINICAL, User


def is_audible(measurement: Measurement) -> bool:
    reader = kinds.get(measurement.kind).reader
    return reader is not None and reader.accept.startswith("audio/")


def _opened(by: User, measurement_id: UUID) -> tuple[Measurement, Result]:
    measurement = Measurement.objects.find(by, measurement_id)
    access.require(by, measurement.study_id, CLINICAL)
    if not measurement.file_key:
        raise Refusal(Problem.NOT_FOUND)
    audit.record_on(by, "recording.read", measurement)
    return measurement, measurement.results.get(current=True)


def traces(*, by: User, measurement_id: UUID) -> dict[str, Any]:
    """Each channel with its beats: the whole of it, where the result keeps only a strip."""
    measurement, result = _opened(by, measurement_id)
    if kinds.get(measurement.kind).whole_traces is None:
        return dict(result.detail.get("traces", {}))
    seconds = time_allowed(measurement.file_size)
    try:
        with storage.local_path(measurement.file_key) as path:
            arguments = measurement.kind, path, result.inputs
            return analyser.child.run(analyser.whole_traces, *arguments, seconds=seconds)
    except (isolation.Lost, isolation.Raised):
        raise Refusal(Problem.UNAVAILABLE, "The whole recording could not be read.") from None


def sound(*, by: User, measurement_id: UUID, byte_range: str = "") -> HttpResponse:
    """A WAV that every browser plays, whatever was uploaded. Players seek by `Range`."""
    measurement, result = _opened(by, measurement_id)
    reader = kinds.get(measurement.kind).reader
    if reader is None or not is_audible(measurement):
        raise Refusal(Problem.NOT_FOUND)
    with storage.local_path(measurement.file_key) as path, path.open("rb") as file:
        wav = write_wav(reader.read(file, result.inputs, None))
    response = HttpResponse(wav, content_type="audio/wav")
    # Offsets count the WAV's own bytes, so it must not be compressed on the way.
    response["Accept-Ranges"], response["Content-Encoding"] = "bytes", "identity"
    if asked := re.fullmatch(r"bytes=(\d{1,12})-(\d{0,12})", byte_range):
        first, last = int(asked[1]), min(int(asked[2] or len(wav)), len(wav) - 1)
        if first <= last:
            response.content, response.status_code = wav[first : last + 1], 206
            response["Content-Range"] = f"bytes {first}-{last}/{len(wav)}"
    return response
