"""The published parameters and the features, on beats whose values can be worked out by hand."""

from pathlib import Path

import numpy as np
import pytest

from screening import analyze, kinds
from screening.ppg.features import CRAUSE, DEVAKI, RAJU, clip_features
from screening.ppg.score import POINTS, scores
from screening.recording import Recording
from screening.simulate import camera_pulse

CASES = Path(__file__).parents[1] / "cases"
INDEX = np.arange(POINTS)
RISE = 60
#: Half a cosine up, then a straight line down.
PLAIN = np.where(INDEX < RISE, (1 - np.cos(np.pi * INDEX / RISE)) / 2, (299 - INDEX) / (299 - RISE))
#: The integral of the rise from its steepest point to its peak.
AREA = RISE * (1 / 4 + 1 / (2 * np.pi))
RATIO = 600 * (np.pi / 2 / RISE) / AREA


def test_the_rising_edge_of_a_cosine():
    found = scores(np.where(INDEX < 2 * RISE, (1 - np.cos(np.pi * INDEX / RISE)) / 2, 0)[None])
    assert found.rising_slope == pytest.approx(1 / RISE)
    assert found.rising_edge_area_ratio == pytest.approx(RATIO, rel=0.02)
    assert found.sd_parameter == pytest.approx(0, abs=1e-9)
    assert found.pwa_score == pytest.approx(100 / RISE + RATIO, rel=0.01)


def test_a_beat_with_one_uneven_peak_scores_nearly_as_published():
    assert scores(PLAIN[None]).pwa_score == pytest.approx(100 / RISE + RATIO, rel=0.05)


def test_an_undulation_adds_twice_its_change_of_slope():
    slope_bump = 0.004 * np.exp(-np.square((INDEX - 140) / 12))
    found = scores((PLAIN + slope_bump.cumsum())[None])
    # The two ratios share their area, so this compares the change with the steepest rise.
    share = found.sd_parameter / found.rising_edge_area_ratio
    assert share == pytest.approx(2 * 0.004 / (np.pi / 2 / RISE), rel=0.02)
    assert found.undulation == pytest.approx(140, abs=1)


@pytest.mark.parametrize("lag", [30, 45, 60, 90, 180])
def test_the_score_never_jumps_as_a_second_hump_grows(lag):
    heights = np.linspace(0, 1.6, 1601)[:, None]
    first, second = (INDEX - 45) / 16, (INDEX - 45 - lag) / 22
    beats = np.exp(-(first**2) / 2) + heights * np.exp(-(second**2) / 2) + 0.2 * PLAIN
    found = scores(beats / beats.max(axis=1, keepdims=True)).pwa_score
    # A jump would be as large between near neighbours as between far ones.
    assert abs(np.diff(found)).max() < 0.4 * abs(np.diff(found[::4])).max()


def test_two_humps_of_nearly_equal_height_score_alike():
    first, second = (analyze("pwa", CASES / f"ppg_two_humps_{n}.csv") for n in ("first", "second"))
    assert first.values["pwa_score"] == pytest.approx(second.values["pwa_score"], abs=0.6)
    assert first.values["dawber_class"] == second.values["dawber_class"] == 1
    assert first.features["peak_time_s"] == pytest.approx(second.features["peak_time_s"], abs=0.05)


def test_the_interval_holds_the_noiseless_score_and_widens_with_noise():
    def scored(seed, noise):
        result = analyze("pwa", camera_pulse(seed=seed, stiffness=0.2, noise=noise))
        return result.values["pwa_score"], *result.intervals["pwa_score"]

    clean, noisy = (np.array([scored(seed, noise) for seed in range(20)]) for noise in (0, 0.05))
    assert np.mean((noisy[:, 1] < clean[:, 0]) & (clean[:, 0] < noisy[:, 2])) >= 0.85
    assert np.mean(noisy[:, 2] - noisy[:, 1]) > 1.5 * np.mean(clean[:, 2] - clean[:, 1])


def changing_shape():
    young, old = (camera_pulse(seed=1, stiffness=s).channels["red"] for s in (-0.2, 0.45))
    return np.where(np.arange(young.size) < 450, young, old)


def narrow_spikes():
    ages_s = np.arange(901)[:, None] / 30 - np.arange(-2, 33, 1.5)
    spikes = np.exp(-np.square(np.where(ages_s < 0, ages_s / 0.03, ages_s / 0.1)) / 2).sum(axis=1)
    return spikes + np.arange(901) / 900


@pytest.mark.parametrize("make", [changing_shape, narrow_spikes])
def test_an_unsteady_or_implausible_shape_has_a_rate_but_no_score(make):
    result = analyze("pwa", Recording(np.arange(901) / 30, {"ppg": make()}))
    assert "heart_rate_bpm" in result.values
    assert "pwa_score" not in {*result.values, *result.intervals, *result.features}
    assert "no_shape" in {note.code for note in result.warnings}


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
