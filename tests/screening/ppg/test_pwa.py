"""The pwa kind on simulated pulses, whose truth is known."""

import json
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from harness.accuracy import _no_pulse
from screening import analyze, kinds
from screening.recording import Recording
from screening.result import Status
from screening.simulate import beat_times, camera_pulse

PWA = kinds.get("pwa")
SEEDED = settings(derandomize=True, deadline=None, max_examples=40)
CLEAN = camera_pulse(seed=1)
TIME_S, RED = CLEAN.time_s, CLEAN.channels["red"]
NOISE = np.random.default_rng(0).standard_normal(TIME_S.size)


def analyse(recording):
    result = PWA.analyse(recording, {})
    json.dumps(result.to_stored(), allow_nan=False)
    return result


def single(samples, time_s=TIME_S):
    return analyse(Recording(time_s, {"ppg": samples}))


def codes(result):
    return {note.code for note in result.warnings}


def true_intervals_ms(**pulse):
    beats_s = beat_times(**pulse)
    return 1000 * np.diff(beats_s[(beats_s > 0) & (beats_s < 29.7)])


def two_waves(period_s, lag_s, height, widths_s):
    """A train of beats, each a wave and a smaller one after it."""
    ages_s = TIME_S[:, None] - np.arange(-2, 33, period_s)
    first, second = ages_s / widths_s[0], (ages_s - lag_s) / widths_s[1]
    return (np.exp(-(first**2) / 2) + height * np.exp(-(second**2) / 2)).sum(axis=1) + 0.02 * NOISE


@pytest.mark.parametrize("stiffness", [0, 0.5, 1])
@pytest.mark.parametrize("bpm", [35, 40, 45, 50, 72, 110, 150, 180, 200])
def test_rates_neither_double_nor_halve(bpm, stiffness):
    result = analyse(camera_pulse(seed=bpm, heart_rate_bpm=bpm, stiffness=stiffness, noise=0.04))
    truth = 60_000 / true_intervals_ms(seed=bpm, heart_rate_bpm=bpm).mean()
    assert result.values["heart_rate_bpm"] == pytest.approx(truth, abs=0.5)


@pytest.mark.parametrize("height", [0.4, 0.6, 0.8])
@pytest.mark.parametrize("bpm", [40, 45, 50, 100, 170])
def test_a_strong_diastolic_wave_is_not_a_beat(bpm, height):
    period_s = 60 / bpm
    wave = two_waves(period_s, 0.3 * period_s, height, (0.06 * period_s, 0.08 * period_s))
    assert single(wave).values["heart_rate_bpm"] == pytest.approx(bpm, abs=1)


@pytest.mark.parametrize("bpm", [40, 45, 50, 60])
def test_a_second_wave_half_way_to_the_next_beat_is_not_a_beat(bpm):
    phase = 2 * np.pi * bpm / 60 * TIME_S
    wave = np.sin(phase) + 0.9 * np.sin(2 * phase) + 0.07 * NOISE
    assert single(wave).values["heart_rate_bpm"] == pytest.approx(bpm, abs=1)


def test_an_early_beat_after_every_normal_one_is_counted():
    ages_s = TIME_S[:, None] - np.arange(-2, 33, 1.6)
    early_s = ages_s - 0.58

    def beat(age_s):
        return np.exp(-np.square(np.where(age_s < 0, age_s / 0.04, age_s / 0.2)) / 2)

    result = single((beat(ages_s) + 0.7 * beat(early_s)).sum(axis=1))
    assert result.values["heart_rate_bpm"] == pytest.approx(75, abs=1.5)
    assert "rmssd_ms" not in result.values


