"""Small files that stand for huge ones."""

import io
import wave
import zipfile
from fractions import Fraction
from functools import cache

import av
import numpy as np
import openpyxl

from harness.uploads import pulse_csv

MB = 1024 * 1024
YEAR_S = 365 * 24 * 3600
SHEET = "xl/worksheets/sheet1.xml"
NAMESPACE = 'xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"'
OPEN, CLOSE = f"<worksheet {NAMESPACE}><sheetData>".encode(), b"</sheetData></worksheet>"


def _zip(parts):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, chunks in parts.items():
            with archive.open(name, "w") as part:
                for chunk in chunks:
                    part.write(chunk)
    return file.getvalue()


def _xlsx(name, chunks):
    """A real workbook, with one part replaced."""
    file = io.BytesIO()
    book = openpyxl.Workbook()
    book.active.append(["time", "ppg", "name", "sex", "age"])
    book.save(file)
    with zipfile.ZipFile(file) as usual:
        return _zip({part: [usual.read(part)] for part in usual.namelist()} | {name: chunks})


def _many(piece, megabytes):
    return [piece * (MB // len(piece))] * megabytes


@cache
def zip_of_500_mb():
    return _zip({"pulse.csv": _many(b"0,1\n", 500)})


@cache
def xlsx_of_500_mb():
    return _xlsx(SHEET, [OPEN, *_many(b"<row><c><v>1</v></c></row>", 500), CLOSE])


@cache
def xlsx_with_a_row_of_millions_of_cells():
    return _xlsx(SHEET, [OPEN, b"<row>", *_many(b"<c/>", 20), b"</row>", CLOSE])


@cache
def xlsx_with_millions_of_styles():
    start = f"<styleSheet {NAMESPACE}><cellXfs>".encode()
    return _xlsx("xl/styles.xml", [start, *_many(b"<xf/>", 20), b"</cellXfs></styleSheet>"])


def xlsx_with_one_far_cell():
    row = b'<row r="999999999"><c r="XFD999999999"><v>1</v></c></row>'
    return _xlsx(SHEET, [OPEN, row, CLOSE])


def xlsx_of_nested_entities():
    entities = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(10))
    doctype = f'<!DOCTYPE worksheet [<!ENTITY e0 "1">{entities}]>'.encode()
    return _xlsx(SHEET, [doctype, OPEN, b"<row><c><v>&e10;</v></c></row>", CLOSE])


def csv_of_years(columns):
    """Thirty seconds at 100 Hz, and then one sample ten years later."""
    times = [*(np.arange(3000) / 100), 10 * YEAR_S]
    rows = [f"{t}" + f",{np.sin(7 * t):.3f}" * len(columns) for t in times]
    return "\n".join([",".join(["time", *columns]), *rows, ""]).encode()


def csv_of_dates_years_apart():
    rows = [f"{1900 + n // 12}-{n % 12 + 1:02}-01T00:00:00,{n % 7}" for n in range(2400)]
    return "\n".join(["time,ppg", *rows]).encode()


def csv_with_no_times():
    return b"\n".join(line.partition(b",")[2] for line in pulse_csv().splitlines())


def wav_at_one_sample_a_second():
    file = io.BytesIO()
    with wave.open(file, "wb") as sound:
        sound.setparams((1, 2, 1, 0, "NONE", ""))
        sound.writeframes(np.arange(2_000_000, dtype="<i2").tobytes())
    return file.getvalue()


def video_with_frames_days_apart():
    file = io.BytesIO()
    with av.open(file, "w", format="matroska") as video:
        stream = video.add_stream("mjpeg", rate=1, width=32, height=32, pix_fmt="yuvj420p")
        for number in range(400):
            frame = av.VideoFrame.from_ndarray(np.full((32, 32, 3), 200, np.uint8), "rgb24")
            frame.pts, frame.time_base = number * YEAR_S // 100, Fraction(1)
            video.mux(stream.encode(frame))
        video.mux(stream.encode())
    return file.getvalue()
