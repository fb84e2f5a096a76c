"""Opening sound and video files with PyAV, so that no file can make it open another.

FFmpeg picks a format by guessing, and some formats (HLS, DASH, concat, SDP) are lists of other
files and addresses. So the format is chosen here, from the first bytes, and forced.
"""

import re
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from typing import IO, TYPE_CHECKING, NoReturn

from screening.errors import InvalidInput

if TYPE_CHECKING:
    from av.container import InputContainer

#: FFmpeg's name for each container, and how its files begin.
SIGNATURES = {
    "mov": re.compile(rb"\x00...(?:ftyp|moov|wide|free|skip)|[^\n]{4}mdat", re.DOTALL),
    "matroska": re.compile(rb"\x1a\x45\xdf\xa3"),
    "avi": re.compile(rb"RIFF....AVI ", re.DOTALL),
    "wav": re.compile(rb"(?:RIFF|RIFX|RF64)....WAVE", re.DOTALL),
    "ogg": re.compile(rb"OggS\x00"),
    "flac": re.compile(rb"fLaC"),
    "amr": re.compile(rb"#!AMR"),
    "caf": re.compile(rb"caff\x00"),
    "aiff": re.compile(rb"FORM....AIF[FC]", re.DOTALL),
    "aac": re.compile(rb"\xff[\xf0\xf1\xf8\xf9]"),
    # Layer III only, which also keeps out the byte-order mark of UTF-16.
    "mp3": re.compile(rb"ID3[\x02-\x04]|\xff[\xe2\xe3\xf2\xf3\xfa\xfb]"),
}
VIDEO_FORMATS = ("mov", "matroska", "avi")
AUDIO_FORMATS = tuple(SIGNATURES)
#: 4K, the most that a phone records by default. Bounds the memory that a decoder may ask for.
MAX_PIXELS = 4096 * 2304


def container_format(file: IO[bytes]) -> str | None:
    """The container that the file begins as, if any. Rewinds the file, and needs no PyAV."""
    file.seek(0)
    head = file.read(16)
    file.seek(0)
    return next((name for name, start in SIGNATURES.items() if start.match(head)), None)


@contextmanager
def open_media(file: IO[bytes], formats: Collection[str], what: str) -> Iterator["InputContainer"]:
    """Open one of `formats`. FFmpeg's errors, in the block too, become InvalidInput.

    `what` names the file in messages: "video" or "sound recording".
    """
    if (name := container_format(file)) not in formats:
        message = f"This is not a {what} in a known format. Send the file as the device saved it."
        raise InvalidInput("unsupported_format", message)
    import av

    try:
        with av.open(
            _FileWithoutPath(file),
            mode="r",
            format=name,
            container_options={"protocol_whitelist": "none", "enable_drefs": "0"},
            options={"max_pixels": str(MAX_PIXELS)},
            metadata_errors="replace",
            io_open=_refuse_to_open,
        ) as container:
            yield container
    except av.FFmpegError as error:
        message = f"The {what} is damaged or cut off ({error.strerror}). Copy or record it again."
        raise InvalidInput("damaged_file", message) from None


class _FileWithoutPath:
    """Hides the file's path from FFmpeg, and turns a seek outside the file into an error code."""

    def __init__(self, file: IO[bytes]) -> None:
        self.read, self.tell, self._seek = file.read, file.tell, file.seek

    def seek(self, offset: int, whence: int = 0) -> int:
        try:
            return self._seek(offset, whence)
        except (OSError, ValueError, OverflowError):
            return -1


def _refuse_to_open(*_: object) -> NoReturn:
    message = "The file points to another file or address. Send the recording itself."
    raise InvalidInput("unsupported_format", message)