@pytest.mark.parametrize("seed", range(6))
def test_an_irregular_pulse_is_answered_with_its_real_intervals(seed):
    pulse = {"seed": seed, "heart_rate_bpm": 90, "irregularity": 0.2}
    result, truth_ms = analyse(camera_pulse(**pulse)), true_intervals_ms(**pulse)
    found_ms = np.array([ms for ms in result.detail["intervals_ms"] if ms])
    assert result.values["heart_rate_bpm"] == pytest.approx(60_000 / truth_ms.mean(), rel=0.05)
    assert found_ms.std() == pytest.approx(truth_ms.std(), rel=0.2)
    assert "rhythm_spread" in result.features


@pytest.mark.parametrize("seed", range(4))
def test_variability_matches_the_true_beats(seed):
    values, truth_ms = analyse(camera_pulse(seed=seed)).values, true_intervals_ms(seed=seed)
    assert values["rmssd_ms"] == pytest.approx(np.sqrt(np.mean(np.diff(truth_ms) ** 2)), abs=2)
    assert values["sdnn_ms"] == pytest.approx(truth_ms.std(ddof=1), abs=2)


def test_a_noisy_pulse_gives_its_rate_and_nothing_finer():
    result = analyse(camera_pulse(seed=1, noise=0.25))
    assert result.values["heart_rate_bpm"] == pytest.approx(72, abs=1.5)
    assert set(result.values) == {"heart_rate_bpm", "quality"}
    assert set(result.features) == {"heart_rate_bpm"}
    assert codes(result) >= {"no_variability", "no_shape", "no_rhythm"}


def test_the_score_falls_and_the_notch_fades_with_stiffness():
    values = [analyse(camera_pulse(seed=1, stiffness=s)).values for s in (0, 0.25, 0.5, 1)]
    scores = [v["pwa_score"] for v in values]
    assert scores == sorted(scores, reverse=True)
    assert scores[0] > 3 > 2 > scores[-1]
    assert (values[0]["dawber_class"], values[-1]["dawber_class"]) == (1, 4)
    assert all(v["pwa_score_best_four"] > v["pwa_score"] for v in values)


@SEEDED
@given(
    seed=st.integers(0, 1000),
    exponent=st.integers(-290, 290),
    sign=st.sampled_from([-1, 1]),
    offset=st.floats(-1e5, 1e5),
    origin_s=st.floats(0, 2e9),
)
def test_results_ignore_scale_offset_polarity_and_time_origin(
    seed, exponent, sign, offset, origin_s
):
    recording = camera_pulse(seed=seed, stiffness=seed % 10 / 10, noise=0.03)
    channels = {k: sign * 10.0**exponent * (x + offset) for k, x in recording.channels.items()}
    moved = analyse(Recording(recording.time_s + origin_s, channels))
    assert moved.values == pytest.approx(analyse(recording).values, rel=0.01, abs=0.002)


@pytest.mark.parametrize("maker", _no_pulse.MAKERS)
def test_no_pulse_never_gives_a_rate(maker):
    for recording in _no_pulse.traces(maker, range(100)):
        result = PWA.analyse(recording, {})
        assert (result.status, result.values, result.features) == (Status.RETAKE, {}, {})


def test_what_is_left_of_removed_spikes_is_no_pulse():
    for recording in _no_pulse.traces(_no_pulse.spikes, range(60_224, 60_310, 85)):
        assert analyse(recording).status is Status.RETAKE


def colours(red, green=30, blue=10):
    levels = {"red": red, "green": green + 0.1 * NOISE, "blue": blue + 0.1 * NOISE[::-1]}
    return Recording(TIME_S, {name: level + 0 * TIME_S for name, level in levels.items()})


RETAKES = [
    ("no_finger", colours(120 + NOISE, 118, 115)),
    ("no_finger", colours(2 + 0.1 * NOISE, 2, 2)),
    ("no_finger", Recording(TIME_S, {"ppg": 0 * TIME_S})),
    ("no_pulse", colours(200 + 0.3 * NOISE)),
    ("movement", colours(180 + 2 * NOISE.cumsum())),
    ("clipped", colours(255)),
    ("clipped", Recording(TIME_S, {"ppg": np.minimum(NOISE, 0)})),
    ("too_short", camera_pulse(seed=1, duration_s=7)),
    ("too_short", camera_pulse(seed=1, duration_s=8.2, heart_rate_bpm=33)),
    ("sampling_too_slow", camera_pulse(seed=1, rate_hz=5)),
]


