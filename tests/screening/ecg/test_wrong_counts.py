"""Things that are not beats must not be counted, and small beats must."""

import numpy as np
import pytest

from harness.accuracy import _ecg_shapes as shapes
from harness.accuracy import ecg_faults
from harness.support import ROOT
from screening import analyze, from_arrays
from screening.ecg.simulate import ecg

CASES = ROOT / "tests" / "screening" / "cases"


@pytest.mark.parametrize(
    ("name", "rate_bpm", "rmssd_ms"),
    [("ecg_tall_t.csv", 70, 31), ("ecg_small_alternate_beats.csv", 60, 29)],
)
def test_a_tall_t_wave_does_not_double_the_rate_nor_small_beats_halve_it(name, rate_bpm, rmssd_ms):
    values = analyze("ecg", CASES / name).values
    assert values["heart_rate_bpm"] == pytest.approx(rate_bpm, abs=1)
    assert values["rmssd_ms"] == pytest.approx(rmssd_ms, abs=2)
    assert values["irregular_probability"] < 0.1


def test_electrode_motion_gives_a_retake_or_the_clean_stretch():
    whole = analyze("ecg", CASES / "ecg_electrode_motion.csv")
    assert (whole.status, whole.reason.code) == ("retake", "poor_signal")
    time_s, mv = np.loadtxt(CASES / "ecg_electrode_motion.csv", delimiter=",", skiprows=1).T
    start = analyze("ecg", from_arrays(time_s=time_s[time_s < 30], ecg=mv[time_s < 30]))
    assert start.values["heart_rate_bpm"] == pytest.approx(75, abs=1)
    assert start.values["irregular_probability"] < 0.1
    assert "partly_noisy" in [note.code for note in start.warnings]


@pytest.mark.parametrize(
    ("family", "least_answered", "most_wrong"),
    [
        ("tall T waves", 165, 11),
        ("tall P waves", 18, 0),
        ("small beats", 75, 22),
        ("ectopic beats", 50, 1),
        ("heart block", 24, 0),
    ],
)
def test_unusual_shapes(family, least_answered, most_wrong):
    tally = ecg_faults.shapes(family)
    assert tally.answered >= least_answered
    assert tally.wrong <= most_wrong


def test_no_tall_wave_or_small_copy_of_a_narrow_qrs_gives_a_wrong_rate():
    narrow = f"QRS of {len(shapes.NARROW)} waves"
    for case in (*shapes.tall_t_waves(), *shapes.small_beats()):
        if narrow in case.name and "small beats of -" not in case.name:
            found = analyze("ecg", case.recording).values.get("heart_rate_bpm", case.rate_bpm)
            assert found == pytest.approx(case.rate_bpm, rel=0.05), case.name


@pytest.mark.parametrize("irregularity", [0, 0.2])
def test_jumps_in_a_third_of_the_time_neither_add_fibrillation_nor_hide_it(irregularity):
    flagged = []
    for seed in range(12):
        clean = ecg(seed=seed, irregularity=irregularity, heart_rate_bpm=85, rate_hz=360)
        mv = clean.channels["ecg"].copy()
        mv[-3600:] += ecg_faults.simulated_noise(seed)[:3600]
        result = analyze("ecg", from_arrays(time_s=clean.time_s, ecg=mv))
        if "irregular_probability" in result.values:
            flagged.append(ecg_faults.is_flagged(result))
    assert len(flagged) >= 10
    assert set(flagged) == {irregularity > 0}
