"""EDF and EDF+ files, through edfio."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from screening.errors import InvalidInput
from screening.readers import limits
from screening.readers.signals import Signal, damaged
from screening.recording import Floats

if TYPE_CHECKING:
    from edfio import EdfSignal

START = re.compile(rb"0 {7}[^\r\n]*")
#: The header has one part of this size for the file, and one for each signal.
PART_BYTES = 256
#: In the header: the counts of data records and of signals.
RECORDS, SIGNALS = slice(236, 244), slice(252, 256)
#: For each signal, this many bytes of the header come before its count of samples a record.
BYTES_BEFORE_COUNT = 216
MAX_RATE_HZ = 1e5


def recognises(data: bytes) -> bool:
    """A table can also begin with a zero and spaces, but then soon has a line break."""
    return bool(START.fullmatch(data[:PART_BYTES]))


def read(data: bytes) -> list[Signal]:
    import edfio

    with _damage_as_invalid_input():
        _check_length(data)
        edf = edfio.read_edf(data, header_encoding="latin-1")
        if edf.reserved.startswith("EDF+D") and not edf.is_continuous:
            message = "The EDF file has pauses (EDF+D). Export one unbroken part of it."
            raise InvalidInput("unsupported_format", message)
        return [
            Signal(
                _label(signal) or str(number),
                signal.digital.size,
                partial(_values, signal),
                signal.sampling_frequency,
                signal.physical_dimension,
            )
            for number, signal in enumerate(edf.signals, start=1)
        ]


def _label(signal: "EdfSignal") -> str:
    """An oximeter's "Pulse" is the heart rate, which only its unit shows."""
    is_rate = signal.physical_dimension.lower() in ("bpm", "1/min", "/min")
    return f"{signal.label} (bpm)" if is_rate else signal.label


def _values(signal: "EdfSignal") -> Floats:
    with _damage_as_invalid_input():
        if signal.digital_min >= signal.digital_max or signal.physical_min == signal.physical_max:
            raise damaged("EDF", "a signal has no scale")
        values = np.array(signal.data)
        is_finite = np.abs(values).max() < limits.MAX_MAGNITUDE
        if not (is_finite and 0 < signal.sampling_frequency <= MAX_RATE_HZ):
            raise damaged("EDF", "its rate or scale is impossible")
    return values


@contextmanager
def _damage_as_invalid_input() -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except InvalidInput:
        raise
    except (ValueError, ArithmeticError, LookupError):
        # edfio's own message would quote the header, which may hold a name.
        raise damaged("EDF", "its header cannot be read") from None


def _check_length(data: bytes) -> None:
    """edfio accepts a cut-off file, which would hide that part of it is lost."""
    if len(data) < PART_BYTES:
        raise damaged("EDF")
    records, signals = int(data[RECORDS]), int(data[SIGNALS])
    body_bytes = len(data) - PART_BYTES * (1 + signals)
    if body_bytes <= 0:
        raise damaged("EDF")
    first = PART_BYTES + BYTES_BEFORE_COUNT * signals
    counts = [int(data[at : at + 8]) for at in range(first, first + 8 * signals, 8)]
    if min(counts) <= 0:
        raise ValueError
    whole, rest = divmod(body_bytes, 2 * sum(counts))
    # A recorder that is still writing states -1 records.
    if whole < records or (records == -1 and rest):
        raise damaged("EDF")
    if records not in (-1, whole):
        raise damaged("EDF", "it is longer than its header says")
