"""A stethoscope recording: WAV or any phone's audio file, or a table of its samples."""

import io
import struct
import wave
from collections.abc import Iterator
from typing import IO, TYPE_CHECKING

import numpy as np

from screening.errors import InvalidInput
from screening.fields import RATE, Inputs
from screening.kinds import Progress, Reader
from screening.readers import limits, media
from screening.readers.headers import Channel, Layout
from screening.readers.table import read_samples
from screening.recording import Floats, Recording
from screening.signal.resample import resample

if TYPE_CHECKING:
    from av.container import InputContainer

#: Heart sounds and murmurs lie under 800 Hz.
RATE_HZ = 2000
#: Browsers refuse to play sound that is sampled much more slowly.
PLAYBACK_HZ = 8000
#: Twenty times the length that the app records, and short enough to decode in a web request.
MAX_SOUND_S = 5 * 60
WHAT = "sound recording"
#: Containers that state their length. In the others it is a guess from the file's size.
EXACT_FORMATS = ("mov", "matroska", "flac", "aiff")
#: Codecs pad the ends by less than this.
CODEC_PADDING_S = 0.5
#: A recorder that cannot go back to fill in a WAV's length writes a figure at least this large.
UNKNOWN_WAV_BYTES = 0x7FFF0000
#: Full scale is 1. Floating-point files may pass it, though not by this much.
MAX_AMPLITUDE = 1e12
LAYOUT = Layout((Channel("sound", ("sound", "pcg", "audio")),), needs="`time` and `sound`")


def _read(file: IO[bytes], inputs: Inputs, progress: Progress | None = None) -> Recording:
    limits.check_size(file)
    if (container_format := media.container_format(file)) is None:
        return _read_table(file, inputs)
    _check_wav_length(file)
    with media.open_media(file, media.AUDIO_FORMATS, WHAT) as container:
        sound = np.concatenate([np.empty(0), *_decoded(container)])
        stated_s = _stated_s(container) if container_format in EXACT_FORMATS else 0
    if sound.size < 2 or sound.size / RATE_HZ < stated_s - CODEC_PADDING_S:
        raise _damaged("cut off")
    if not np.abs(sound).max() < MAX_AMPLITUDE:
        raise _damaged("damaged")
    return Recording(np.arange(sound.size) / RATE_HZ, {"sound": sound})


def _read_table(file: IO[bytes], inputs: Inputs) -> Recording:
    try:
        table = read_samples(file, LAYOUT, inputs)
    except InvalidInput as refusal:
        message = f"This is not a {WHAT}. Send a WAV file, or the audio file that a phone saved."
        if "--column" in refusal.message:  # It is a table of numbers, with other headers.
            message += f" {refusal.message}"
        raise InvalidInput("unsupported_format", message) from None
    recording = table.to_recording(inputs.get(RATE.name))
    limits.check_duration(recording.duration_s, MAX_SOUND_S)
    return recording


def _decoded(container: "InputContainer") -> Iterator[Floats]:
    """The first sound track, in pieces, as one channel at `RATE_HZ`."""
    import av

    if not container.streams.audio:
        raise InvalidInput("no_sound", "The file has no sound track. Send a sound recording.")
    stream = container.streams.audio[0]
    if stream.codec_context is None or not 0 < stream.codec_context.sample_rate <= 384_000:
        raise _damaged("damaged, or in a codec that is not known")
    resampler = av.AudioResampler("dbl", "mono", RATE_HZ)
    seconds = 0.0
    try:
        for frame in container.decode(stream):
            seconds += frame.samples / frame.sample_rate
            limits.check_duration(seconds, MAX_SOUND_S)
            yield from (np.asarray(x.to_ndarray()[0], float) for x in resampler.resample(frame))
        yield from (np.asarray(x.to_ndarray()[0], float) for x in resampler.resample(None))
    except InvalidInput:
        raise
    except ValueError:
        raise _damaged("damaged or cut off") from None


def _stated_s(container: "InputContainer") -> float:
    stream = container.streams.audio[0]
    if stream.duration and stream.time_base:
        return float(stream.duration * stream.time_base)
    return (container.duration or 0) / 1e6 if len(container.streams) == 1 else 0


def _check_wav_length(file: IO[bytes]) -> None:
    """FFmpeg reads a cut-off WAV to its end with no error."""
    head, size = file.read(8), file.seek(0, io.SEEK_END)
    # Some writers count the first eight bytes, or the whole 44-byte header, by mistake.
    if head.startswith(b"RIFF") and size + 44 < struct.unpack("<4xI", head)[0] < UNKNOWN_WAV_BYTES:
        raise _damaged("cut off")


def _damaged(how: str) -> InvalidInput:
    return InvalidInput("damaged_file", f"The {WHAT} is {how}. Copy or record it again.")


def write_wav(recording: Recording, rate_hz: int = PLAYBACK_HZ) -> bytes:
    """A 16-bit WAV of the first channel, scaled to nearly full volume, and with no tags."""
    sound = resample(recording.time_s, next(iter(recording.channels.values())), rate_hz)
    with wave.open(buffer := io.BytesIO(), "wb") as file:
        file.setnchannels(1)
        file.setsampwidth(2)
        file.setframerate(rate_hz)
        file.writeframes((sound * (30_000 / (np.abs(sound).max() or 1))).astype("<i2").tobytes())
    return buffer.getvalue()


SOUND = Reader(
    _read,
    accept="audio/*,.wav,.m4a,.mp3,.ogg,.opus,.webm,.aac,.amr,.3gp,.flac,.caf",
    channels=LAYOUT.names,
)