@pytest.mark.parametrize(("code", "recording"), RETAKES)
def test_each_fault_has_its_own_advice(code, recording):
    result = analyse(recording)
    assert (result.status, result.reason.code, result.values) == (Status.RETAKE, code, {})
    assert "record again" in result.reason.message.lower()
    assert next(iter(result.detail["traces"].values()))["samples"]


@pytest.mark.parametrize("size", [0.3, 3, 100])
@pytest.mark.parametrize("start_s", [0, 6, 12])
def test_one_good_stretch_is_used_and_named(start_s, size):
    good = (start_s <= TIME_S) & (start_s + 18 > TIME_S)
    result = single(np.where(good, RED, RED.mean() + size * NOISE))
    used_s = np.array(result.detail["used_s"])
    assert result.values["heart_rate_bpm"] == pytest.approx(72, abs=1.5)
    assert "part_used" in codes(result)
    beats_s = result.detail["traces"]["ppg"]["beats_s"]
    assert start_s - 1 < min(beats_s) < max(beats_s) < start_s + 19
    # The recount may take a few waves of faint noise for beats.
    assert start_s - 3 < used_s.min() < used_s.max() < start_s + 21


@pytest.mark.parametrize("good_s", [9, 13])
def test_a_short_good_stretch_of_a_bad_take_gives_no_rate(good_s):
    good = abs(TIME_S - 15) < good_s / 2
    assert single(RED[good], TIME_S[good]).status is Status.OK
    result = single(np.where(good, RED, RED.mean() + 3 * NOISE))
    assert (result.status, result.values) == (Status.RETAKE, {})


def test_a_long_good_stretch_of_a_longer_take_gives_its_rate():
    long = camera_pulse(seed=1, duration_s=120)
    red, noise = long.channels["red"], np.random.default_rng(0).standard_normal(long.time_s.size)
    result = single(np.where(long.time_s < 30, red, red.mean() + 3 * noise), long.time_s)
    assert result.values["heart_rate_bpm"] == pytest.approx(72, abs=1)
    assert "part_used" in codes(result)


@pytest.mark.parametrize(
    "spoiled",
    [
        np.where(TIME_S == 0, 0, RED),
        np.where(TIME_S[400] == TIME_S, 1e4, RED),
        RED + 30 * (TIME_S > 8) - 45 * (TIME_S > 21),
        RED + 3 * TIME_S,
        RED + np.sin(2 * np.pi * 10 * TIME_S),
    ],
    ids=["first row of zeros", "spike", "exposure steps", "drift", "flicker"],
)
def test_common_faults_do_not_change_the_rate(spoiled):
    assert single(spoiled).values["heart_rate_bpm"] == pytest.approx(72, abs=0.7)


