"""Floors on whole takes by the phone, of real camera recordings."""

from harness.accuracy import capture
from harness.support import dataset, program


def test_going_on_answers_more_real_takes_and_the_server_agrees():
    dataset("mths")
    program("node")
    found = capture.figures(capture.SETS["mths"]())
    assert found["finger_pct"] >= 95
    assert found["enough_pct"] > found["enough_at_30_pct"]
    assert found["rate_pct"] >= 75
    assert found["agree_pct"] == 100
