"""Simulated ECGs in which something other than a beat is tall, or a beat is small."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from screening.ecg.simulate import r_peak_times
from screening.recording import Floats, Recording

#: A bell curve: its time from the R peak in s, its width in s and its height in mV.
Wave = tuple[float, float, float]

DURATION_S, RATE_HZ = 30, 250
P, T = (-0.16, 0.022, 0.12), (0.26, 0.048, 0.26)
NARROW = ((-0.028, 0.009, -0.1), (0.0, 0.011, 1.0), (0.028, 0.01, -0.22))
WIDE = ((0.0, 0.02, 1.0), (0.055, 0.018, -0.4))
ECTOPIC = ((0.0, 0.028, -1.3), (0.24, 0.06, 0.45))


@dataclass(frozen=True)
class Case:
    name: str
    recording: Recording
    rate_bpm: float


def _case(
    name: str,
    beats_s: Floats,
    shapes: Sequence[Sequence[Wave]],
    noise_mv: float = 0.015,
    lone_p_s: Sequence[float] = (),
) -> Case:
    """The beats take the shapes in turn. `lone_p_s` are P waves that start no beat."""
    time_s = np.arange(DURATION_S * RATE_HZ) / RATE_HZ
    mv = noise_mv * np.random.default_rng(list(name.encode())).standard_normal(time_s.size)
    waves = [
        (beat_s + at_s, width_s, height_mv)
        for number, beat_s in enumerate(beats_s)
        for at_s, width_s, height_mv in shapes[number % len(shapes)]
    ]
    for at_s, width_s, height_mv in (*waves, *((at_s, P[1], 0.18) for at_s in lone_p_s)):
        near = slice(*np.searchsorted(time_s, [at_s - 0.3, at_s + 0.3]))
        mv[near] += height_mv * np.exp(-(((time_s[near] - at_s) / width_s) ** 2) / 2)
    inside_s = beats_s[(beats_s > 0) & (beats_s < DURATION_S)]
    return Case(name, Recording(time_s, {"ecg": mv}), 60 / float(np.diff(inside_s).mean()))


def _beats_s(rate_bpm: float, **options: int) -> Floats:
    return r_peak_times(seed=2, heart_rate_bpm=rate_bpm, **options)


def _scaled(waves: Sequence[Wave], size: float) -> tuple[Wave, ...]:
    return tuple((at_s, width_s, size * height_mv) for at_s, width_s, height_mv in waves)


def tall_t_waves() -> Iterator[Case]:
    """Peaked or broad, upright or inverted, with a normal or a long QT interval."""
    for bpm, width_s, height_mv, qt, qrs in product(
        (45, 70, 100, 130), (0.025, 0.04, 0.06), (0.8, 1.5, 3, -1.5), (0.26, 0.36), (NARROW, WIDE)
    ):
        t_wave = (qt * (60 / bpm) ** 0.5, width_s, height_mv)
        name = f"T wave {t_wave} after a QRS of {len(qrs)} waves at {bpm} bpm"
        yield _case(name, _beats_s(bpm), [(P, *qrs, t_wave)])


def tall_p_waves() -> Iterator[Case]:
    for bpm, at_s, height_mv in product((50, 75), (-0.16, -0.24, -0.32), (0.3, 0.6, 1)):
        shape = ((at_s, P[1], height_mv), *NARROW, T)
        yield _case(f"P wave of {height_mv} mV at {at_s} s, {bpm} bpm", _beats_s(bpm), [shape])


def small_beats() -> Iterator[Case]:
    """Every second or third QRS complex is small, or all but every third."""
    for bpm, size, qrs, pattern in product(
        (45, 60, 90, 140), (0.1, 0.15, 0.25, 0.4, -0.25), (NARROW, WIDE), ("Ls", "LLs", "Lss")
    ):
        t_wave = (T[0] * (60 / bpm) ** 0.5, *T[1:])
        shapes = [(P, *_scaled(qrs, 1 if letter == "L" else size), t_wave) for letter in pattern]
        name = f"{pattern} with small beats of {size}, a QRS of {len(qrs)} waves, {bpm} bpm"
        yield _case(name, _beats_s(bpm), shapes, noise_mv=0.01)


def ectopic_beats() -> Iterator[Case]:
    """These are as smooth as a tall T wave or an artefact, and must be counted."""
    for bpm, every, size in product((50, 72, 95, 120), (2, 3, 5), (0.3, 0.6, 1, 2, -1)):
        normal = (P, *NARROW, (T[0] * (60 / bpm) ** 0.5, *T[1:]))
        shapes = [*[normal] * (every - 1), _scaled(ECTOPIC, size)]
        name = f"one beat in {every} ectopic, of size {size}, {bpm} bpm"
        yield _case(name, _beats_s(bpm, ectopic_every=every), shapes)


def heart_block() -> Iterator[Case]:
    """P waves that start no beat must not be counted, or a slow heart would seem normal."""
    for bpm, qrs, size in product((30, 38), (NARROW, WIDE), (0.6, 1, 1.5)):
        beats_s, beat = _beats_s(bpm), (*_scaled(qrs, size), T)
        name = f"block with a QRS of {len(qrs)} waves and {size} mV, {bpm} bpm"
        between_s = (beats_s[:-1] + beats_s[1:]) / 2 + P[0]
        yield _case(f"2:1 {name}", beats_s, [(P, *beat)], lone_p_s=between_s.tolist())
        yield _case(f"complete {name}", beats_s, [beat], lone_p_s=np.arange(0, 30, 0.73).tolist())


FAMILIES = {
    "tall T waves": tall_t_waves,
    "tall P waves": tall_p_waves,
    "small beats": small_beats,
    "ectopic beats": ectopic_beats,
    "heart block": heart_block,
}
