"""Finding breathing and the heartbeat in half a minute of the chest's movement.

Breathing is ten times the larger, and its harmonics lie among heart rates. So all that keeps time
with the breath is taken away first, and a heartbeat must stand clear of what was taken.
"""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage, signal

from screening.recording import Floats

RATE_HZ = 50
BREATH_HZ, HEART_HZ = (0.1, 0.7), (0.7, 3.4)
#: Harmonics of the breath are taken away up to here, and the average beat is kept up to here.
HIGHEST_HZ = 8.0
#: Spectra have this step, and each line is summed over this width.
STEP_HZ, LINE_HZ = RATE_HZ / 8192, 0.06

#: Breathing is the lowest line with this share of the strongest. One channel can favour a harmonic.
LEAST_BREATH_SHARE = 0.2
#: It must stand this far above the noise, and explain this share of the slow movement.
BREATH_OVER_NOISE, LEAST_EXPLAINED = 6.0, 0.75
#: It must be this many times the spectrum at half its rate, or it may be a slow drift.
BREATH_OVER_DRIFT = 3.0
#: The breath's harmonics fall away. One that is this many times the next on each side, and larger
#: than the two beyond them, is a heartbeat at a multiple of the breathing rate.
STANDS_OUT = 2.5

#: The heartbeat's line must be this many times the spectrum around it,
HEART_OVER_FLOOR, FLOOR_HZ = 4.0, 1.0
#: this many times the harmonics of the breath on each side of it,
HEART_OVER_HARMONICS = 1.0
#: and this many times any other line from this distance on, besides its own harmonics.
HEART_OVER_OTHERS, OTHER_LINE_HZ = 2.0, 0.15
#: Beats and breaths keep their size within this share. Noise comes and goes by more.
MOST_SIZE_CHANGE = 0.3
#: Changes up to this fast are followed when the line is judged. For the average beat, changes up
#: to this share of the heart rate are.
STEADY_HZ, BEAT_RANGE_SHARE = 0.1, 0.2
#: A line at a half or a third of the rate may be the true, very slow heartbeat, from this share.
SLOWER_SHARE = 0.3
#: With one channel: harmonics from the third may have this share of the breath's size.
MOST_DISTORTION = 0.3
#: A line this near to a multiple of half the breathing rate may have this share of its size.
LOCKED_MULTIPLE, MOST_LOCKED_SHARE = 0.15, 0.2
#: At some distances one channel shows each breath twice, and no breathing at its own rate.
FASTEST_DOUBLED_BREATH_PER_MIN = 57
BEAT_POINTS = 50


@dataclass(frozen=True)
class Cycle:
    per_minute: float
    #: The average cycle, from its lowest point, in the unit of the movement.
    shape: Floats


@dataclass(frozen=True)
class Cycles:
    breath: Cycle | None
    heart: Cycle | None
    #: The movement without the breath.
    heart_trace: Floats


def find_cycles(movement: Floats, *, is_phase: bool) -> Cycles:
    """The phase is in proportion to the movement. One channel alone is its cosine, and is not."""
    movement = _band(signal.detrend(movement), BREATH_HZ[0] / 2, HIGHEST_HZ)
    breath, rest, harmonics = _without_breath(movement)
    heart = _heart(rest, harmonics)
    if heart and not is_phase and _may_be_distortion(heart, breath, harmonics):
        heart = None
    return Cycles(breath, heart, _band(rest, HEART_HZ[0] / 2, HIGHEST_HZ))


def _may_be_distortion(heart: Cycle, breath: Cycle | None, harmonics: dict[float, float]) -> bool:
    """A deep breath, seen through a cosine, makes lines that can pass for a heartbeat."""
    if breath is None:
        return bool(harmonics) or heart.per_minute < FASTEST_DOUBLED_BREATH_PER_MIN
    sizes = list(harmonics.values())
    multiple = 2 * heart.per_minute / breath.per_minute
    is_large = heart.shape.max() > MOST_LOCKED_SHARE * breath.shape.max()
    is_locked = abs(multiple - round(multiple)) < LOCKED_MULTIPLE
    return max(sizes[2:]) > MOST_DISTORTION * max(sizes[:2]) or (is_large and is_locked)


def _band(samples: Floats, low_hz: float, high_hz: float) -> Floats:
    sections = signal.butter(3, (low_hz, high_hz), "bandpass", fs=RATE_HZ, output="sos")
    return np.asarray(signal.sosfiltfilt(sections, samples, padlen=samples.size - 1))


def _spectrum(samples: Floats) -> Floats:
    window = signal.get_window("hann", samples.size)
    power = np.square(np.abs(np.fft.rfft(samples * window, round(RATE_HZ / STEP_HZ))))
    return np.asarray(np.sqrt(ndimage.gaussian_filter1d(power, LINE_HZ / STEP_HZ / 3)))


def _bin(hz: float) -> int:
    return max(round(hz / STEP_HZ), 0)


def _lines(spectrum: Floats, low_hz: float, high_hz: float) -> np.typing.NDArray[np.intp]:
    lines = signal.find_peaks(spectrum)[0]
    return np.asarray(lines[(lines >= _bin(low_hz)) & (lines <= _bin(high_hz))])


def _track(samples: Floats, hz: float, range_hz: float) -> tuple[Floats, Floats]:
    """The phase and size, at each moment, of a line whose frequency wanders."""
    steady = 2 * np.pi * hz * np.arange(samples.size) / RATE_HZ
    width = RATE_HZ / (2 * np.pi * range_hz)
    slow = ndimage.gaussian_filter1d(samples * np.exp(-1j * steady), width, mode="constant")
    return steady + np.unwrap(np.angle(slow)), np.abs(slow)


