"""The pwv kind on simulated probes, whose delays are known."""

import json
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from screening import analyze, kinds
from screening.ppg.pulse import Pulse
from screening.ppg.trace import Trace
from screening.pwv.transit import feet
from screening.recording import Recording
from screening.result import Status
from screening.simulate import probe_pulses

PWV = kinds.get("pwv")
SEEDED = settings(derandomize=True, deadline=None, max_examples=30)
CLEAN = probe_pulses(seed=1)
TIME_S = CLEAN.time_s
EAR, FINGER, TOE = CLEAN.channels.values()
NOISE = np.random.default_rng(0).standard_normal(TIME_S.size)
TAPE = {
    **{"ear_carotid_cm": 12, "carotid_shoulder_cm": 18, "shoulder_elbow_cm": 30},
    **{"elbow_finger_cm": 41, "carotid_groin_cm": 62, "groin_knee_cm": 42},
    **{"knee_ankle_cm": 40, "ankle_toe_cm": 20},
}


def analyse(recording, **inputs):
    result = PWV.analyse(recording, inputs)
    json.dumps(result.to_stored(), allow_nan=False)
    return result


def probes(**channels):
    return Recording(TIME_S, channels)


def codes(result):
    return {note.code for note in result.warnings}


@settings(SEEDED, max_examples=60)
@given(
    seed=st.integers(0, 1000),
    finger_ms=st.floats(20, 120),
    onward_ms=st.floats(30, 160),
    bpm=st.floats(40, 170),
    stiffness=st.floats(0, 1),
    rate_hz=st.sampled_from([100, 128, 250, 1000]),
)
def test_transit_times_are_within_2_ms(seed, finger_ms, onward_ms, bpm, stiffness, rate_hz):
    toe_ms = finger_ms + onward_ms
    pulse = {"seed": seed, "heart_rate_bpm": bpm, "stiffness": stiffness, "rate_hz": rate_hz}
    recording = probe_pulses(ptt_ear_finger_ms=finger_ms, ptt_ear_toe_ms=toe_ms, **pulse)
    values = analyse(recording).values
    found = [values[f"ptt_{pair}_ms"] for pair in ("ear_finger", "ear_toe", "finger_toe")]
    assert found == pytest.approx([finger_ms, toe_ms, onward_ms], abs=2)


def test_the_foot_is_where_the_tangent_meets_the_level_of_the_trough():
    # A cosine's steepest tangent reaches the level of its trough one radian earlier.
    time_s, hz = np.arange(3000) / 100, 3
    trace = Trace("ear", time_s, np.sin(2 * np.pi * hz * time_s))
    beats = 100 * np.arange(10, 80) / hz
    pulse = Pulse(trace, 1, beats, np.ones(70), np.ones(69, dtype=bool))
    assert feet(pulse) == pytest.approx(beats - 100 / (2 * np.pi * hz), abs=0.05)


def test_an_irregular_pulse_is_timed():
    values = analyse(probe_pulses(seed=2, heart_rate_bpm=95, irregularity=0.2)).values
    assert values["ptt_ear_toe_ms"] == pytest.approx(190, abs=2)


@SEEDED
@given(
    st.lists(st.floats(1e-100, 1e100) | st.floats(-1e100, -1e-100), min_size=3, max_size=3),
    st.floats(-1e5, 1e5),
    st.floats(0, 2e9),
)
def test_results_ignore_each_probes_gain_and_polarity_and_the_time_origin(gains, offset, origin_s):
    channels = {
        k: g * (x + offset) for g, (k, x) in zip(gains, CLEAN.channels.items(), strict=True)
    }
    moved = analyse(Recording(TIME_S + origin_s, channels))
    assert moved.values == pytest.approx(analyse(CLEAN).values, abs=0.02)


def test_velocities_come_from_the_tape_before_height():
    result = analyse(CLEAN, height_cm=200, **TAPE)
    assert result.values["pwv_ear_toe_m_s"] == pytest.approx(1.52 / 0.190, rel=0.01)
    assert result.values["pwv_ear_finger_m_s"] == pytest.approx(0.77 / 0.070, rel=0.01)
    low, high = result.intervals["ptt_ear_toe_ms"]
    assert low < 190 < high
    assert (result.features["leg_length_cm"], result.warnings) == (102, ())


def test_height_stands_in_for_a_missing_length_and_says_so():
    result = analyse(CLEAN, height_cm=170, **{k: v for k, v in TAPE.items() if "knee" not in k})
    assert result.values["pwv_ear_toe_m_s"] == pytest.approx(0.86 * 1.7 / 0.190, rel=0.01)
    assert result.values["pwv_ear_finger_m_s"] == pytest.approx(0.77 / 0.070, rel=0.01)
    assert codes(result) == {"path_from_height"}


