"""What the result pages plot, rounded to keep it small."""

from typing import Any

import numpy as np

from screening.ppg.pulse import Pulse
from screening.ppg.quality import WIDE
from screening.ppg.score import POINTS
from screening.ppg.shape import Shape
from screening.ppg.trace import RATE_HZ, Trace
from screening.recording import Floats

#: A page has no room for more of a trace than this.
_SHOWN_S = 40
_PLOTTED_EVERY = 3
#: The usual beat reaches about 1, and an artefact is cut off here so that the beats stay visible.
_LIMIT = 2
_PEAK_TO_MEDIAN, _SCALE_EVERY = 2.2, 11
_EVEN_POINTS = np.linspace(0, POINTS - 1, 100).round().astype(int)


def plotted(trace: Trace, pulse: Pulse | None, beats: Floats | None = None) -> dict[str, Any]:
    """The filtered trace with its trusted beats. Of a long one, the part where they begin."""
    if beats is None:
        beats = pulse.beats[pulse.trusted_beats] if pulse else np.empty(0)
    shown = _SHOWN_S * RATE_HZ
    first = max(min(int(beats[0]) - RATE_HZ, trace.samples.size - shown), 0) if beats.size else 0
    wave = trace.band(WIDE.judging_hz)[first : first + shown]
    scale = (pulse.sign if pulse else 1) / (
        _PEAK_TO_MEDIAN * np.median(abs(wave[::_SCALE_EVERY])) + 1e-12
    )
    return {
        "start_s": round(trace.start_s + first / RATE_HZ, 3),
        "rate_hz": RATE_HZ / _PLOTTED_EVERY,
        "samples": np.clip(scale * wave[::_PLOTTED_EVERY], -_LIMIT, _LIMIT).round(2).tolist(),
        "beats_s": trace.seconds(beats[beats < first + shown]).round(3).tolist(),
    }


def intervals(pulse: Pulse) -> list[float | None]:
    """The trusted intervals in ms, with one None for each break between them."""
    listed: list[float | None] = []
    for interval_ms, trusted in zip(
        pulse.intervals_ms.round().tolist(), pulse.trusted, strict=True
    ):
        if trusted or (listed and listed[-1] is not None):
            listed.append(interval_ms if trusted else None)
    return listed if listed[-1] else listed[:-1]


def canonical_beat(shape: Shape) -> dict[str, Any]:
    names = shape.landmarks if shape.undulates else ("steepest_rise", "peak")
    step_s = shape.duration_s / (POINTS - 1)
    marks = {name: shape.landmarks[name] for name in names}
    return {
        "duration_s": round(shape.duration_s, 3),
        "samples": shape.beat[_EVEN_POINTS].round(3).tolist(),
        "landmarks": {
            name: [round(index * step_s, 3), round(float(shape.beat[index]), 3)]
            for name, index in marks.items()
        },
    }
