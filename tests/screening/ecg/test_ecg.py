import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal

from screening import analyze, kinds, simulate
from screening.ecg import variability
from screening.ecg.simulate import ecg, r_peak_times
from screening.ecg.trend import is_worsening
from screening.outcome import assess
from screening.recording import Recording
from screening.result import Grade, Status
from screening.visit import Entry

RATE_HZ = 250
TIME_S = np.arange(30 * RATE_HZ + 1) / RATE_HZ
PATIENT = {"age_years": 70, "sex": "female", "systolic_mmhg": 120, "diastolic_mmhg": 70}


def lead(mv, time_s=TIME_S):
    return Recording(time_s, {"ecg": np.asarray(mv, dtype=float)})


def clean_mv(**options):
    return ecg(seed=1, **options).channels["ecg"]


def noise(seed, band_hz=(1, 100)):
    sections = signal.butter(2, band_hz, "bandpass", fs=RATE_HZ, output="sos")
    mv = signal.sosfilt(sections, np.random.default_rng(seed).standard_normal(TIME_S.size))
    return mv / mv.std()


def inner(times_s):
    times_s = np.asarray(times_s)
    return times_s[(times_s > 0.5) & (times_s < 29.5)]


def codes(result):
    return {note.code for note in result.all_warnings}


@pytest.mark.parametrize("heart_rate_bpm", [30, 45, 72, 110, 150, 195])
@pytest.mark.parametrize("sign", [1, -1])
def test_every_beat_is_timed_in_either_polarity(heart_rate_bpm, sign):
    result = analyze("ecg", lead(sign * clean_mv(heart_rate_bpm=heart_rate_bpm)))
    true_s = inner(r_peak_times(seed=1, heart_rate_bpm=heart_rate_bpm))
    assert inner(result.values["beat_times_s"]) == pytest.approx(true_s, abs=0.004)
    assert result.values["heart_rate_bpm"] == pytest.approx(heart_rate_bpm, rel=0.01)


@pytest.mark.parametrize("rate_hz", [100, 130, 512.508, 1000, 4000])
@pytest.mark.parametrize("mains_hz", [49.6, 60])
def test_hum_and_the_sampling_rate_leave_the_variability_alone(rate_hz, mains_hz):
    values = analyze("ecg", ecg(seed=1, rate_hz=rate_hz, hum_mv=0.5, mains_hz=mains_hz)).values
    true_ms = 1000 * np.diff(inner(r_peak_times(seed=1)))
    assert values["sdnn_ms"] == pytest.approx(true_ms.std(ddof=1), abs=2)
    assert values["rmssd_ms"] == pytest.approx(np.sqrt(np.mean(np.diff(true_ms) ** 2)), abs=2.5)


def test_extra_beats_count_in_the_rate_and_not_in_the_variability():
    plain = analyze("ecg", ecg(seed=1, duration_s=90)).values
    result = analyze("ecg", ecg(seed=1, duration_s=90, ectopic_every=5))
    assert result.values["heart_rate_bpm"] == pytest.approx(72, abs=1)
    assert result.values["sdnn_ms"] == pytest.approx(plain["sdnn_ms"], rel=0.2)
    assert result.values["irregular_probability"] < 0.5
    assert "few_normal_beats" in codes(result)


def test_bigeminy_has_a_rate_and_no_variability():
    result = analyze("ecg", ecg(seed=1, ectopic_every=2))
    assert result.values["heart_rate_bpm"] == pytest.approx(72, abs=2)
    assert "rmssd_ms" not in result.values
    assert "no_variability" in codes(result)


def test_an_early_beat_of_the_usual_shape_is_left_out_with_its_pause():
    intervals_ms = np.array([800, 810, 790, 800, 560, 850, 805, 795, 800, 810.0])
    normal_ms = variability.normal_intervals(intervals_ms, np.ones(11, dtype=bool))
    assert np.flatnonzero(np.isnan(normal_ms)).tolist() == [4, 5]


def test_time_domain_measures_take_no_difference_across_a_gap():
    normal_ms = np.array([*[800, 860] * 3, np.nan, *[1000, 1020] * 3])
    measures = variability.time_domain(normal_ms)
    assert measures["mean_rr_ms"] == 920
    assert measures["rmssd_ms"] == pytest.approx(np.sqrt((60**2 + 20**2) / 2))
    assert measures["pnn50_pct"] == 50


