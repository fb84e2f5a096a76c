import pytest

from harness.accuracy import models
from harness.support import dataset
from screening.learning.model import built_in


def missed(rows):
    rows = list(rows)
    assert any(row.target for row in rows)
    return [row for row in rows if not row.met]


def test_metabolic_syndrome():
    dataset("nhanes")
    assert missed(models.metabolic_rows()) == []


@pytest.fixture
def pulses():
    for name in ("ppg-bp", "hb-ppg", "cali-bp"):
        dataset(name)


def test_hypertension(pulses):
    assert missed(models.hypertension_rows()) == []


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


@pytest.mark.parametrize("name", models.MOST_ERROR)
def test_an_estimate_keeps_its_error_and_its_interval_holds(pulses, name):
    assert missed(models.quantity_rows(name)) == []


@pytest.mark.parametrize("name", models.SEEN_IN_THE_PULSE)
def test_the_pulse_alone_beats_a_guess_unless_people_are_shuffled(pulses, name):
    assert models.pulse_alone_gain(name) > 0
    assert models.pulse_alone_gain(name, shuffled=True) < 0
