import pytest

from harness.accuracy import models
from harness.support import dataset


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


@pytest.mark.parametrize("name", models.QUANTITIES)
def test_an_estimate_is_no_worse_than_the_baseline_and_its_interval_holds(pulses, name):
    assert missed(models.quantity_rows(name)) == []
