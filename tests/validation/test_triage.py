from statistics import fmean

from harness.accuracy import triage
from harness.support import dataset


def test_every_high_pressure_is_due_within_two_weeks_and_at_most_a_quarter_of_adults_are():
    people = triage.screened(dataset("nhanes").parent, blood=False)
    assert all(triage.is_due(days) for one, days in people if triage.has_high_pressure(one))
    assert fmean(triage.is_due(days) for _, days in people) <= 0.25
