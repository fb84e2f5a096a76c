"""How large an input may be, and the refusals that say so."""

import io
from typing import IO

from screening.errors import InvalidInput, TooLarge

MEGABYTE = 1024 * 1024
MAX_RECORDING_BYTES = 25 * MEGABYTE
MAX_RECORDING_S = 30 * 60
MAX_VIDEO_BYTES = 300 * MEGABYTE
MAX_VIDEO_S = 3 * 60
#: Thirty minutes at 2 kHz, with room to spare. It limits the work on a file of tiny rows.
MAX_ROWS = 4_000_000
MAX_COLUMNS = 1000
#: No sensor or clock gives more, and the squares of far larger numbers overflow.
MAX_MAGNITUDE = 1e30
#: A recording stopped by a timer overruns it by a few frames.
DURATION_TOLERANCE_S = 0.5


def check_size(file: IO[bytes], limit_bytes: int = MAX_RECORDING_BYTES) -> None:
    """Refuse an empty or oversized file without reading it, and rewind it."""
    size = file.seek(0, io.SEEK_END)
    file.seek(0)
    if size == 0:
        raise InvalidInput("empty_file", "The file is empty. Save or record it again.")
    if size > limit_bytes:
        raise TooLarge(
            "too_large",
            f"The file is {size / MEGABYTE:.1f} MB and the limit is {limit_bytes // MEGABYTE} MB. "
            "Send a shorter one.",
        )


def read_bytes(file: IO[bytes]) -> bytes:
    """The whole of a file that is within the limit for recordings."""
    check_size(file)
    return file.read()


def check_duration(duration_s: float, limit_s: float = MAX_RECORDING_S, hint: str = "") -> None:
    if duration_s > limit_s + DURATION_TOLERANCE_S:
        raise TooLarge(
            "too_long",
            f"The recording lasts {duration_s / 60:.4g} minutes and the limit is "
            f"{limit_s / 60:g} minutes. {hint or 'Send a shorter one.'}",
        )


def check_shape(rows: int, columns: int = 0) -> None:
    if rows > MAX_ROWS:
        raise TooLarge(
            "too_large",
            f"The table has more than {MAX_ROWS:,} rows, which is the limit. Send a shorter one: "
            f"a recording may last {MAX_RECORDING_S // 60} minutes.",
        )
    if columns > MAX_COLUMNS:
        raise InvalidInput(
            "too_many_columns",
            f"Line {rows} has more than {MAX_COLUMNS} columns, which is the limit. "
            "Put each sample or person on a line of its own.",
        )