@pytest.mark.parametrize(
    "jumps",
    [
        8.0 * (np.arange(TIME_S.size) % 61 == 9) * np.sign(NOISE),
        5.0 * (TIME_S // 4 % 2),
    ],
    ids=["a spike every 2 s", "a step every 4 s"],
)
def test_jumps_that_hide_every_run_of_beats_are_taken_out(jumps):
    result = single(two_waves(4 / 3, 0.4, 0.45, (0.1, 0.16)) + jumps)
    assert result.values["heart_rate_bpm"] == pytest.approx(45, abs=0.5)


def test_clipping_is_judged_on_the_part_that_is_used():
    assert "pwa_score" in single(np.where(TIME_S < 8, 0, RED)).values
    clipped = np.minimum(RED, np.quantile(RED, 0.7))
    assert "clipped" in codes(single(np.where(TIME_S < 1, 255, clipped)))


def test_a_gap_breaks_the_intervals_and_is_never_bridged():
    kept = (TIME_S < 12) | (TIME_S > 13.3)
    intervals_ms = single(RED[kept], TIME_S[kept]).detail["intervals_ms"]
    assert intervals_ms.count(None) == 1
    assert all(760 < ms < 900 for ms in intervals_ms if ms)


def test_green_is_used_when_red_is_pinned():
    result = analyse(replace(CLEAN, channels={**CLEAN.channels, "red": 255 + 0 * RED}))
    assert list(result.detail["traces"]) == ["green"]
    assert result.values["heart_rate_bpm"] == pytest.approx(72, abs=0.5)


def test_a_clipped_pulse_has_a_rate_but_no_score():
    result = single(np.minimum(RED, np.quantile(RED, 0.7)))
    assert result.values["heart_rate_bpm"] == pytest.approx(72, abs=0.7)
    assert "pwa_score" not in result.values
    assert "clipped" in codes(result)


def test_a_wave_that_settles_on_its_baseline_is_not_clipped():
    ages_s = TIME_S[:, None] - np.arange(-2, 33)
    wave = np.exp(-np.square(np.where(ages_s < 0, ages_s / 0.05, ages_s / 0.13)) / 2).sum(axis=1)
    assert "pwa_score" in single(wave).values


@pytest.mark.parametrize("jump_s", [600, 1e12])
def test_a_jump_of_the_clock_costs_only_the_beats_beside_it(jump_s):
    result = single(RED, TIME_S + jump_s * (TIME_S > 25))
    assert result.values["heart_rate_bpm"] == pytest.approx(72, abs=0.7)


def test_half_an_hour_gives_a_small_result():
    result = analyse(camera_pulse(seed=1, duration_s=1800))
    assert result.values["heart_rate_bpm"] == pytest.approx(72, abs=0.2)
    assert len(json.dumps(result.detail)) < 30_000


@settings(SEEDED, max_examples=150)
@given(
    st.lists(st.floats(1e-6, 1e6) | st.floats(0.001, 0.1), min_size=1, max_size=5),
    st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1, max_size=30),
    st.sampled_from([0, 1, 2, 3, 5, 40, 400, 1500]),
)
@pytest.mark.filterwarnings("error")
def test_any_finite_recording_gets_an_answer(steps_s, samples, size):
    time_s = np.resize(steps_s, size).cumsum() - steps_s[0]
    result = analyse(Recording(time_s, {"red": np.resize(samples, size)}))
    assert (result.status is Status.OK) == ("heart_rate_bpm" in result.values)
    assert (result.status is Status.RETAKE) == (result.reason is not None)


def test_values_are_declared_and_graded_and_the_beats_lie_on_the_trace():
    result = analyze("pwa", camera_pulse(seed=1, stiffness=0), age_years=40, sex="male")
    assert set(result.values) == set(result.evidence) <= {q.name for q in PWA.quantities}
    trace = result.detail["traces"]["red"]
    at = np.round((np.array(trace["beats_s"]) - trace["start_s"]) * trace["rate_hz"]).astype(int)
    assert (np.gradient(trace["samples"])[at] > 0).all()
    times_s = [time_s for time_s, _ in result.detail["beat"]["landmarks"].values()]
    assert times_s == sorted(set(times_s))
    assert len(times_s) == 5


def test_a_recording_of_something_else_is_invalid():
    assert analyze("pwa", Recording(TIME_S, {"ecg": RED})).status is Status.INVALID


def test_pulses_are_analysed_without_importing_scipy():
    script = (
        "import sys; from screening import kinds, simulate as s;"
        "kinds.get('pwa').analyse(s.camera_pulse(seed=1), {});"
        "kinds.get('pwv').analyse(s.probe_pulses(seed=1), {});"
        "sys.exit('scipy' in sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script], check=True)
