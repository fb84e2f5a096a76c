"""Floors on the phone's live guide to the pulse, on real camera recordings."""

import pytest

from harness.accuracy import capture
from harness.support import dataset, program


@pytest.mark.parametrize("name", ["welltory", "mths"])
def test_real_fingertips_start_a_take(name):
    dataset(name)
    program("node")
    found = capture.figures(capture.SETS[name]())
    assert found["finger_pct"] >= 95
    assert found["started_pct"] >= 80
    assert found["error_bpm"] <= 4
