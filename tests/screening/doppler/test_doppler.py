import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal

from harness.accuracy import doppler as accuracy
from harness.support import ROOT
from screening import Recording, analyze, page
from screening.doppler.simulate import chest_mm, doppler, receive
from screening.outcome import assess
from screening.page.view import Reader
from screening.readers import write_csv
from screening.visit import Entry

TIME_S = np.arange(3001) / 100
EXAMPLE = ROOT / "examples" / "doppler.csv"


def sine(per_min, swing_mm):
    return swing_mm / 2 * np.sin(2 * np.pi * per_min / 60 * TIME_S)


def probe(movement_mm, carrier_ghz=24, seed=1, **receiver):
    recording = receive(TIME_S, movement_mm, seed=seed, carrier_ghz=carrier_ghz, **receiver)
    return analyze("doppler", recording, carrier_ghz=carrier_ghz)


def one_channel(samples):
    return analyze("doppler", Recording(TIME_S, {"reflected": samples}))


def codes(result):
    return {note.code for note in result.all_warnings}


def test_the_example_gives_its_truth_and_all_of_it_is_research():
    result = analyze("doppler", EXAMPLE, carrier_ghz=24)
    assert result.values == {
        "heart_rate_bpm": pytest.approx(72, abs=1.5),
        "breathing_rate_per_min": pytest.approx(14, abs=0.5),
        "displacement_mm": pytest.approx(0.4, rel=0.25),
        "breathing_displacement_mm": pytest.approx(4, rel=0.1),
    }
    assert set(result.evidence.values()) == {"research"}
    assert result.without_research().values == {}


@pytest.mark.parametrize("carrier_ghz", [10.525, 24, 60])
@pytest.mark.parametrize(("gain_ratio", "skew_degrees"), [(1, 0), (0.6, 25), (1.4, -20)])
def test_offset_and_imbalance_do_not_change_the_movement(carrier_ghz, gain_ratio, skew_degrees):
    receiver = {"gain_ratio": gain_ratio, "skew_degrees": skew_degrees, "noise": 0.003}
    values = probe(sine(15, 6) + sine(68, 0.4), carrier_ghz, **receiver).values
    assert values["heart_rate_bpm"] == pytest.approx(68, abs=0.5)
    assert values["breathing_rate_per_min"] == pytest.approx(15, abs=0.2)
    assert values["displacement_mm"] == pytest.approx(0.4, rel=0.1)
    assert values["breathing_displacement_mm"] == pytest.approx(6, rel=0.05)


@pytest.mark.parametrize(("bpm", "breaths"), [(72, 12), (60, 15), (75, 15), (72, 18), (72, 15)])
def test_a_heart_at_or_near_a_multiple_of_the_breathing_rate_is_found(bpm, breaths):
    movement_mm = sine(breaths, 4) + sine(2 * breaths, 0.3) + sine(bpm, 0.4)
    for result in (probe(movement_mm), one_channel(movement_mm)):
        assert result.values["heart_rate_bpm"] == pytest.approx(bpm, abs=1)


def test_with_the_breath_held_there_is_a_heart_rate_alone():
    result = probe(chest_mm(TIME_S, seed=1, breath_mm=0))
    assert result.values["heart_rate_bpm"] == pytest.approx(72, abs=1.5)
    assert "no_breathing_rate" in codes(result)


BREATHS = {
    "sine": np.sin,
    "triangle": lambda angle: signal.sawtooth(angle, 0.5),
    "quick in, slow out": lambda angle: signal.sawtooth(angle, 0.3),
    "half wave": lambda angle: 2 * np.maximum(np.sin(angle), 0),
    "flat topped": lambda angle: np.tanh(3 * np.sin(angle)),
    "pointed": lambda angle: 2 * np.sin(angle / 2) ** 8,
    "strong harmonics": lambda angle: sum(np.sin(k * angle + k) * 0.55**k for k in range(1, 9)),
}


@pytest.mark.parametrize("shape", BREATHS)
def test_breathing_alone_gives_no_heart_rate_whatever_its_harmonics(shape):
    for seed, breaths in enumerate((9, 12, 15, 18, 24, 30)):
        movement_mm = 2.5 * BREATHS[shape](2 * np.pi * breaths / 60 * TIME_S)
        result = probe(movement_mm, seed=seed)
        assert result.values["breathing_rate_per_min"] == pytest.approx(breaths, abs=0.3)
        assert "no_heart_rate" in codes(result)
        singles = [np.cos(seed + radians_a_mm * movement_mm) for radians_a_mm in (0.1, 0.44, 1)]
        for each in (result, *map(one_channel, [movement_mm, *singles])):
            assert not {"heart_rate_bpm", "displacement_mm"} & set(each.values), breaths


