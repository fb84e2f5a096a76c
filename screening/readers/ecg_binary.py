"""The two binary ECG formats: EDF (through edfio) and Kardia's .atc."""

import re
import struct
import warnings
from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from screening.errors import InvalidInput
from screening.readers.cells import MAX_MAGNITUDE
from screening.readers.headers import Channel, heading, matches
from screening.recording import Floats

if TYPE_CHECKING:
    from edfio import Edf

MAX_LEADS = 3

ATC_MAGIC = b"ALIVE"
ATC_HEADER_BYTES = 12
#: Each block is an id, a length, that many bytes, and the sum of all those bytes.
ATC_BLOCK = struct.Struct("<4sI")
ATC_SUM = struct.Struct("<I")
#: The sample format, samples a second, and nanovolts a step.
ATC_FORMAT = struct.Struct("<BHH")
ATC_16_BIT = 1
#: Leads I, II and III. A one-lead device writes only the first.
ATC_LEADS = (b"ecg ", b"ecg2", b"ecg3")
#: Real files have under twenty blocks. The limit bounds the work on a file of empty ones.
ATC_MAX_BLOCKS = 1000

EDF_START = re.compile(rb"0 {7}[^\r\n]*")
EDF_PART_BYTES = 256
#: In the header: the counts of data records and of signals.
EDF_RECORDS, EDF_SIGNALS = slice(236, 244), slice(252, 256)
#: For each signal, this many bytes of the header come before its count of samples a record.
EDF_BYTES_BEFORE_COUNT = 216


class Leads(NamedTuple):
    """Equally long leads, the likeliest first, each with its unit or ""."""

    rate_hz: float
    samples: list[Floats]
    units: list[str]


def read_atc(data: bytes) -> Leads:
    blocks = dict(_atc_blocks(data))
    if len(blocks.get(b"fmt ", b"")) < ATC_FORMAT.size or len(blocks.get(ATC_LEADS[0], b"")) < 4:
        raise _cut_off("Kardia")
    sample_format, rate_hz, nanovolts = ATC_FORMAT.unpack_from(blocks[b"fmt "])
    if sample_format != ATC_16_BIT or not rate_hz or not nanovolts:
        raise _damaged("Kardia", "its sample format is unknown")
    size = len(blocks[ATC_LEADS[0]])
    leads = [blocks[name] for name in ATC_LEADS if len(blocks.get(name, b"")) == size]
    samples = [np.frombuffer(lead, "<i2", size // 2) * (nanovolts / 1e6) for lead in leads]
    return Leads(rate_hz, samples, ["mV"] * len(samples))


def _atc_blocks(data: bytes) -> Iterator[tuple[bytes, bytes]]:
    start = ATC_HEADER_BYTES
    for _ in range(ATC_MAX_BLOCKS):
        if start == len(data):
            return
        if start + ATC_BLOCK.size > len(data):
            raise _cut_off("Kardia")
        name, length = ATC_BLOCK.unpack_from(data, start)
        end = start + ATC_BLOCK.size + length
        if end + ATC_SUM.size > len(data):
            raise _cut_off("Kardia")
        total = int(np.frombuffer(data[start:end], np.uint8).sum(dtype=np.uint32))
        if total != ATC_SUM.unpack_from(data, end)[0]:
            raise _damaged("Kardia", "a checksum is wrong")
        yield name, data[start + ATC_BLOCK.size : end]
        start = end + ATC_SUM.size
    raise _damaged("Kardia", "it has too many parts")


def is_edf(data: bytes) -> bool:
    """A table can also begin with a zero and spaces, but then soon has a line break."""
    return bool(EDF_START.fullmatch(data[:EDF_PART_BYTES]))


def read_edf(data: bytes, lead: Channel) -> Leads:
    """The signals labelled like `lead`, or the only signal. EDF+ is read too."""
    import edfio

    try:
        _check_edf_length(data)
        with warnings.catch_warnings(action="ignore"):
            return _edf_leads(edfio.read_edf(data, header_encoding="latin-1"), lead)
    except InvalidInput:
        raise
    except (ValueError, ArithmeticError, LookupError):
        # edfio's own message would quote the header, which may hold a name.
        raise _damaged("EDF", "its header cannot be read") from None


def _check_edf_length(data: bytes) -> None:
    """edfio accepts a cut-off file, which would hide that part of it is lost."""
    if len(data) < EDF_PART_BYTES:
        raise _cut_off("EDF")
    records, signals = int(data[EDF_RECORDS]), int(data[EDF_SIGNALS])
    body_bytes = len(data) - EDF_PART_BYTES * (1 + signals)
    if body_bytes <= 0:
        raise _cut_off("EDF")
    first = EDF_PART_BYTES + EDF_BYTES_BEFORE_COUNT * signals
    counts = [int(data[at : at + 8]) for at in range(first, first + 8 * signals, 8)]
    if min(counts) <= 0:
        raise ValueError
    whole, rest = divmod(body_bytes, 2 * sum(counts))
    # A recorder that is still writing states -1 records.
    if whole < records or (records == -1 and rest):
        raise _cut_off("EDF")
    if records not in (-1, whole):
        raise _damaged("EDF", "it is longer than its header says")


def _edf_leads(edf: "Edf", lead: Channel) -> Leads:
    signals = [edf.signals[i] for _, i in matches(lead, edf.labels)] or list(edf.signals)
    if not signals or (len(signals) > 1 and not matches(lead, edf.labels)):
        message = "No signal in the EDF file is labelled ECG. Export the ECG alone, or label it."
        raise InvalidInput("missing_columns", message)
    if edf.reserved.startswith("EDF+D") and not edf.is_continuous:
        message = "The EDF file has pauses (EDF+D). Export one unbroken part of it."
        raise InvalidInput("unsupported_format", message)
    rate_hz = signals[0].sampling_frequency
    signals = [signal for signal in signals if signal.sampling_frequency == rate_hz][:MAX_LEADS]
    if any(s.digital_min >= s.digital_max or s.physical_min == s.physical_max for s in signals):
        raise _damaged("EDF", "a signal has no scale")
    samples = [np.array(signal.data) for signal in signals]
    if not 0 < rate_hz <= 1e5 or not all(np.abs(x).max() < MAX_MAGNITUDE for x in samples):
        raise _damaged("EDF", "its rate or scale is impossible")
    return Leads(rate_hz, samples, [heading(s.physical_dimension).unit for s in signals])


def _cut_off(kind: str) -> InvalidInput:
    return _damaged(kind, "it is cut off")


def _damaged(kind: str, why: str) -> InvalidInput:
    message = f"The {kind} file is damaged: {why}. Copy or export it again."
    return InvalidInput("damaged_file", message)
