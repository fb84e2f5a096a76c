"""Searching a recording's channels, both ways up, for a pulse that passes the quality rule."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from screening.ppg.beats import find_beats, is_regular, with_early_beats
from screening.ppg.jumps import without_jumps
from screening.ppg.pulse import Pulse
from screening.ppg.quality import (
    CLEAN_BEAT_CORRELATION,
    NARROW,
    WIDE,
    accepted_pulse,
    beat_correlations,
    mark_trusted,
    pulse_skewness,
)
from screening.ppg.trace import Trace, normalised
from screening.recording import Floats

#: A slope this skewed shows which way is up without help from the peaks.
CLEAR_POLARITY_SKEWNESS = 0.7
#: A pulse found in the narrow bands needs these shares of regular intervals and of trusted time.
NARROW_REGULAR_SHARE, NARROW_COVERAGE = 0.85, 2 / 3
#: Removing jumps leaves small steps that can pass for beats, so the pulse needs this correlation.
WITHOUT_JUMPS_CORRELATION = 0.9
#: Below this share of trusted time, the rate is counted again in the narrow bands. The second
#: count is used if it is within the tolerance of the first.
RECOUNT_COVERAGE, RECOUNT_TOLERANCE = 0.85, 0.1
#: Once a channel has a pulse, a rougher one is skipped if that pulse has this merit, or if the
#: rougher one is mostly noise.
ENOUGH_MERIT, NOISE_ROUGHNESS = 0.75, 1.4


def best_pulse(channels: Sequence[Trace]) -> Pulse | None:
    """The clearest pulse in any of the channels, either way up, or None if there is none."""
    if pulse := _clearest(channels):
        return pulse
    pulse = _clearest([*filter(None, map(without_jumps, channels))])
    if pulse and pulse.regular and pulse.mean_correlation >= WITHOUT_JUMPS_CORRELATION:
        return pulse
    return None


def _clearest(channels: Sequence[Trace]) -> Pulse | None:
    if len(channels) > 1:
        channels = sorted(channels, key=lambda trace: trace.roughness)
    # A few large steps can give the wrong polarity, so the other one is tried too.
    for flip in (1, -1):
        for search in (_in_wide_bands, _in_narrow_bands):
            found: list[Pulse] = []
            for trace in channels:
                if found and (
                    _merit(found[0]) >= ENOUGH_MERIT or trace.roughness > NOISE_ROUGHNESS
                ):
                    break
                if pulse := search(trace, flip * _likely_sign(trace)):
                    found.append(pulse)
            if found:
                return _with_recount(max(found, key=_merit))
    return None


def _merit(pulse: Pulse) -> float:
    """Clean beats count for more than many beats, since they are also well timed."""
    return pulse.coverage * max(pulse.mean_correlation, 0) ** 4


def _likely_sign(trace: Trace) -> int:
    """1 if systole seems to point up, and -1 if down."""
    slope = trace.normalised_slope(WIDE.finding_hz)
    skewness: Floats = (slope * slope * slope).mean(axis=0)
    if abs(skewness) <= CLEAR_POLARITY_SKEWNESS:
        wave = normalised(trace.band(WIDE.finding_hz))
        skewness = pulse_skewness(skewness, (wave * wave * wave).mean(axis=0))
    return 1 if skewness >= 0 else -1


def _in_wide_bands(trace: Trace, sign: int) -> Pulse | None:
    slope = sign * trace.normalised_slope(WIDE.finding_hz)
    beats = find_beats(slope)
    pulse = accepted_pulse(trace, sign, beats, WIDE)
    # Only a clean trace has no noise that could pass for a weak, early beat.
    if pulse is None or pulse.mean_correlation < CLEAN_BEAT_CORRELATION or pulse.regular:
        return pulse
    return accepted_pulse(trace, sign, with_early_beats(beats, slope), WIDE) or pulse


def _in_narrow_bands(trace: Trace, sign: int) -> Pulse | None:
    beats = find_beats(sign * trace.normalised_slope(NARROW.finding_hz))
    pulse = accepted_pulse(trace, sign, beats, NARROW)
    if (
        pulse is None
        or pulse.coverage < NARROW_COVERAGE
        or not is_regular(pulse.trusted_intervals, NARROW_REGULAR_SHARE)
    ):
        return None
    # The narrow band hides noise, so the correlations that later stages use come from the wide one.
    slope = sign * np.gradient(trace.band(WIDE.judging_hz))
    return replace(pulse, correlations=beat_correlations(slope, beats, pulse.trusted_intervals))


def _with_recount(pulse: Pulse) -> Pulse:
    """Follow an accepted, regular pulse through its noisy parts, for a rate over more time."""
    if pulse.coverage >= RECOUNT_COVERAGE or not pulse.regular:
        return pulse
    beats = find_beats(pulse.sign * pulse.trace.normalised_slope(NARROW.finding_hz))
    recount, _ = mark_trusted(pulse.trace, pulse.sign, beats, NARROW)
    if recount is None or recount.trusted_s <= pulse.trusted_s or not recount.regular:
        return pulse
    agrees = abs(recount.heart_rate_bpm / pulse.heart_rate_bpm - 1) < RECOUNT_TOLERANCE
    return replace(pulse, recount=recount) if agrees else pulse
