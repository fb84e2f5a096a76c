"""Floors on the repeatability figures of docs/validation.md."""

import numpy as np
import pytest

from harness.accuracy import repeatability
from harness.support import dataset


def test_the_intraclass_correlation_is_the_share_of_variance_between_people():
    rng = np.random.default_rng(0)
    pairs = rng.normal(0, 2, (5000, 1)) + rng.normal(0, 1, (5000, 2))
    assert repeatability.intraclass_correlation(pairs) == pytest.approx(0.8, abs=0.02)


@pytest.mark.parametrize(
    ("name", "least_given_pct"), [("mths", 50), ("uw-oximetry", 85), ("welltory", 50)]
)
def test_the_score_repeats_on_phones(name, least_given_pct):
    dataset(name)
    found = repeatability.measure(name)
    assert found.intraclass_correlation >= 0.85
    assert found.given_pct >= least_given_pct
    assert found.within_intervals_pct >= 80
