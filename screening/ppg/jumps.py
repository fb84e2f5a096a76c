"""Taking a camera's spikes and exposure steps out of a trace, when they hide its pulse."""

import numpy as np

from screening.ppg.trace import Trace

#: Even a slow pulse spends this share of its time rising, so the largest changes are its own
#: up to this share.
RISING_SHARE = 0.06
#: A change between two samples this many times larger than those is a jump.
JUMP_RATIO = 3


def without_jumps(trace: Trace) -> Trace | None:
    """The trace with each jump replaced by the changes about it. None if it has no jump."""
    changes = np.diff(trace.scaled)
    sizes = abs(changes)
    jumps = sizes > JUMP_RATIO * np.quantile(sizes, 1 - RISING_SHARE)
    if not jumps.any():
        return None
    places = np.arange(changes.size)
    smooth = np.interp(places, places[~jumps], changes[~jumps])
    return Trace(trace.name, trace.time_s, trace.recorded, np.append(0, smooth.cumsum()))
