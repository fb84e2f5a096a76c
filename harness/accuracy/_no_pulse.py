"""Seeded traces that hold no pulse, of every sort that has fooled a pulse reader."""

from collections.abc import Callable, Iterator

import numpy as np

from screening.recording import Floats, Recording

Maker = Callable[[np.random.Generator, Floats], Floats]


def _shaped(rng: np.random.Generator, time_s: Floats, gain: Callable[[Floats], Floats]) -> Floats:
    hz = np.fft.rfftfreq(2 * time_s.size, time_s[1]) + 0.01
    noise = np.fft.irfft(np.fft.rfft(rng.standard_normal(2 * time_s.size)) * gain(hz))
    return np.asarray(noise[: time_s.size] / noise.std())


def coloured_noise(rng: np.random.Generator, time_s: Floats) -> Floats:
    """From violet, through white and pink, to blacker than brown."""
    power = rng.uniform(-2, 4)
    return _shaped(rng, time_s, lambda hz: hz ** (-power / 2))


def band_noise(rng: np.random.Generator, time_s: Floats) -> Floats:
    """Noise that lies wholly where a pulse would."""
    low_hz = rng.uniform(0.4, 2)
    high_hz = low_hz * rng.uniform(1.3, 6)
    return _shaped(rng, time_s, lambda hz: ((hz > low_hz) & (hz < high_hz)).astype(float))


def tremor(rng: np.random.Generator, time_s: Floats) -> Floats:
    centre_hz, width_hz = np.exp(rng.uniform(np.log([0.8, 0.03]), np.log([12, 1])))
    shaking = _shaped(rng, time_s, lambda hz: 1 / (1 + ((hz - centre_hz) / width_hz) ** 2))
    return shaking + rng.uniform(0, 0.3) * rng.standard_normal(time_s.size)


def hum(rng: np.random.Generator, time_s: Floats) -> Floats:
    """A steady tone: mains flicker folds down to any frequency at a camera's frame rate."""
    tone = np.sin(2 * np.pi * (rng.uniform(0.5, 12) * time_s + rng.random()))
    return tone + rng.uniform(0, 0.3) * rng.standard_normal(time_s.size)


def drift(rng: np.random.Generator, time_s: Floats) -> Floats:
    """Breathing and warming, rounded as a converter would."""
    slow = np.sin(2 * np.pi * rng.uniform(0.02, 0.4) * time_s) + rng.normal(0, 0.3) * time_s
    levels = 10 ** rng.uniform(0, 3)
    noise = rng.choice([0, 0.5]) * rng.standard_normal(time_s.size)
    return np.asarray(np.round(levels * slow + noise))


def random_steps(rng: np.random.Generator, time_s: Floats) -> Floats:
    jumps = rng.random(time_s.size) < rng.uniform(0.2, 2) * time_s[1]
    levels = np.cumsum(jumps * rng.normal(rng.choice([0, 1]), 1, time_s.size))
    return np.asarray(levels + rng.uniform(0, 0.1) * rng.standard_normal(time_s.size))


def periodic_steps(rng: np.random.Generator, time_s: Floats) -> Floats:
    """Automatic exposure hunting: a staircase, a square wave or a sawtooth."""
    count, phase = np.divmod(rng.uniform(0.6, 3) * time_s, 1)
    levels = (count, 1.0 * (phase < rng.uniform(0.1, 0.9)), phase)[rng.integers(3)]
    return np.asarray(levels + rng.uniform(0, 0.1) * rng.standard_normal(time_s.size))


def spikes(rng: np.random.Generator, time_s: Floats) -> Floats:
    """Single bright frames, at random or at a video's key frames."""
    periodic = np.diff(np.floor(rng.uniform(0.6, 2) * time_s), prepend=0)
    scattered = rng.random(time_s.size) < 1.2 * time_s[1]
    chosen = periodic if rng.random() < 0.5 else scattered
    return np.asarray(chosen + rng.uniform(0, 0.05) * rng.standard_normal(time_s.size))


def heart_rate_list(rng: np.random.Generator, time_s: Floats) -> Floats:
    """A monitor's readings, each held for a second or for one sample, given as a waveform."""
    readings = np.round(72 + np.cumsum(rng.normal(0, 1, time_s.size)))
    return readings[time_s.astype(int)] if rng.random() < 0.5 else readings


def flat(rng: np.random.Generator, time_s: Floats) -> Floats:
    return np.full(time_s.size, float(rng.choice([0, 17.3, 255])))


MAKERS: tuple[Maker, ...] = (
    *(coloured_noise, band_noise, tremor, hum, drift),
    *(random_steps, periodic_steps, spikes, heart_rate_list, flat),
)


def traces(maker: Maker, seeds: range) -> Iterator[Recording]:
    """Short and long, from a camera (two colours, so two chances to be fooled) or a probe."""
    for seed in seeds:
        rng = np.random.default_rng(seed)
        rate_hz = rng.choice([30, 30, 60, 125])
        time_s = np.arange(rng.choice([8.5, 10, 15, 30, 30, 60]) * rate_hz) / rate_hz
        names = ("red", "green") if rate_hz <= 60 else ("ppg",)
        yield Recording(time_s, {name: maker(rng, time_s) for name in names})
