"""Readers that turn files into recordings and rows. Every refusal is an InvalidInput."""

from screening.readers.arrays import from_arrays, write_csv
from screening.readers.limits import (
    MAX_RECORDING_BYTES,
    MAX_RECORDING_S,
    MAX_VIDEO_BYTES,
    MAX_VIDEO_S,
)
from screening.readers.pulse import PROBES, PULSE
from screening.readers.rows import TableRow
from screening.readers.sheets import read_rows

__all__ = [
    "MAX_RECORDING_BYTES",
    "MAX_RECORDING_S",
    "MAX_VIDEO_BYTES",
    "MAX_VIDEO_S",
    "PROBES",
    "PULSE",
    "TableRow",
    "from_arrays",
    "read_rows",
    "write_csv",
]
