"""The channels of a recording, made ready for analysis: one rate, one scale."""

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from screening.ppg import retake
from screening.recording import Floats, Recording
from screening.signal.filters import Spectrum, running_mean
from screening.signal.resample import resample, sampling_rate_hz, standardise

#: Ten times the top of a pulse's band. Beats are timed between samples.
RATE_HZ = 100
#: Above breathing, and below the slowest pulse's harmonics.
LOW_HZ = 0.5
#: The band that keeps a beat's shape.
SHAPE_HZ = 10
#: Holds a whole beat at the slowest rate, and a spike affects only the beats near it.
ENVELOPE_S = 2.5
#: A pause this long could hide a beat's whole rise.
GAP_S = 0.25
#: Bounds the work when a clock has jumped. Readers refuse recordings half as long.
LONGEST_S = 3600
#: A clock that runs a little slow still counts as its nominal rate.
RATE_TOLERANCE = 0.97


@dataclass(frozen=True, eq=False)
class Trace:
    """One channel at `RATE_HZ`, on about -1 to 1, either way up. Each part is computed once."""

    name: str
    #: As recorded, in seconds from the recording's start.
    time_s: Floats
    recorded: Floats
    #: Analysed in place of `recorded`, if jumps had to be taken out of that.
    repaired: Floats | None = None
    _bands: dict[float, Floats] = field(default_factory=dict, repr=False)
    _slopes: dict[float, Floats] = field(default_factory=dict, repr=False)

    @cached_property
    def scaled(self) -> Floats:
        """The recorded samples on -1 to 1."""
        return standardise(self.recorded if self.repaired is None else self.repaired)

    @cached_property
    def roughness(self) -> float:
        """The size of second differences against first: 1.7 for white noise, less for a wave."""
        first = np.diff(self.scaled)
        size = np.median(abs(first))
        return float(np.median(abs(np.diff(first))) / size) if size else math.inf

    @cached_property
    def samples(self) -> Floats:
        return resample(self.time_s, self.scaled, RATE_HZ)

    @cached_property
    def spectrum(self) -> Spectrum:
        return Spectrum(self.samples, RATE_HZ)

    @cached_property
    def source_hz(self) -> float:
        """The rate at which it was recorded."""
        return sampling_rate_hz(self.time_s)

    @cached_property
    def gaps(self) -> Floats:
        """The middle of each pause in the recording, as an index into `samples`."""
        paused = (np.diff(self.time_s) > GAP_S).nonzero()[0]
        return ((self.time_s[paused] + self.time_s[paused + 1]) / 2 - self.start_s) * RATE_HZ

    @property
    def start_s(self) -> float:
        return float(self.time_s[0])

    @property
    def duration_s(self) -> float:
        return self.samples.size / RATE_HZ

    def band(self, high_hz: float) -> Floats:
        """The samples without their baseline or anything above `high_hz`."""
        if high_hz not in self._bands:
            self._bands[high_hz] = self.spectrum.band(LOW_HZ, high_hz)
        return self._bands[high_hz]

    def normalised_slope(self, high_hz: float) -> Floats:
        if high_hz not in self._slopes:
            self._slopes[high_hz] = normalised(np.gradient(self.band(high_hz)))
        return self._slopes[high_hz]

    def seconds(self, indices: Floats) -> Floats:
        return self.start_s + indices / RATE_HZ


def envelope(signal: Floats) -> Floats:
    """The local RMS, which is never quite zero."""
    power = running_mean(signal * signal, int(ENVELOPE_S * RATE_HZ))
    return np.asarray(np.sqrt(np.maximum(power, 1e-10 * power.max() + 1e-24)))


def normalised(signal: Floats) -> Floats:
    """The signal with an RMS of 1 everywhere, so that weak and strong beats count alike."""
    return signal / envelope(signal)


def traces(recording: Recording, names: list[str]) -> list[Trace]:
    """The named channels. There are none if too little was recorded to draw a line through."""
    if recording.time_s.size < 4 or not names:
        return []
    time_s = recording.time_s - recording.time_s[0]
    kept = _fullest_span(time_s)
    time_s = time_s[kept]
    if time_s.size < 4 or time_s[-1] - time_s[0] < 4 / RATE_HZ:
        return []
    return [Trace(name, time_s, recording.channels[name][kept]) for name in names]


def check_sampling(recording: Recording, slowest_hz: int) -> None:
    """Ask for a retake if the recording is too short or its samples too far apart."""
    if recording.time_s.size < 2:
        raise retake.Retake(retake.too_short(0))
    rate_hz = sampling_rate_hz(recording.time_s)
    duration_s = float(recording.time_s[-1] - recording.time_s[0]) + 1 / rate_hz
    if duration_s < retake.SHORTEST_S - 1e-3:
        raise retake.Retake(retake.too_short(duration_s))
    if rate_hz < RATE_TOLERANCE * slowest_hz:
        raise retake.Retake(retake.sampling_too_slow(rate_hz, slowest_hz))


def _fullest_span(time_s: Floats) -> slice:
    if time_s[-1] <= LONGEST_S:
        return slice(None)
    ends = np.searchsorted(time_s, time_s + LONGEST_S, side="right")
    first = int((ends - np.arange(time_s.size)).argmax())
    return slice(first, ends[first])