def test_with_no_length_there_are_only_transit_times():
    result = analyse(CLEAN)
    assert not [name for name in result.values if name.startswith("pwv")]
    assert codes(result) == {"no_path"}


def test_an_impossible_velocity_is_left_out():
    result = analyse(probe_pulses(seed=1, ptt_ear_finger_ms=10), height_cm=170)
    assert "pwv_ear_finger_m_s" not in result.values
    assert "pwv_ear_toe_m_s" in result.values
    assert "implausible_velocity" in codes(result)


@pytest.mark.parametrize(
    "ear",
    [0 * EAR, NOISE, np.sin(2 * np.pi * 1.2 * TIME_S), np.maximum(EAR, np.median(EAR))],
    ids=["flat", "noise", "a tone at the heart's rate", "troughs cut off"],
)
def test_one_lost_probe_leaves_the_other_pair(ear):
    result = analyse(probes(ear=ear, finger=FINGER, toe=TOE), height_cm=170)
    assert result.values["ptt_finger_toe_ms"] == pytest.approx(120, abs=2)
    assert not [name for name in result.values if "ear_" in name]
    assert codes(result) == {"probe_off"}


def test_a_flattened_top_is_still_timed():
    result = analyse(probes(ear=EAR, toe=np.minimum(TOE, np.quantile(TOE, 0.8))))
    assert result.values["ptt_ear_toe_ms"] == pytest.approx(190, abs=2)


def test_a_burst_on_one_probe_costs_only_its_beats():
    result = analyse(probes(ear=EAR, toe=TOE + 900 * NOISE * (abs(TIME_S - 12) < 6)))
    assert result.values["ptt_ear_toe_ms"] == pytest.approx(190, abs=2)
    assert "part_used" in codes(result)


def slow_clock(samples, ms_per_s):
    return np.interp(TIME_S * (1 - ms_per_s / 1000), TIME_S, samples)


def jolted(samples):
    return np.interp(TIME_S + 0.07 * np.sin(2.1 * TIME_S), TIME_S, samples)


RETAKES = [
    ("probe_off", probes(ear=NOISE, finger=FINGER, toe=0 * TOE)),
    ("probe_off", probes(ear=NOISE, toe=NOISE[::-1])),
    ("probe_off", probes(finger=FINGER)),
    ("probes_swapped", probes(ear=TOE, finger=FINGER, toe=EAR)),
    ("probes_swapped", probes(ear=EAR, finger=TOE, toe=FINGER)),
    ("probes_swapped", probes(ear=FINGER, finger=EAR)),
    ("probes_swapped", probes(ear=EAR, toe=EAR)),
    ("clocks_drifting", probes(ear=EAR, finger=slow_clock(FINGER, 0.5))),
    ("clocks_drifting", probes(ear=EAR, finger=FINGER, toe=slow_clock(TOE, -3))),
    ("clocks_drifting", probes(ear=EAR, toe=slow_clock(TOE, 10))),
    ("movement", probes(ear=EAR, toe=jolted(TOE))),
    ("clipped", probes(ear=EAR, toe=np.maximum(TOE, np.median(TOE)))),
    ("too_short", probe_pulses(seed=1, duration_s=6)),
    ("too_short", replace(CLEAN, time_s=TIME_S[:0], channels={"ear": EAR[:0], "toe": TOE[:0]})),
    ("sampling_too_slow", probe_pulses(seed=1, rate_hz=60)),
]


@pytest.mark.parametrize(("code", "recording"), RETAKES)
def test_each_fault_has_its_own_advice(code, recording):
    result = analyse(recording, height_cm=170)
    assert (result.status, result.reason.code, result.values) == (Status.RETAKE, code, {})
    assert "record again" in result.reason.message.lower()


def test_values_are_declared_and_graded():
    result = analyze("pwv", CLEAN, age_years=60, sex="male", height_cm=170)
    assert set(result.values) == set(result.evidence) == {q.name for q in PWV.quantities}
    assert list(result.detail["traces"]) == ["ear", "finger", "toe"]


def test_a_length_in_metres_is_refused():
    assert analyze("pwv", CLEAN, groin_knee_cm=0.42).status is Status.INVALID


@pytest.mark.parametrize(
    "toe",
    [TOE + 5 * np.ptp(TOE) * (TIME_S // 4), np.where(TIME_S < 18, TOE, 0)],
    ids=["steps", "falls off"],
)
def test_a_probe_that_jumps_or_falls_off_late_is_still_timed(toe):
    values = analyse(probes(ear=EAR, toe=toe)).values
    assert values["ptt_ear_toe_ms"] == pytest.approx(analyse(CLEAN).values["ptt_ear_toe_ms"], abs=2)
