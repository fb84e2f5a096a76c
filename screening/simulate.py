"""Seeded pulses with a known rate, stiffness and delays, for tests, the demo and the examples.

The waveform is drawn to look like a fingertip pulse. It is not a model of the circulation.
"""

import numpy as np

from screening.recording import Floats, Recording

#: A beat's waveform has died away after this long.
_BEAT_SPAN_S = 2.5
_BREATH_HZ = 0.25
#: The heart cannot beat again sooner than this.
_REFRACTORY_S = 0.27
#: Each colour's mean brightness, and how far a beat darkens it, on 0-255.
_COLOURS = {"red": (215.0, 4.0), "green": (38.0, 1.5), "blue": (14.0, 0.2)}


def beat_times(
    *, seed: int, heart_rate_bpm: float = 72, duration_s: float = 30, irregularity: float = 0
) -> Floats:
    """When each beat starts, in s, in the recordings made with the same arguments.

    `irregularity` is the intervals' random spread as a share of their mean: 0.2 is like atrial
    fibrillation. Beats run from before the recording's start to after its end.
    """
    rng = np.random.default_rng([seed, 0])
    period_s = 60 / heart_rate_bpm
    count = int(1.5 * (duration_s + 2 * _BEAT_SPAN_S) / period_s) + 4
    breath = np.sin(2 * np.pi * (_BREATH_HZ * period_s * np.arange(count) + rng.random()))
    spread = np.hypot(0.01, irregularity) * rng.standard_normal(count)
    intervals_s = np.maximum(period_s * (1 + 0.03 * breath + spread), _REFRACTORY_S)
    times_s = np.cumsum(intervals_s) - _BEAT_SPAN_S - period_s * (1 + rng.random())
    return np.asarray(times_s[times_s < duration_s + _BEAT_SPAN_S])


def camera_pulse(
    *,
    seed: int,
    heart_rate_bpm: float = 72,
    stiffness: float = 0.5,
    duration_s: float = 30,
    rate_hz: float = 30,
    noise: float = 0.01,
    irregularity: float = 0,
) -> Recording:
    """Mean red, green and blue of a fingertip on a phone's camera, with uneven frame times.

    `stiffness` runs from 0 (a young artery) to 1; `noise` is a share of the pulse's height.
    """
    rng = np.random.default_rng([seed, 1])
    time_s = _sample_times(rng, duration_s, rate_hz)
    beats_s = beat_times(
        seed=seed, heart_rate_bpm=heart_rate_bpm, duration_s=duration_s, irregularity=irregularity
    )
    pulse = _pulse(time_s, beats_s, stiffness) + _wander(rng, time_s)
    red_depth = _COLOURS["red"][1]
    channels = {
        name: level - depth * pulse + noise * red_depth * rng.standard_normal(time_s.size)
        for name, (level, depth) in _COLOURS.items()
    }
    return Recording(time_s, channels)


def probe_pulses(
    *,
    seed: int,
    ptt_ear_finger_ms: float = 70,
    ptt_ear_toe_ms: float = 190,
    heart_rate_bpm: float = 72,
    stiffness: float = 0.5,
    duration_s: float = 30,
    rate_hz: float = 250,
    noise: float = 0.01,
    irregularity: float = 0,
) -> Recording:
    """Ear, finger and toe probes on one clock, in converter counts, with systole pointing up."""
    rng = np.random.default_rng([seed, 2])
    time_s = _sample_times(rng, duration_s, rate_hz)
    beats_s = beat_times(
        seed=seed, heart_rate_bpm=heart_rate_bpm, duration_s=duration_s, irregularity=irregularity
    )
    channels = {}
    for site, delay_ms in (("ear", 0), ("finger", ptt_ear_finger_ms), ("toe", ptt_ear_toe_ms)):
        pulse = _pulse(time_s, beats_s + delay_ms / 1000, stiffness) + _wander(rng, time_s)
        channels[site] = 1800 + 500 * (pulse + noise * rng.standard_normal(time_s.size))
    return Recording(time_s, channels)


def _sample_times(rng: np.random.Generator, duration_s: float, rate_hz: float) -> Floats:
    ticks = np.arange(round(duration_s * rate_hz) + 1, dtype=float)
    ticks[1:-1] += rng.uniform(-0.15, 0.15, ticks[1:-1].size)
    return ticks / rate_hz


def _wander(rng: np.random.Generator, time_s: Floats) -> Floats:
    """Breathing, and a slower drift."""
    breath, drift = 2 * np.pi * (np.outer([_BREATH_HZ, 0.04], time_s) + rng.random((2, 1)))
    return np.asarray(0.08 * np.sin(breath) + 0.3 * np.sin(drift))


def _pulse(time_s: Floats, beats_s: Floats, stiffness: float) -> Floats:
    intervals_s = np.diff(beats_s)
    period_s = float(np.mean(intervals_s))
    # Systole shortens as the rate rises, and a beat that comes early has less blood to eject.
    pace = min((period_s / 0.83) ** 0.7, 1.1)
    heights = np.sqrt(np.minimum(intervals_s / period_s, 1.3))
    pulse = np.zeros_like(time_s)
    for start_s, height in zip(beats_s[1:], heights, strict=True):
        span = slice(*np.searchsorted(time_s, [start_s, start_s + _BEAT_SPAN_S]))
        pulse[span] += height * _beat((time_s[span] - start_s) / pace, stiffness)
    return pulse


def _beat(age_s: Floats, stiffness: float) -> Floats:
    """A forward wave, the run-off, and a reflection that comes sooner from a stiffer artery."""
    rise = age_s / (0.115 + 0.075 * stiffness)
    forward = rise**3 * np.exp(3 * (1 - rise))
    run_off = (1 - np.exp(-(rise**3))) * np.exp(-age_s / 0.45)
    echo = (age_s - (0.42 - 0.12 * stiffness)) / (0.075 + 0.04 * stiffness)
    reflection = (0.27 - 0.1 * stiffness) * np.exp(-(echo**2) / 2) * (1 - np.exp(-(rise**3)))
    return np.asarray(0.65 * forward + 0.6 * run_off + reflection)
