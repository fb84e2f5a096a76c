"""Floors on the transit time figures of docs/validation.md."""

import numpy as np
import pytest

from harness.accuracy import transit
from harness.support import dataset


@pytest.mark.parametrize("name", transit.PAIRS)
def test_real_probe_pairs(name):
    dataset(name)
    times_ms, swapped = transit.transit_times(name)
    assert np.isfinite(times_ms).mean() >= 0.85
    assert swapped == 0
    assert np.median(transit.between_takes_ms(name, times_ms)) <= 5


def test_known_delays_of_real_pulses():
    dataset("hb-ppg")
    errors_ms = transit.known_delay_errors()
    assert np.isfinite(errors_ms).mean() >= 0.95
    assert np.nanmax(errors_ms) <= 2


def test_known_delays_on_slow_probes():
    dataset("hb-ppg")
    assert np.mean(transit.known_delay_errors(transit.SLOW_PROBE_HZ) <= 2) >= 0.98


def test_drifting_probes_never_give_a_velocity():
    dataset("ear-finger-34hz-drifting")
    assert transit.drifting_answered() == 0
    # With the slow sampling hidden, the drift itself is caught. One recording does not drift.
    assert transit.drifting_answered(upsampled=True) <= 1
