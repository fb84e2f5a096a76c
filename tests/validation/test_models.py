import pytest

from harness.accuracy import models
from harness.support import dataset
from screening.learning.model import built_in

#: The most mean absolute error of each estimate, in its own unit.
MOST_ERROR = {"systolic": 13.4, "diastolic": 8.2, "haemoglobin": 0.84, "glucose": 0.77}


def values(rows, measure):
    return [row.value for row in rows if row.measure == measure]


def test_metabolic_syndrome():
    dataset("nhanes")
    rows = list(models.metabolic_rows())
    all_inputs, no_cuff, built_in_model = values(rows, "AUC")
    assert all_inputs >= 0.89
    assert no_cuff >= 0.84
    assert built_in_model >= 0.88
    assert max(values(rows, "calibration error")) <= 3
    assert values(rows, "mean probability less prevalence") == [pytest.approx(0, abs=3)]


@pytest.fixture
def pulses():
    for name in ("ppg-bp", "hb-ppg", "cali-bp"):
        dataset(name)


def test_hypertension(pulses):
    rows = list(models.hypertension_rows())
    overall, at_camera_rate, shuffled = values(rows, "AUC")
    assert overall >= 0.74
    assert at_camera_rate >= 0.74
    assert 0.38 <= shuffled <= 0.62
    assert min(values(rows, "gain over the baseline")) >= 0


def test_failing_on_another_device_keeps_hypertension_at_research(pulses):
    found = models.other_device_figures()
    (other,) = found["external"]
    assert found["overall"]["gain_over_chance"]["low"] > 0.2
    assert other["model"]["low"] < 0.5 < other["model"]["high"]
    assert found["grade"] == "research"
    alone = models.other_device_figures(pulse_alone=True)
    assert alone["grade"] == "research"
    assert other["name"] in alone["why"]
    assert {part.grade for part in built_in("hypertension").parts} == {"research"}


@pytest.mark.parametrize("name", models.QUANTITIES)
def test_an_estimate_keeps_its_error_and_its_interval_holds(pulses, name):
    error, _, coverage_pct = (row.value for row in models.quantity_rows(name))
    assert error <= MOST_ERROR[name]
    assert 87 <= coverage_pct <= 93


@pytest.mark.parametrize("name", models.SEEN_IN_THE_PULSE)
def test_the_pulse_alone_beats_a_guess_unless_people_are_shuffled(pulses, name):
    assert models.pulse_alone_gain(name) > 0
    assert models.pulse_alone_gain(name, shuffled=True) < 0