def test_band_powers_are_those_of_known_waves():
    beats_s = [0.0]
    while beats_s[-1] < 300:
        low, high = np.sin(2 * np.pi * np.array([0.1, 0.25]) * beats_s[-1])
        beats_s.append(beats_s[-1] + 0.8 + 0.04 * low + 0.02 * high)
    powers = variability.frequency_domain(np.array(beats_s), 1000 * np.diff(beats_s))
    expected = {"lf_power_ms2": 40**2 / 2, "hf_power_ms2": 20**2 / 2, "lf_hf_ratio": 4}
    assert powers == pytest.approx(expected, rel=0.05)


@pytest.mark.parametrize(("duration_s", "given"), [(30, False), (110, False), (120, True)])
def test_band_powers_need_two_minutes(duration_s, given):
    values = analyze("ecg", ecg(seed=1, duration_s=duration_s)).values
    assert ("lf_hf_ratio" in values) is given


def test_one_spike_hides_no_beats():
    mv = clean_mv()
    mv[300:305] += 30
    found_s = np.array(analyze("ecg", lead(mv)).values["beat_times_s"])
    true_s = inner(r_peak_times(seed=1))
    assert inner(found_s[found_s > 2.5]) == pytest.approx(true_s[true_s > 2.5], abs=0.01)


def test_a_noisy_stretch_is_left_out_and_makes_no_finding():
    result = analyze("ecg", lead(clean_mv() + noise(1) * (TIME_S < 10)))
    assert result.values["heart_rate_bpm"] == pytest.approx(72, abs=1)
    assert result.values["irregular_probability"] < 0.1
    assert "partly_noisy" in codes(result)
    assert result.detail["traces"]["ecg"]["start_s"] >= 10


def test_a_gap_is_not_a_pause():
    kept = (TIME_S < 12) | (TIME_S > 13.5)
    result = analyze("ecg", lead(clean_mv()[kept], TIME_S[kept]))
    assert max(filter(None, result.detail["intervals_ms"])) < 900


def test_the_lead_with_a_heartbeat_is_chosen():
    both = Recording(TIME_S, {"ecg": np.sin(2 * np.pi * 50 * TIME_S), "ecg_2": clean_mv()})
    assert analyze("ecg", both).values["heart_rate_bpm"] == pytest.approx(72, abs=1)