def _harmonics(samples: Floats, phase: Floats, count: int) -> tuple[Floats, Floats]:
    """Each harmonic's part of the samples, one a row, and the average cycle."""

    def waves(angles: Floats) -> Floats:
        multiples = np.outer(np.arange(1, count + 1), angles)
        return np.concatenate([np.cos(multiples), np.sin(multiples)])

    # The ends, where the phase is least sure, count least.
    weights, terms = np.sqrt(signal.get_window("hann", samples.size)), waves(phase)
    sizes = np.linalg.lstsq((terms * weights).T, samples * weights, rcond=1e-3)[0]
    cycle = sizes @ waves(np.linspace(0, 2 * np.pi, BEAT_POINTS, endpoint=False))
    return (sizes[:, None] * terms).reshape(2, count, -1).sum(axis=0), cycle


def _cycle(phase: Floats, shape: Floats) -> Cycle:
    inner = phase[phase.size // 10 : -phase.size // 10]
    hz = np.polyfit(np.arange(inner.size) / RATE_HZ, inner, 1)[0] / (2 * np.pi)
    return Cycle(60 * float(hz), np.roll(shape, -shape.argmin()) - shape.min())


def _without_breath(movement: Floats) -> tuple[Cycle | None, Floats, dict[float, float]]:
    """The breath, the movement without it, and the size of each harmonic that was taken away."""
    spectrum = _spectrum(movement)
    lines = _lines(spectrum, BREATH_HZ[0] * 0.9, BREATH_HZ[1])
    noise = np.median(spectrum[_bin(HEART_HZ[1]) : _bin(HIGHEST_HZ)])
    least = max(LEAST_BREATH_SHARE * spectrum[: _bin(HEART_HZ[1])].max(), BREATH_OVER_NOISE * noise)
    if not (strong := lines[spectrum[lines] > least]).size:
        return None, movement, {}
    hz = strong[0] * STEP_HZ
    phase, depths = _track(movement, hz, hz / 3)
    parts, shape = _harmonics(movement, phase, int(HIGHEST_HZ / hz))
    sizes = parts.std(axis=1)
    next_to = ndimage.maximum_filter(sizes, footprint=[1, 0, 1], mode="constant")
    is_highest = sizes == ndimage.maximum_filter1d(sizes, 5, mode="constant")
    of_heart = is_highest & (sizes > STANDS_OUT * next_to) & (np.arange(sizes.size) > 1)
    taken = parts[~of_heart].sum(axis=0)
    rest, removed = movement - taken, _spectrum(taken)
    slow = slice(_bin(BREATH_HZ[1]))
    explained = 1 - np.square(_spectrum(rest)[slow]).sum() / np.square(spectrum[slow]).sum()
    harmonics = {k * hz: removed[_bin(k * hz)] for k in range(1, sizes.size + 1)}
    is_drift = spectrum[strong[0]] < BREATH_OVER_DRIFT * spectrum[strong[0] // 2]
    is_breath = explained > LEAST_EXPLAINED and _is_steady(depths) and not is_drift
    return _cycle(phase, shape) if is_breath else None, rest, harmonics


def _is_steady(sizes: Floats) -> bool:
    inner = sizes[sizes.size // 10 : -sizes.size // 10]
    return bool(inner.std() < MOST_SIZE_CHANGE * inner.mean())


def _heart(rest: Floats, harmonics: dict[float, float]) -> Cycle | None:
    spectrum = _spectrum(rest)
    if not (lines := _lines(spectrum, *HEART_HZ)).size:
        return None
    floors = ndimage.median_filter(spectrum[: _bin(HIGHEST_HZ)], _bin(FLOOR_HZ), mode="nearest")
    clear = lines[spectrum[lines] > HEART_OVER_FLOOR * floors[lines]]
    spacing_hz = min(harmonics, default=0)
    for line in clear[np.argsort(-spectrum[clear])]:
        hz, size = line * STEP_HZ, spectrum[line]
        beside = [each for at_hz, each in harmonics.items() if abs(at_hz - hz) < spacing_hz]
        if size > HEART_OVER_HARMONICS * max(beside, default=0):
            break
    else:
        return None
    if _has_competitor(spectrum, hz, spacing_hz):
        return None
    phase, sizes = _track(rest, hz, STEADY_HZ)
    if not _is_steady(sizes):
        return None
    fast = _band(rest, hz / 2, HIGHEST_HZ)
    phase, _ = _track(fast, hz, BEAT_RANGE_SHARE * hz)
    return _cycle(phase, _harmonics(fast, phase, int(HIGHEST_HZ / hz))[1])


def _has_competitor(spectrum: Floats, hz: float, breath_hz: float) -> bool:
    """Whether another line says that this one may be a harmonic, or a sideband of breathing."""
    size = spectrum[_bin(hz)]
    reach_hz = max(BREATH_HZ[1], 2 * breath_hz + LINE_HZ)
    others = _lines(spectrum, max(HEART_HZ[0], hz - reach_hz), HEART_HZ[1] + BREATH_HZ[1])
    multiples = np.maximum((others * STEP_HZ / hz).round(), 1)
    apart = np.abs(others * STEP_HZ - multiples * hz) > OTHER_LINE_HZ * multiples
    if size < HEART_OVER_OTHERS * spectrum[others[apart]].max(initial=0):
        return True
    # A slow heart's own line may lie among the breath's, but its odd harmonics do not.
    return any(spectrum[_bin(share * hz)] > SLOWER_SHARE * size for share in (3 / 2, 4 / 3))
