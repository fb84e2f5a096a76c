"""A fingertip video to its mean colours, one frame at a time, each at its own time."""

import os
from array import array
from collections.abc import Iterator
from typing import IO

import av
import numpy as np
from av.container import InputContainer
from av.video.reformatter import VideoReformatter

from screening.errors import InvalidInput, TooLarge
from screening.kinds import Progress
from screening.notes import N_, Note
from screening.readers import limits, media
from screening.readers.clock import Timestamps
from screening.readers.samples import Samples
from screening.recording import Recording

#: Colours are averaged over a grid of this many pixels a side, spread across the frame.
#: Compression makes neighbours alike, so more pixels cost time and remove little noise.
GRID = 64
#: The longest allowed video, filmed in slow motion at 240 frames a second.
MAX_FRAMES = 241 * limits.MAX_VIDEO_S
#: Each decoding thread holds frames of its own.
MAX_THREADS = 4
DAMAGED = Note("damaged_frames", N_("Part of the video was damaged, and was left out."))


def check(file: IO[bytes]) -> float:
    """The length in seconds, or a refusal, without decoding.

    It is taken from the packets: a browser's WebM states none, and a header can be wrong.
    """
    limits.check_size(file, limits.MAX_VIDEO_BYTES)
    with media.open_media(file, media.VIDEO_FORMATS, "video") as container:
        stream = _stream(container)
        ticks = array("d")
        for packet in _packets(container, stream):
            if packet.pts is not None and not packet.is_discard:
                ticks.append(packet.pts)
        if len(ticks) < 2:
            raise _no_frames()
        duration_s = (max(ticks) - min(ticks)) * float(stream.time_base or 0)
    limits.check_duration(duration_s, limits.MAX_VIDEO_S)
    return duration_s


def read(file: IO[bytes], progress: Progress | None = None) -> Recording:
    """Red, green and blue on 0-255. Only the decoder's few frames are held at once."""
    duration_s = check(file)
    samples = array("d")
    damaged = False
    reformatter = VideoReformatter()
    with media.open_media(file, media.VIDEO_FORMATS, "video") as container:
        for frame in _frames(container):
            if frame is None or frame.time is None or frame.is_corrupt:
                damaged = True
                continue
            samples.extend((frame.time, *_mean_colour(frame, reformatter)))
            if progress and duration_s:
                progress(min(max((frame.time - samples[0]) / duration_s, 0.0), 1.0))
    time_s, red, green, blue = np.array(samples).reshape(-1, 4).T
    if media.container_format(file) == "avi":
        # AVI times its frames in the order of storage, and they are decoded in the true order.
        time_s = np.sort(time_s)
    if time_s.size < 2 or np.ptp(time_s) == 0:
        raise _no_frames()
    if progress:
        progress(1.0)
    channels = {"red": red, "green": green, "blue": blue}
    timestamps = Timestamps(time_s, "s", "frame times")
    return Samples(channels, timestamps, notes=(DAMAGED,) * damaged).to_recording()


def _stream(container: InputContainer) -> av.VideoStream:
    if not container.streams.video:
        raise InvalidInput("no_video", "The file holds no picture. Send a video of the fingertip.")
    # The longest, because a cover picture is a video stream too.
    stream = max(container.streams.video, key=lambda candidate: candidate.frames)
    if not stream.codec_context:
        message = "The video's codec is not known. Record it as H.264, HEVC, VP8, VP9 or AV1."
        raise InvalidInput("unsupported_format", message)
    if stream.width * stream.height > media.MAX_PIXELS:
        message = f"The video is {stream.width} by {stream.height} and the limit is 4K. Use 1080p."
        raise TooLarge("too_large", message)
    return stream


def _packets(
    container: InputContainer, stream: av.VideoStream
) -> Iterator["av.Packet[av.VideoStream]"]:
    for count, packet in enumerate(container.demux(stream)):
        if count > MAX_FRAMES:
            raise TooLarge(
                "too_long",
                f"The video has more than {MAX_FRAMES:,} frames and the limit is "
                f"{limits.MAX_VIDEO_S // 60} minutes. Send a shorter one.",
            )
        yield packet


def _frames(container: InputContainer) -> Iterator[av.VideoFrame | None]:
    """Each frame, or None where one could not be decoded."""
    stream = _stream(container)
    stream.codec_context.options = {"max_pixels": str(media.MAX_PIXELS)}
    stream.codec_context.thread_type = "AUTO"
    stream.codec_context.thread_count = min(os.cpu_count() or 1, MAX_THREADS)
    for packet in _packets(container, stream):
        try:
            yield from packet.decode()
        except av.InvalidDataError:
            yield None


def _mean_colour(frame: av.VideoFrame, reformatter: VideoReformatter) -> list[float]:
    """Red, green and blue."""
    grid = reformatter.reformat(frame, GRID, GRID, "gbrp", interpolation="POINT", threads=1)
    return list(grid.to_ndarray().mean(axis=(0, 1)))


def _no_frames() -> InvalidInput:
    return InvalidInput(
        "damaged_file", "The video has no frames that can be read. Record it again."
    )
