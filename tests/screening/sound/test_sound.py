import json

import numpy as np
import pytest
from scipy import signal

from screening import analyze
from screening.recording import Recording
from screening.result import Grade, Status
from screening.sound.simulate import RATE_HZ, heart_sounds

TIME_S = np.arange(15 * RATE_HZ) / RATE_HZ


def heard(sound, time_s=TIME_S):
    return analyze("heart_sound", Recording(time_s, {"sound": np.asarray(sound, dtype=float)}))


def beating(**options):
    return heart_sounds(seed=1, **options).channels["sound"]


def noise(seed, top_hz=900):
    white = np.random.default_rng(seed).standard_normal(TIME_S.size)
    return signal.sosfilt(signal.butter(2, top_hz, fs=RATE_HZ, output="sos"), white)


@pytest.mark.parametrize("heart_rate_bpm", [48, 60, 72, 90, 105, 120])
@pytest.mark.parametrize("murmur", [0, 0.2])
def test_the_rate_is_the_cycle_and_not_systole(heart_rate_bpm, murmur):
    result = heard(beating(heart_rate_bpm=heart_rate_bpm, murmur=murmur))
    assert result.values["heart_rate_bpm"] == pytest.approx(heart_rate_bpm, rel=0.04)


@pytest.mark.parametrize("heart_rate_bpm", [32, 38, 135, 150, 165, 190])
def test_an_extreme_rate_is_right_or_absent(heart_rate_bpm):
    values = heard(beating(heart_rate_bpm=heart_rate_bpm)).values
    assert values.get("heart_rate_bpm", heart_rate_bpm) == pytest.approx(heart_rate_bpm, rel=0.05)


@pytest.mark.parametrize("irregularity", [0.15, 0.25])
def test_an_irregular_heart_is_not_counted_and_is_sent_for_a_pulse(irregularity):
    result = heard(beating(irregularity=irregularity))
    assert "heart_rate_bpm" not in result.values
    assert "fingertip pulse" in (result.reason or result.warnings[0]).message


def test_loudness_and_polarity_change_nothing():
    assert heard(-1e4 * beating()).values == pytest.approx(heard(beating()).values, abs=1e-3)


def test_a_knock_does_not_spoil_the_recording():
    sound = beating()
    sound[9000:9100] += 40 * noise(1)[:100]
    assert heard(sound).values["heart_rate_bpm"] == pytest.approx(72, abs=3)


def test_a_murmur_fills_systole():
    name = "sound_systole_over_diastole_180_hz"
    assert heard(beating(murmur=0.1)).features[name] > heard(beating()).features[name] + 2


def test_the_classifier_is_for_research_only():
    result = heard(beating())
    assert 0 < result.values["abnormal_probability"] < 1
    assert result.evidence["abnormal_probability"] is Grade.RESEARCH


RETAKES = {
    "silence": (lambda: heard(0 * TIME_S), "no_signal"),
    "one click": (lambda: heard(TIME_S == 5), "poor_signal"),
    "hum": (lambda: heard(np.sin(2 * np.pi * 50.3 * TIME_S) + 0.01 * noise(1)), "poor_signal"),
    "clipping": (lambda: heard((30 * beating()).clip(-1, 1)), "clipped"),
    "three seconds": (lambda: heard(beating()[:6000], TIME_S[:6000]), "too_short"),
    "two samples": (lambda: heard([0, 1], TIME_S[:2]), "too_short"),
    "100 Hz": (lambda: heard(beating()[::20], TIME_S[::20]), "rate_too_low"),
}


@pytest.mark.parametrize("name", RETAKES)
def test_what_is_no_heart_sound_gets_a_retake_with_its_cause(name):
    make, code = RETAKES[name]
    result = make()
    assert (result.status, result.reason.code, result.values) == (Status.RETAKE, code, {})
    json.dumps(result.to_stored(), allow_nan=False)


@pytest.mark.parametrize("top_hz", [30, 200, 900])
@pytest.mark.parametrize("samples", [10_000, 30_000])
def test_noise_is_no_heartbeat(top_hz, samples):
    results = [heard(noise(seed, top_hz)[:samples], TIME_S[:samples]) for seed in range(6)]
    assert {result.status for result in results} == {Status.RETAKE}


@pytest.mark.parametrize("breath_s", [2.5, 4])
def test_breathing_is_no_heartbeat(breath_s):
    breath = np.abs(np.sin(2 * np.pi * TIME_S / breath_s)) + 0.2
    assert "heart_rate_bpm" not in heard(noise(1, 300) * breath).values
