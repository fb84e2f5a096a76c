"""The .atc files of AliveCor's Kardia ECG devices."""

import struct
from collections.abc import Iterator
from functools import partial

import numpy as np

from screening.readers.signals import Signal, damaged
from screening.recording import Floats

MAGIC = b"ALIVE"
HEADER_BYTES = 12
#: Each block is an id, a length, that many bytes, and the sum of all those bytes.
BLOCK = struct.Struct("<4sI")
CHECKSUM = struct.Struct("<I")
#: The sample format, samples a second, and nanovolts a step.
FORMAT = struct.Struct("<BHH")
FORMAT_16_BIT = 1
#: The blocks of leads I, II and III, and their labels. A one-lead device writes only the first.
LEADS = {b"ecg ": "ECG", b"ecg2": "ECG 2", b"ecg3": "ECG 3"}
#: Real files have under twenty blocks. The limit bounds the work on a file of empty ones.
MAX_BLOCKS = 1000


def recognises(data: bytes) -> bool:
    return data.startswith(MAGIC)


def read(data: bytes) -> list[Signal]:
    blocks = dict(_blocks(data))
    if len(blocks.get(b"fmt ", b"")) < FORMAT.size or len(blocks.get(b"ecg ", b"")) < 4:
        raise damaged("Kardia")
    sample_format, rate_hz, nanovolts = FORMAT.unpack_from(blocks[b"fmt "])
    if sample_format != FORMAT_16_BIT or not rate_hz or not nanovolts:
        raise damaged("Kardia", "its sample format is unknown")
    return [
        Signal(label, len(lead) // 2, partial(_millivolts, lead, nanovolts), rate_hz, "mV")
        for name, label in LEADS.items()
        if (lead := blocks.get(name))
    ]


def _millivolts(lead: bytes, nanovolts: int) -> Floats:
    return np.asarray(np.frombuffer(lead, "<i2", len(lead) // 2) * (nanovolts / 1e6))


def _blocks(data: bytes) -> Iterator[tuple[bytes, bytes]]:
    start = HEADER_BYTES
    for _ in range(MAX_BLOCKS):
        if start == len(data):
            return
        if start + BLOCK.size > len(data):
            raise damaged("Kardia")
        name, length = BLOCK.unpack_from(data, start)
        end = start + BLOCK.size + length
        if end + CHECKSUM.size > len(data):
            raise damaged("Kardia")
        total = int(np.frombuffer(data[start:end], np.uint8).sum(dtype=np.uint32))
        if total != CHECKSUM.unpack_from(data, end)[0]:
            raise damaged("Kardia", "a checksum is wrong")
        yield name, data[start + BLOCK.size : end]
        start = end + CHECKSUM.size
    raise damaged("Kardia", "it has too many parts")
