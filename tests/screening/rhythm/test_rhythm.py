import math

import numpy as np
import pytest

from screening import analyze, learning, rhythm, simulate
from screening.result import Result, Status


def probability(intervals_ms):
    result = Result("pwa", Status.OK, "1", features=rhythm.features(intervals_ms))
    return learning.apply(result, {}).values.get("irregular_probability")


def steady(seed=0, beats=36, interval_ms=830):
    return interval_ms + np.random.default_rng(seed).normal(0, 15, beats)


@pytest.mark.parametrize("beats", [14, 45, 450])
def test_random_intervals_are_irregular_however_many(beats):
    rng = np.random.default_rng(0)
    flagged = [probability(650 * rng.lognormal(0, 0.2, beats)) >= 0.5 for _ in range(40)]
    assert np.mean(flagged) >= 0.9


@pytest.mark.parametrize("breath_beats", [2.5, 3.3, 4.5, 6, 10])
def test_deep_breathing_is_not_irregular(breath_beats):
    swing = 1 + 0.15 * np.sin(2 * np.pi * np.arange(30) / breath_beats)
    assert probability(steady(beats=30, interval_ms=1000) * swing) < 0.5


def test_a_missed_and_a_split_beat_are_not_irregular():
    assert probability([*steady(1, 10), 1660, *steady(2, 10), 380, 450, *steady(3, 10)]) < 0.2


def test_bigeminy_is_a_pattern():
    features = rhythm.features(steady() * np.tile([0.65, 1.35], 18))
    assert math.exp(features["rhythm_small_steps"]) > 0.5
    assert math.exp(features["rhythm_beyond_pattern"]) < 0.05


def test_nothing_is_compared_across_a_break():
    apart = rhythm.features([*[600] * 12, *[math.nan] * 8, *[1100] * 12])
    assert apart["rhythm_same_share"] == 1


@pytest.mark.parametrize(
    "intervals_ms", [[], [800], [800] * 5, [math.nan] * 9, [800, math.nan] * 20]
)
def test_too_few_neighbours_give_no_answer(intervals_ms):
    assert rhythm.features(intervals_ms) == {}
    assert probability(intervals_ms) is None


@pytest.mark.parametrize("intervals_ms", [[800] * 6, [800, 900, math.nan] * 5])
def test_features_are_finite_from_the_fewest_beats(intervals_ms):
    features = rhythm.features(intervals_ms)
    assert tuple(features) == rhythm.FEATURES
    assert all(map(math.isfinite, features.values()))


@pytest.mark.parametrize(("irregularity", "flagged"), [(0, False), (0.2, True)])
def test_the_camera_pulse_shows_the_rhythm(irregularity, flagged):
    for seed in range(4):
        pulse = simulate.camera_pulse(seed=seed, heart_rate_bpm=95, irregularity=irregularity)
        assert (analyze("pwa", pulse).values["irregular_probability"] >= 0.5) is flagged


@pytest.mark.parametrize("heart_rate_bpm", [60, 110])
@pytest.mark.parametrize("noise", [0.1, 0.2, 0.4, 0.8])
def test_a_noisy_camera_pulse_is_no_finding(noise, heart_rate_bpm):
    for seed in range(6):
        pulse = simulate.camera_pulse(seed=seed, noise=noise, heart_rate_bpm=heart_rate_bpm)
        assert analyze("pwa", pulse).values.get("irregular_probability", 0) < 0.5
