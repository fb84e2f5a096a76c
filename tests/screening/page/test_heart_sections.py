import re

import numpy as np
import pytest

from harness.support import ROOT
from screening import analyze, page
from screening.ecg.simulate import ecg
from screening.page import ecg_paper
from screening.recording import Recording
from screening.sound.simulate import heart_sounds
from screening.visit import Entry


def section(kind, source):
    return str(page.section(Entry({}, analyze(kind, source)), "en"))


def calibration_pulse(mv):
    """One pulse of 0.2 s, as a machine draws before a strip."""
    return {"start_s": 0, "rate_hz": 250, "samples": [0] * 50 + [mv] * 50 + [0] * 700}


def points(line):
    return np.cumsum(np.array(re.findall(r"-?\d+", line), dtype=int).reshape(-1, 2), axis=0)


@pytest.mark.parametrize(("mv", "square_mv"), [(1, 0.5), (-2.5, 0.5), (5, 1)])
def test_the_paper_is_to_scale_and_halves_its_gain_for_tall_beats(mv, square_mv):
    paper = ecg_paper.paper(calibration_pulse(mv))
    x, y = points(paper.line).T
    assert paper.large_square_mv == square_mv
    assert y[0] - y[y != y[0]][0] == mv / square_mv * ecg_paper.LARGE
    assert np.ptp(x[y != y[0]]) == pytest.approx(ecg_paper.LARGE, abs=1.5)
    assert f"M{ecg_paper.LARGE} 0v" in paper.bold


def test_the_ecg_example_shows_its_strip_and_intervals():
    html = section("ecg", ROOT / "examples" / "ecg.csv")
    assert all(part in html for part in ("<b>68</b>", "ecg-line", "Time between beats"))


def test_the_sound_example_shows_its_phonocardiogram():
    html = section("heart_sound", ROOT / "examples" / "heart-sound.wav")
    assert "phonocardiogram" in html
    assert html.count('class="line faint" d="M') == 3


@pytest.mark.parametrize(("kind", "make"), [("ecg", ecg), ("heart_sound", heart_sounds)])
def test_a_retake_shows_what_was_recorded_however_little(kind, make):
    assert "What was recorded" in section(kind, make(seed=1, duration_s=3))
    two_samples = Recording(np.array([0, 0.001]), {kind: np.zeros(2)})
    assert "record this again" in section(kind, two_samples)
