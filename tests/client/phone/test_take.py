"""When the phone ends a take, and that it uploads the very numbers that it judged."""

import re
from dataclasses import replace

import numpy as np
import pytest

from harness.accuracy.capture import played, pulseless
from harness.support import program
from screening import analyze
from screening.simulate import camera_pulse


@pytest.fixture(autouse=True)
def _node():
    program("node")


def finger(**truth):
    return camera_pulse(seed=2, duration_s=65, **truth)


def shaken(recording, until_s):
    shaking = (recording.time_s < until_s) * np.random.default_rng(0).normal(
        0, 6, recording.time_s.size
    )
    return replace(recording, channels={c: x + shaking for c, x in recording.channels.items()})


def test_a_clear_pulse_ends_at_30_s_with_the_servers_own_answer():
    truths = [{"heart_rate_bpm": bpm} for bpm in (42, 72, 150)]
    truths.append({"heart_rate_bpm": 95, "irregularity": 0.2})
    for truth, take in zip(truths, played(finger(**truth) for truth in truths), strict=True):
        assert (take["verdict"], round(take["recorded_s"])) == ("enough", 30)
        values = take["result"]["values"]
        assert values["heart_rate_bpm"] == pytest.approx(truth["heart_rate_bpm"], rel=0.08)
        assert (values["irregular_probability"] > 0.5) == ("irregularity" in truth)
        assert values.items() <= analyze("pwa", take["csv"].encode()).values.items()


def test_the_file_has_no_more_digits_than_the_camera():
    (take,) = played([finger()])
    header, *rows = take["csv"].splitlines()
    assert header == "time,red,green,blue"
    assert all(re.fullmatch(r"\d+(\.\d{1,3})?(,\d+(\.\d{1,2})?){3}", row) for row in rows)


def test_a_bad_start_is_outlasted():
    (take,) = played([shaken(finger(), until_s=28)])
    assert take["verdict"] == "enough"
    assert 35 < take["recorded_s"] < 60
    server = analyze("pwa", take["csv"].encode())
    assert take["result"]["values"].items() <= server.values.items()


def test_a_take_that_never_clears_ends_at_60_s_with_what_it_has():
    faint, lost = played([finger(noise=0.15), shaken(finger(), until_s=65)])
    assert [round(take["recorded_s"]) for take in (faint, lost)] == [60, 60]
    assert faint["verdict"] == "rate_only"
    assert faint["result"]["values"]["heart_rate_bpm"] == pytest.approx(72, abs=2)
    assert (lost["verdict"], lost["result"]["status"]) == ("poor", "retake")


def test_a_gap_starts_the_take_again_and_a_few_lost_frames_do_not():
    whole = finger()
    takes = played(
        replace(whole, time_s=whole.time_s + gap_s * (whole.time_s > 20)) for gap_s in (0.5, 3)
    )
    steps_s = [np.diff(np.loadtxt(t["csv"].splitlines()[1:], delimiter=",")[:, 0]) for t in takes]
    assert [take["verdict"] for take in takes] == ["enough", "enough"]
    assert steps_s[0].max() > 0.5
    assert steps_s[1].max() < 0.2


def test_a_minute_with_no_pulse_gives_no_rate():
    assert {take["verdict"] for take in played(pulseless(range(1)))} == {"poor"}
