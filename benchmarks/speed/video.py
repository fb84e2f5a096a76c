"""A 60 s 1080p fingertip video, against bare decoding."""

import multiprocessing
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import av
import numpy as np

import screening
from benchmarks.speed import Measured, own_peak_mb, print_table
from screening import simulate

WIDTH, HEIGHT, RATE_HZ = 1920, 1080, 30
#: Encoding is slow, so one clip of whole beats is encoded, and its packets are repeated.
CLIP_S, REPEATS, HEART_RATE_BPM = 5, 12, 72
#: Phones record at two to four times this, which makes decoding slower and the ratio lower.
BIT_RATE = 4_000_000


def _write_video(path: Path) -> None:
    rng = np.random.default_rng(0)
    red = simulate.camera_pulse(seed=1, heart_rate_bpm=HEART_RATE_BPM).channels["red"]
    grain = rng.normal(0, 2, (HEIGHT + 64, WIDTH)) + np.linspace(60, 80, WIDTH)
    planes = np.full((HEIGHT * 3 // 2, WIDTH), 100, np.uint8)
    planes[HEIGHT * 5 // 4 :] = 200
    with av.open(path, "w") as container:
        options = {"preset": "veryfast", "tune": "zerolatency"}
        stream = container.add_stream("libx264", RATE_HZ, options)
        assert isinstance(stream, av.VideoStream)
        stream.width, stream.height, stream.bit_rate = WIDTH, HEIGHT, BIT_RATE
        packets = []
        for level in red[: CLIP_S * RATE_HZ] - red.mean():
            planes[:HEIGHT] = grain[rng.integers(64) :][:HEIGHT] + level
            packets += stream.encode(av.VideoFrame.from_ndarray(planes, "yuv420p"))
        packets += stream.encode(None)
        for number, original in enumerate(packets * REPEATS):
            packet = av.Packet(bytes(original))
            packet.stream, packet.time_base = stream, original.time_base
            packet.is_keyframe, packet.pts, packet.dts = original.is_keyframe, number, number
            container.mux(packet)


def _decode(path: Path) -> None:
    with av.open(path) as container:
        for _ in container.decode(video=0):
            pass


def _analyse(path: Path) -> tuple[float, float, float]:
    """CPU seconds, the most that the whole process held in MB (Linux only), and the heart rate."""
    screening.analyze("pwa", simulate.camera_pulse(seed=1))  # Leaves the imports out.
    start_s = time.process_time()
    rate_bpm = screening.analyze("pwa", path).values["heart_rate_bpm"]
    spent_s = time.process_time() - start_s
    assert isinstance(rate_bpm, float)
    return spent_s, own_peak_mb(), rate_bpm


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "fingertip.mp4")
        _write_video(path)
        # Too long to be worth repeating, and long enough to need no warming up.
        start_s = time.process_time()
        _decode(path)
        decoding_s = time.process_time() - start_s
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh:
            analysis_s, peak_mb, rate_bpm = fresh.submit(_analyse, path).result()
    subject = "60 s, 1080p, H.264"
    print_table(
        [
            Measured(subject, "bare decoding", decoding_s, "s"),
            Measured(subject, "analysis / decoding", analysis_s / decoding_s),
            Measured(subject, "peak memory", peak_mb, "MB", at_most=300, digits=0),
            Measured(subject, f"heart rate (made at {HEART_RATE_BPM})", rate_bpm, "bpm", digits=1),
        ]
    )
