"""Floors on the camera pulse figures of docs/validation.md."""

import numpy as np
import pytest
from scipy.stats import spearmanr

from harness.accuracy import _bland_altman, pulse
from harness.accuracy import _pulse_data as data
from harness.support import dataset
from screening import analyze


def test_mths():
    dataset("mths")
    errors = pulse.rate_errors(data.mths())
    assert pulse.answered_pct(errors) >= 78
    # Two people's labels do not match their clean pulses.
    assert np.nanmean(errors) <= 3.8
    assert pulse.close_pct(errors) >= 91
    assert pulse.error_without_worst_person(data.mths()) <= 1.8


def test_uw_oximetry():
    dataset("uw-oximetry")
    errors = pulse.rate_errors(data.uw_oximetry())
    assert pulse.answered_pct(errors) >= 97
    assert np.nanmean(errors) <= 1.27


def test_welltory():
    dataset("welltory")
    errors, rmssd_errors = pulse.rate_errors(data.welltory()), pulse.rmssd_errors(data.welltory())
    assert pulse.answered_pct(errors) >= 85
    assert np.nanmean(errors) <= 0.75
    assert pulse.answered_pct(rmssd_errors) >= 70
    assert np.nanmean(rmssd_errors) <= 6


def test_the_score_falls_with_age():
    dataset("hb-ppg")
    scores, ages = pulse.scores_by_age()
    assert scores.size >= 0.95 * len(data.hb_ppg())
    assert spearmanr(scores, ages)[0] <= -0.48
    assert np.median(scores[ages <= 30]) == pytest.approx(3.0, abs=0.2)
    assert np.median(scores[ages >= 50]) == pytest.approx(1.8, abs=0.2)


@pytest.mark.parametrize("bpm", [40, 50, 160, 200])
def test_real_pulses_replayed_slow_or_fast(bpm):
    dataset("hb-ppg")
    shares = pulse.replayed(data.hb_ppg(), bpm)
    assert pulse.answered_pct(shares) >= 85
    assert pulse.doubled_or_halved(shares) == 0


def test_fibrillation_is_answered():
    dataset("liu-arrhythmia")
    assert pulse.retake_pct(data.liu_arrhythmia(), pulse.FIBRILLATION) <= 15


def test_the_quality_rule_against_the_experts():
    dataset("but-ppg")
    readable, unreadable = (
        pulse.rate_errors([clip for clip in data.but_ppg() if clip.label == label])
        for label in (1, 0)
    )
    assert pulse.answered_pct(readable) >= 45
    assert np.nanmax(readable) <= 5
    assert pulse.answered_pct(unreadable) == 0


def test_real_videos():
    folder = dataset("fingertip-videos")
    result = analyze("pwa", folder / "ppgdata.mp4")
    assert result.values["heart_rate_bpm"] == pytest.approx(93, abs=3)
    assert "part_used" in {note.code for note in result.warnings}
    assert analyze("pwa", folder / "ppg.mp4").reason.code == "too_short"


def test_the_plot_is_drawn_with_unanswered_windows(tmp_path):
    rates_bpm = {"set": (np.array([60, 71, np.nan, 90]), np.array([61.0, 70, 80, 88]))}
    _bland_altman.plot(rates_bpm, tmp_path / "new" / "plot.png")
    assert (tmp_path / "new" / "plot.png").read_bytes().startswith(b"\x89PNG")
