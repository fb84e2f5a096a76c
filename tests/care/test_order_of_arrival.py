"""A story comes to the same referrals in whatever order its parts reach the server."""

from itertools import permutations

import pytest

from care.models import CarePlan, Referral
from harness.uploads import RAISED, URGENT
from tests.care.story import Story
from tests.clinic import ago, work

HIGH = RAISED | {"systolic_mmhg": 165}


def referrals_of(story):
    """Each one's status, and how many days ago it was raised and closed."""

    def days_ago(moment):
        return moment and (story.day(0) - story.clinic.study.day_of(moment)).days

    rows = Referral.objects.filter(patient=story.id).order_by("screened_at")
    return [(row.status, days_ago(row.screened_at), days_ago(row.closed_at)) for row in rows]


def test_the_first_plan_after_a_visit_closes_its_referral(clinic):
    events = [lambda s: s.visit(100, HIGH), lambda s: s.plan(90), lambda s: s.plan(10)]
    for order in permutations(events):
        story = Story(clinic)
        for event in order:
            event(story)
        assert referrals_of(story) == [("seen", 100, 90)]


@pytest.mark.parametrize("later", [HIGH, URGENT], ids=["routine", "urgent"])
def test_a_plan_from_paper_closes_what_came_before_it_and_no_more(clinic, later):
    story = Story(clinic)
    story.visit(100, HIGH)
    story.visit(5, later)
    story.plan(90)
    assert referrals_of(story) == [("seen", 100, 90), ("open", 5, None)]
    assert (story.follow_up.reason, story.follow_up.urgent) == ("referral", later is URGENT)


def test_a_late_visit_that_was_seen_does_not_age_a_newer_referral(clinic):
    story = Story(clinic)
    story.plan(90)
    story.visit(5, HIGH)
    story.visit(100, HIGH)
    assert referrals_of(story) == [("seen", 100, 90), ("open", 5, None)]


def test_chest_pain_that_came_back_after_the_plan_stays_open_however_late_it_is_sent(clinic):
    def chest_pain(story, days_ago):
        data, at = {"symptoms": ["chest_pain"]}, ago(days=days_ago)
        clinic.upload(data=data, patient=story.id, visit=story.id, recorded_at=at)
        work()

    events = [lambda s: chest_pain(s, 7.2), lambda s: s.plan(7.1), lambda s: chest_pain(s, 7)]
    for order in permutations(events):
        story = Story(clinic)
        for event in order:
            event(story)
        assert (story.follow_up.reason, story.follow_up.urgent) == ("referral", True)


def test_a_plan_of_many_years_ago_keeps_its_date(clinic):
    story = Story(clinic)
    story.visit(5, URGENT)
    story.plan(7 * 365)
    assert clinic.study.day_of(CarePlan.objects.get().taken_at) == story.day(7 * 365)
    assert story.referral.status == "open"
