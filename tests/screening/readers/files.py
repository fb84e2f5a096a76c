"""Small files for the readers' tests, and reading them."""

import io
import zipfile
from fractions import Fraction

import av
import numpy as np
import openpyxl
import pytest

from screening import InvalidInput, simulate
from screening.readers import PULSE

_PULSE = simulate.camera_pulse(seed=3, duration_s=12)
TIME_MS = (_PULSE.time_s * 1000).round().astype(int).tolist()
COLOURS = {name: values.round(3) for name, values in _PULSE.channels.items()}
HEADER = ["time", "red", "green", "blue"]
ROWS = [
    [ms / 1000, *row]
    for ms, row in zip(TIME_MS, np.transpose([*COLOURS.values()]).tolist(), strict=True)
]


def table(rows=ROWS, header=HEADER, delimiter=","):
    return "".join(delimiter.join(map(str, row)) + "\n" for row in [header, *rows] if row)


def read(content, reader=PULSE, **inputs):
    data = content.encode() if isinstance(content, str) else content
    return reader.read(io.BytesIO(data), inputs, None)


def refusal(content, reader=PULSE, **inputs):
    with pytest.raises(InvalidInput) as caught:
        read(content, reader, **inputs)
    return caught.value


def codes(recording):
    return [note.code for note in recording.warnings]


def assert_is_the_pulse(recording, rows=slice(None)):
    np.testing.assert_array_equal(recording.time_s, np.array(TIME_MS)[rows] / 1000)
    assert list(recording.channels) == list(COLOURS)
    for name, values in COLOURS.items():
        np.testing.assert_array_equal(recording.channels[name], values[rows])


def workbook(*sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    book.save(out := io.BytesIO())
    return out.getvalue()


def with_part(data, name, content):
    """The workbook with one of its parts replaced."""
    out = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(data)) as old,
        zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as new,
    ):
        for part in old.namelist():
            new.writestr(part, content if part == name else old.read(part))
    return out.getvalue()


def video(time_ms=TIME_MS, container="mp4", codec="libx264", pixels="yuv420p", options=None):
    """The pulse filmed at these times, in a stream that claims 25 frames a second."""
    grain = np.random.default_rng(0).uniform(-8, 8, (48, 64, 1))
    with av.open(out := io.BytesIO(), "w", container, options=options) as file:
        fast = {"preset": "ultrafast", "crf": "12", "deadline": "realtime"}
        stream = file.add_stream(codec, 25, fast, width=64, height=48, pix_fmt=pixels)
        stream.codec_context.time_base = stream.time_base = Fraction(1, 1000)
        for ms, (_, *colour) in zip(time_ms, ROWS, strict=False):
            picture = (grain + colour).clip(0, 255).astype(np.uint8)
            frame = av.VideoFrame.from_ndarray(picture, "rgb24")
            frame.pts, frame.time_base = ms, stream.codec_context.time_base
            file.mux(stream.encode(frame))
        file.mux(stream.encode(None))
    return out.getvalue()
