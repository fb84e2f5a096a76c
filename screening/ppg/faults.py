"""What went wrong with a recording. This chooses advice; it never overrules a steady pulse."""

from dataclasses import replace

import numpy as np

from screening.notes import N_, Note
from screening.ppg import retake
from screening.ppg.pulse import Pulse
from screening.ppg.trace import SHAPE_HZ, Trace, envelope
from screening.recording import Floats, Recording

#: Within this share of the range from an extreme, a sample is on the sensor's limit, or near it.
AT_LIMIT_SHARE, NEAR_LIMIT_SHARE = 1e-4, 0.02
#: An unclipped wave only touches its extremes. One that rests there this long is cut off.
CLIPPED_SHARE = 0.1
#: Light through a fingertip is at least this many times as red as it is blue.
RED_TO_BLUE = 1.5
#: Red above this share of full scale has no room left for a pulse.
SATURATED_SHARE = 0.995
#: Below this share of full scale, the lens is not lit through a finger.
DARK_SHARE = 0.04
#: A pulse changes the brightness by less than this share; a sliding finger, by more.
SLIDING_SHARE = 0.03
#: A burst this many times the usual size is a movement.
MOVEMENT_RATIO = 3
#: In less time a slow or faint pulse has too few beats to pass the quality rule.
BRIEF_S = 12
#: Below this share of the recording, the result says how much was used.
WARNING_COVERAGE = 0.8

PART_USED = Note(
    "part_used",
    N_("Only {used} of the {total} seconds were clear. The result comes from that part."),
)


def is_clipped(samples: Floats) -> bool:
    return is_floored(samples) or is_floored(-samples)


def is_floored(samples: Floats) -> bool:
    """Whether a wave runs into its lowest value and rests there, rather than settling on it."""
    low, high = float(samples.min()), float(samples.max())
    levels = ((1 - share) * low + share * high for share in (AT_LIMIT_SHARE, NEAR_LIMIT_SHARE))
    resting, near = (int(np.count_nonzero(samples <= level)) for level in levels)
    return bool(high > low and resting > max(CLIPPED_SHARE * samples.size, 3 * (near - resting)))


def part_used(pulse: Pulse) -> tuple[Note, ...]:
    """A warning, if much of the recording was left out."""
    if pulse.coverage >= WARNING_COVERAGE:
        return ()
    seconds = {"used": round(pulse.trusted_s), "total": round(pulse.trace.duration_s)}
    return (replace(PART_USED, params=seconds),)


def why_no_pulse(recording: Recording, trace: Trace) -> Note:
    """The likeliest cause, given the recording's main channel."""
    samples = recording.channels[trace.name]
    if trace.name == "red" and (fault := _colour_fault(recording)):
        return fault
    if not trace.scaled.any():
        return retake.NO_FINGER
    if is_clipped(samples):
        return retake.CLIPPED
    size = envelope(trace.band(SHAPE_HZ))
    if size.max() > MOVEMENT_RATIO * np.median(size):
        return retake.MOVEMENT
    return retake.too_short(trace.duration_s) if trace.duration_s < BRIEF_S else retake.NO_PULSE


def _colour_fault(recording: Recording) -> Note | None:
    colours = recording.channels
    brightest = max(float(np.abs(samples).max()) for samples in colours.values())
    full_scale = 1 if brightest <= 1 else max(brightest, 255)
    red = colours["red"] / full_scale
    blue = colours.get("blue", 0 * red) / full_scale
    level = np.median(red)
    if level < max(DARK_SHARE, RED_TO_BLUE * np.median(blue)):
        return retake.NO_FINGER
    if level > SATURATED_SHARE:
        return retake.CLIPPED
    return retake.MOVEMENT if red.std() > SLIDING_SHARE * level else None
