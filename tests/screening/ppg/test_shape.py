"""The published parameters and the features, on beats whose values can be worked out by hand."""

import numpy as np
import pytest

from screening import kinds
from screening.ppg.features import CRAUSE, DEVAKI, RAJU, clip_features
from screening.ppg.shape import POINTS, contours
from screening.simulate import camera_pulse

INDEX = np.arange(POINTS)
RISE = 60
#: Half a cosine up, then a straight line down.
PLAIN = np.where(INDEX < RISE, (1 - np.cos(np.pi * INDEX / RISE)) / 2, (299 - INDEX) / (299 - RISE))
#: The integral of the rise from its steepest point to its peak.
AREA = RISE * (1 / 4 + 1 / (2 * np.pi))


def test_the_rising_edge_of_a_cosine():
    found = contours(PLAIN[None])
    ratio = 600 * (np.pi / 2 / RISE) / AREA
    assert found.rising_slope == pytest.approx(1 / RISE)
    assert found.rising_edge_area_ratio == pytest.approx(ratio, rel=0.02)
    assert found.sd_parameter == pytest.approx(0, abs=1e-9)
    assert found.pwa_score == pytest.approx(100 / RISE + ratio, rel=0.01)


def test_an_undulation_adds_twice_its_change_of_slope():
    slope_bump = 0.004 * np.exp(-np.square((INDEX - 140) / 12))
    found = contours((PLAIN + slope_bump.cumsum())[None])
    assert found.sd_parameter == pytest.approx(600 * 2 * 0.004 / AREA, rel=0.02)
    assert found.inflection == pytest.approx(140, abs=1)


def test_a_clip_of_two_beats_gives_the_features_of_the_whole_recording():
    recording = camera_pulse(seed=2, stiffness=0.3, rate_hz=200, noise=0)
    whole = kinds.get("pwa").analyse(recording, {}).features
    upright = -np.interp(np.arange(2100) / 1000 + 5, recording.time_s, recording.channels["red"])
    clip = clip_features(upright, 1000)
    assert (len(set(RAJU)), len(set(DEVAKI)), len(set(CRAUSE))) == (34, 15, 73)
    assert {*RAJU, *DEVAKI, *CRAUSE} <= set(clip) <= set(whole)
    for name in ("peak_time_s", "notch_time_s", "half_width_s", "peak_height", "b_a_ratio"):
        assert clip[name] == pytest.approx(whole[name], rel=0.12)
    assert clip_features(7 * upright + 1e4, 1000) == pytest.approx(clip, abs=1e-5)


def test_features_are_in_their_physical_order():
    features = kinds.get("pwa").analyse(camera_pulse(seed=1, stiffness=0), {}).features
    points = ("a_wave", "steepest_rise", "b_wave", "peak", "slope_min1", "e_wave", "inflection")
    times_s = [features[f"{point}_time_s"] for point in (*points, "diastolic_peak", "slope_min2")]
    assert times_s == sorted(times_s)
    assert features["a_wave_height"] > 0 > features["b_wave_height"]
    assert features["harmonic1_hz"] == pytest.approx(1.2, rel=0.01)
    beat = [features[name] for name in CRAUSE[:45]]
    assert np.count_nonzero(beat) == pytest.approx(1.15 * 30 / 1.2, abs=1)


@pytest.mark.parametrize("samples", [[], [1, 2], np.zeros(2100), np.arange(2100)])
def test_a_clip_with_no_whole_beat_has_no_features(samples):
    assert clip_features(np.array(samples, dtype=float), 1000) == {}