def test_random_chests_and_receivers():
    found = accuracy.chests(30, channels=2)
    errors = accuracy.errors(found, "heart_rate_bpm")
    assert errors.size >= 22
    assert errors.max() < 0.05
    assert np.median(accuracy.errors(found, "displacement_mm")) < 0.15
    for channels in (1, 2):
        breathing = accuracy.chests(30, channels=channels, beating=False)
        assert not accuracy.errors(breathing, "heart_rate_bpm").size


def test_a_size_needs_both_channels_the_carrier_and_enough_of_a_circle():
    movement_mm = sine(14, 1) + sine(80, 0.3)
    unknown = analyze("doppler", receive(TIME_S, 4 * movement_mm, seed=1))
    for result in (unknown, probe(movement_mm, 2.4, noise=0.002), one_channel(movement_mm)):
        assert set(result.values) == {"heart_rate_bpm", "breathing_rate_per_min"}
        assert result.values["heart_rate_bpm"] == pytest.approx(80, abs=1)
        assert codes(result) & {"no_displacement", "one_channel"}


@pytest.mark.parametrize(("header", "columns"), [("t,I,Q", "iq"), ("time,reflected", "i")])
def test_files_are_read(header, columns):
    whole = receive(TIME_S, sine(14, 0.5) + sine(80, 0.1), seed=1, noise=0.002)
    rows = write_csv(Recording(TIME_S, {name: whole.channels[name] for name in columns}))
    result = analyze("doppler", header.encode() + rows[rows.index(b"\n") :])
    assert result.values["heart_rate_bpm"] == pytest.approx(80, abs=1)


def test_a_long_recording_outlasts_a_gap_and_a_shift_of_the_body():
    time_s = np.arange(9001) / 50
    movement_mm = chest_mm(time_s, seed=1, heart_rate_bpm=90) + 30 * np.clip(time_s - 40, 0, 1)
    whole, kept = receive(time_s, movement_mm, seed=1), (time_s < 100) | (time_s > 104)
    broken = Recording(time_s[kept], {k: v[kept] for k, v in whole.channels.items()})
    assert analyze("doppler", broken).values["heart_rate_bpm"] == pytest.approx(90, abs=1.5)


def noise(seed, *, wandering):
    samples = np.random.default_rng(seed).normal(size=(2, TIME_S.size))
    i, q = samples.cumsum(axis=1) if wandering else samples
    return Recording(TIME_S, {"i": i, "q": q})


@pytest.mark.parametrize(
    ("recording", "code"),
    [
        (doppler(seed=1, duration_s=10), "too_short"),
        (doppler(seed=1, rate_hz=10), "rate_too_low"),
        (Recording(TIME_S, {"i": 0 * TIME_S + 1, "q": 0 * TIME_S}), "no_signal"),
        (noise(1, wandering=False), "poor_signal"),
    ],
)
def test_a_retake_names_its_cause(recording, code):
    result = analyze("doppler", recording)
    assert (result.status, result.reason.code, result.values) == ("retake", code, {})


def test_noise_gives_no_rate():
    for seed in range(12):
        assert analyze("doppler", noise(seed, wandering=seed % 3 > 0)).values == {}


@settings(derandomize=True, max_examples=20, deadline=None, database=None)
@given(levels=st.lists(st.floats(-1e9, 1e9), min_size=1, max_size=40), size=st.floats(0, 1e6))
def test_any_recording_gives_plain_finite_json(levels, size):
    steps = np.repeat(levels, 1 + TIME_S.size // len(levels))[: TIME_S.size]
    result = analyze("doppler", Recording(TIME_S, {"i": steps, "q": sine(70, size)}))
    json.dumps(result.to_stored(), allow_nan=False)


def test_a_clinician_sees_the_average_beat_and_a_worker_sees_no_value():
    entry = Entry({}, analyze("doppler", EXAMPLE, carrier_ghz=24))
    whole = page.section(entry)
    assert "The average beat" in whole
    assert "only on simulated signals" in whole
    hidden = [Entry({}, entry.result.without_research())]
    html = page.render(hidden, assess(hidden), header=page.Header(), reader=Reader.HEALTH_WORKER)
    assert "recorded for research" in html
    assert "bpm" not in html
    assert "The average beat" not in html
