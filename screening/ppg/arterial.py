"""Telling beats from a camera's steps and spikes, which look like beats once filtered."""

import numpy as np

from screening.ppg.pulse import Pulse
from screening.ppg.trace import RATE_HZ
from screening.signal.likeness import windows

#: Most pulses make less than this share of their rise within `INSTANT_S`. A step makes nearly all.
GRADUAL_RISE_SHARE, INSTANT_S = 0.72, 0.04
#: A steep pulse makes up to this share, and one above this rate makes more. Unlike a step, it
#: rises in a second frame too, by at least this share of its rise in the steepest frame.
STEEP_RISE_SHARE, FAST_BPM, SECOND_FRAME_SHARE = 0.85, 100, 0.2
#: A pulse's rise and fall are each at least this share of the other. A staircase has only one.
RISE_FALL_SHARE = 0.25
#: Spikes average away, leaving a typical beat this many times lower than each beat's own jump.
SPIKE_RATIO = 2


def is_arterial(pulse: Pulse) -> bool:
    """Whether the unfiltered beats rise gradually and fall back."""
    span = int(pulse.usual_interval)
    lead = span // 4
    rises = pulse.beats[:-1][pulse.trusted].round().astype(np.intp)
    rows = pulse.sign * windows(pulse.trace.samples, rises, lead, span)
    rows -= rows.mean(axis=1, keepdims=True)
    instant = int(INSTANT_S * RATE_HZ)
    jump = np.median((rows[:, instant:] - rows[:, :-instant]).max(axis=1))
    rows.sort(axis=0)
    middle = rows[len(rows) // 4 : len(rows) - len(rows) // 4]
    typical = middle.mean(axis=0)
    peak = lead + int(typical[lead : 3 * lead].argmax())
    height = typical[peak] - typical[: peak + 1].min()
    fall = typical[peak] - typical[peak:].min()
    if min(fall, height) <= RISE_FALL_SHARE * max(fall, height) or jump > SPIKE_RATIO * height:
        return False
    share = (typical[instant:] - typical[:-instant]).max() / height
    if share < GRADUAL_RISE_SHARE:
        return True
    may_be_steep = share < STEEP_RISE_SHARE or pulse.heart_rate_bpm > FAST_BPM
    return may_be_steep and _rises_over_two_frames(pulse)


def _rises_over_two_frames(pulse: Pulse) -> bool:
    """Whether the recorded samples catch the beats part of the way up."""
    trace = pulse.trace
    changes = pulse.sign * np.diff(trace.scaled)
    near = trace.time_s.searchsorted(trace.seconds(pulse.beats[pulse.trusted_beats]))
    reach = int(pulse.usual_interval / RATE_HZ * trace.source_hz / 3) + 1
    largest = near - reach + windows(changes, near, reach, reach).argmax(axis=1)
    before, during, after = windows(changes, largest, 1, 1).T
    return bool(np.maximum(before, after).sum() > SECOND_FRAME_SHARE * during.sum())