def test_the_whole_trace_has_every_beat_and_a_retake_has_none():
    whole = kinds.get("ecg").whole_traces
    trace = whole(lead(clean_mv()))["ecg"]
    assert len(trace["samples"]) == TIME_S.size
    assert trace["beats_s"] == analyze("ecg", lead(clean_mv())).values["beat_times_s"]
    for poor in (lead(noise(1)), ecg(seed=1, rate_hz=30)):
        trace = whole(poor)["ecg"]
        assert (len(trace["samples"]) // RATE_HZ, trace["beats_s"]) == (30, [])


def finger_pulse():
    return simulate.probe_pulses(seed=1).channels["finger"] / 500


def random_moments():
    beats_s = inner(r_peak_times(seed=1, irregularity=0.2))
    return np.bincount((beats_s * RATE_HZ).astype(int), minlength=TIME_S.size)


def sparse():
    kept = TIME_S % 1 < 0.6
    return lead(clean_mv()[kept], TIME_S[kept])


RETAKES = {
    "zeros": (lambda: lead(0 * TIME_S), "no_signal"),
    "an offset": (lambda: lead(0 * TIME_S + 3.3), "no_signal"),
    "converter steps": (lambda: lead(0.005 * (noise(1) > 2.6)), "no_signal"),
    "50 Hz": (lambda: lead(np.sin(2 * np.pi * 50 * TIME_S) + 0.02 * noise(1)), "mains_hum"),
    "60 Hz": (lambda: lead(np.sin(2 * np.pi * 60.2 * TIME_S)), "mains_hum"),
    "a slow sine": (lambda: lead(np.sin(2 * np.pi * 1.2 * TIME_S)), "poor_signal"),
    "tremor": (lambda: lead(np.sin(2 * np.pi * 6 * TIME_S)), "poor_signal"),
    "a pulse wave": (lambda: lead(finger_pulse()), "poor_signal"),
    "spikes": (lambda: lead(random_moments() + 0.005 * noise(1)), "poor_signal"),
    "a loose electrode": (lambda: lead(np.cumsum(random_moments()) % 2), "poor_signal"),
    "a square wave": (lambda: lead(signal.square(2 * np.pi * TIME_S)), "poor_signal"),
    "hum in bursts": (lambda: lead(np.sin(100 * np.pi * TIME_S) * (TIME_S % 1 < 0.4)), "mains_hum"),
    "gaps": (sparse, "gaps"),
    "five seconds": (lambda: ecg(seed=1, duration_s=5), "too_short"),
    "two samples": (lambda: lead([0, 1], TIME_S[:2]), "too_short"),
    "30 Hz": (lambda: ecg(seed=1, rate_hz=30), "rate_too_low"),
}


@pytest.mark.parametrize("name", RETAKES)
def test_what_is_no_readable_ecg_gets_a_retake_with_its_cause(name):
    make, code = RETAKES[name]
    result = analyze("ecg", make(), **PATIENT, cvd_history=True)
    assert (result.status, result.reason.code) == (Status.RETAKE, code)
    assert set(result.values) <= {"quality", "kurtosis", "qrs_power_ratio"}
    assert result.detail["traces"]["ecg"]["samples"]


@pytest.mark.parametrize("band_hz", [(1, 100), (0.5, 2), (1, 5), (3, 4), (5, 8), (15, 20)])
def test_noise_never_gives_a_rate(band_hz):
    statuses = {analyze("ecg", lead(noise(seed, band_hz))).status for seed in range(8)}
    assert statuses == {Status.RETAKE}


@pytest.mark.parametrize("noise_mv", [0.1, 0.15, 0.2, 0.3, 0.5])
def test_rising_noise_gives_the_truth_or_a_retake(noise_mv):
    for seed in range(6):
        values = analyze("ecg", ecg(seed=seed, noise_mv=noise_mv)).values
        assert values.get("heart_rate_bpm", 72) == pytest.approx(72, abs=2)
        assert values.get("irregular_probability", 0) < 0.5


@settings(derandomize=True, max_examples=40, deadline=None, database=None)
@given(
    levels=st.lists(st.floats(-1e9, 1e9), min_size=1, max_size=40),
    beat_mv=st.sampled_from([0, 1e-12, 1, 1e6]),
    samples=st.integers(2, TIME_S.size),
)
def test_any_recording_gives_plain_finite_json(levels, beat_mv, samples):
    steps = np.repeat(levels, 1 + TIME_S.size // len(levels))[:samples]
    result = analyze("ecg", lead(steps + beat_mv * clean_mv()[:samples], TIME_S[:samples]))
    assert result.status in (Status.OK, Status.RETAKE)
    json.dumps(result.to_stored(), allow_nan=False)


def test_fibrillation_is_referred_for_an_ecg():
    result = analyze("ecg", ecg(seed=1, irregularity=0.2, heart_rate_bpm=100))
    assert result.evidence["irregular_probability"] is Grade.SUPPORTED
    assessment = assess([Entry({}, result)])
    assert assessment.outcome == "refer"
    assert "irregular_pulse" in [reason.to_json()["code"] for reason in assessment.reasons]


@pytest.mark.parametrize("history", [True, False, None])
def test_severity_is_only_for_known_disease(history):
    result = analyze("ecg", ecg(seed=1), **PATIENT, cvd_history=history)
    assert ("severity_probability" in result.values) is bool(history)


def test_severity_needs_a_cuff_pressure_and_stays_with_clinicians():
    lacking = analyze("ecg", ecg(seed=1), age_years=70, sex="male", cvd_history=True)
    assert "severity_probability" not in lacking.values
    assert "model_needs_input" in codes(lacking)
    whole = analyze("ecg", ecg(seed=1), **PATIENT, cvd_history=True)
    assert "severity_probability" not in whole.without_research().values


@pytest.mark.parametrize(
    ("series", "worsening"),
    [
        ([], False),
        ([0.2, 0.9], False),
        ([0.3, 0.4, 0.4], True),
        ([0.3, 0.32, 0.28, 0.6], False),
        ([0.3, 0.32, 0.28, 0.5, 0.55], True),
        ([0.3, 0.3, 0.6, 0.3], False),
        ([0.7, 0.7, 0.4, 0.4], False),
        ([0.1] * 9 + [0.6] * 7, False),
    ],
)
def test_worsening_is_a_rise_seen_twice(series, worsening):
    assert is_worsening(series) is worsening
