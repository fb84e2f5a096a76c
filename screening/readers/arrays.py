"""Recordings from arrays in memory, and back to a clean file."""

import io

import numpy as np
from numpy.typing import ArrayLike

from screening.errors import InvalidInput
from screening.readers.clock import DECIMALS, Timestamps
from screening.readers.limits import MAX_MAGNITUDE
from screening.readers.samples import Samples
from screening.recording import Floats, Recording


def from_arrays(
    *, time_s: ArrayLike | None = None, rate_hz: float | None = None, **channels: ArrayLike
) -> Recording:
    """A recording of named channels, cleaned like a file's: `from_arrays(rate_hz=30, ppg=x)`.

    NaN is a missing sample. Raises InvalidInput.
    """
    if not channels or (time_s is None and not (rate_hz and 0 < rate_hz < np.inf)):
        message = "Give time_s or a positive rate_hz, and at least one channel, such as ppg."
        raise InvalidInput("invalid_value", message)
    columns = {name: _column(name, values) for name, values in channels.items()}
    timestamps = None if time_s is None else Timestamps(_column("time_s", time_s), "s", "time_s")
    sizes = {name: values.size for name, values in columns.items()}
    sizes |= {"time_s": timestamps.values.size} if timestamps else {}
    if len(set(sizes.values())) > 1:
        raise InvalidInput("invalid_value", f"The arrays differ in length: {sizes}.")
    return Samples(columns, timestamps).to_recording(rate_hz)


def _column(name: str, values: ArrayLike) -> Floats:
    try:
        column = np.asarray(values, np.float64)
    except (TypeError, ValueError):
        column = None
    if column is None or column.ndim != 1 or (np.abs(column) >= MAX_MAGNITUDE).any():
        raise InvalidInput("invalid_value", f"{name} must be one row of numbers.", field=name)
    return column


def write_csv(recording: Recording) -> bytes:
    """Clean CSV: `time` in seconds to the microsecond, then each channel to nine digits."""
    out = io.BytesIO()
    np.savetxt(
        out,
        np.column_stack([recording.time_s.round(DECIMALS), *recording.channels.values()]),
        fmt=["%.10g"] + ["%.9g"] * len(recording.channels),
        delimiter=",",
        header=",".join(["time", *recording.channels]),
        comments="",
    )
    return out.getvalue()
