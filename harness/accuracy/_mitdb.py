"""The MIT-BIH Arrhythmia Database, from its WFDB files."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from harness.accuracy import dataset
from screening.recording import Floats, Recording

RATE_HZ, UNITS_PER_MV, ZERO = 360, 200, 1024
#: Annotation codes: every kind of beat, and those that the sinus node starts (N, L and R).
BEATS = frozenset({*range(1, 14), 25, 30, 34, 35, 38, 41})
SINUS = (1, 2, 3)
SKIP, NOTE = 59, 63
NOT_SINUS = (b"(AFIB", b"(AFL", b"(P", b"(VFL")


@dataclass(frozen=True, eq=False)
class Record:
    name: str
    recording: Recording
    beats_s: Floats
    sinus: NDArray[np.bool_]
    #: No stretch of fibrillation, flutter or pacing, in which variability means nothing.
    sinus_rhythm: bool


@cache
def records() -> list[Record]:
    folder = dataset("mitdb")
    return [_record(folder / name) for name in (folder / "RECORDS").read_text().split()]


def _record(stem: Path) -> Record:
    """The first lead. Format 212 packs one 12-bit sample of each lead into three bytes."""
    packed = np.fromfile(stem.with_suffix(".dat"), np.uint8).reshape(-1, 3).astype(int)
    mv = ((packed[:, 0] | (packed[:, 1] & 0x0F) << 8) - ZERO) / UNITS_PER_MV
    samples, codes, notes = _annotations(stem.with_suffix(".atr").read_bytes())
    return Record(
        stem.name,
        Recording(np.arange(mv.size) / RATE_HZ, {"ecg": mv}),
        np.array(samples) / RATE_HZ,
        np.isin(codes, SINUS),
        not set(notes) & set(NOT_SINUS),
    )


def _annotations(data: bytes) -> tuple[list[int], list[int], list[bytes]]:
    """Each word holds a code in six bits, and the samples since the last one in ten."""
    words = np.frombuffer(data, "<u2").tolist()
    samples, codes, notes = [], [], []
    place = sample = 0
    while place < len(words) and words[place]:
        code, number = divmod(words[place], 1024)
        place += 1
        if code == SKIP:
            sample += int(np.uint32(words[place] << 16 | words[place + 1]).view(np.int32))
            place += 2
        elif code == NOTE:
            notes.append(data[2 * place : 2 * place + number].rstrip(b"\0"))
            place += (number + 1) // 2
        elif code < SKIP:
            sample += number
            if code in BEATS:
                samples.append(sample)
                codes.append(code)
    return samples, codes, notes
