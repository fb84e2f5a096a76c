"""The phone and the server give the same next date."""

import json
import random
import subprocess
from datetime import UTC, datetime, timedelta
from pathlib import Path

from care.models import Contact, FollowUp, Referral
from care.next_date import (
    ContactFacts,
    Facts,
    PlanFacts,
    ReferralFacts,
    VisitFacts,
    When,
    next_date,
)
from harness.support import program

START = datetime(2024, 2, 10, tzinfo=UTC)
OUTCOMES = [("advise", 61), ("low", 730), ("advise", None), ("low", None)]
OUTCOMES += [(outcome, None) for outcome in ("refer", "refer", "urgent", "incomplete")]


def random_facts(draw):
    """Within a few weeks, so that events often share a day or a moment."""

    def when():
        at = START + timedelta(hours=12 * draw.randrange(40))
        return When(at, at.date())

    def some(make):
        return [make(at) for at in sorted(when() for _ in range(draw.choice([0, 1, 1, 2, 3])))]

    def plan(at):
        next_visit_on = draw.choice([None, at.plus(draw.randint(-1, 20))])
        return PlanFacts(at, next_visit_on, draw.random() < 0.8, draw.random() < 0.8)

    def referral(at):
        status = draw.choice(Referral.Status.values)
        return ReferralFacts(
            status, draw.random() < 0.3, when().day, None if status == "open" else at
        )

    return Facts(
        when(),
        draw.random() < 0.03,
        some(lambda at: VisitFacts(at, *draw.choice(OUTCOMES), draw.random() < 0.8)),
        some(plan),
        some(referral),
        some(lambda at: ContactFacts(at, draw.choice(Contact.Result.values))),
    )


def for_phone(value):
    if isinstance(value, When):
        return {"ms": value.at.timestamp() * 1000, "day": value.day}
    if isinstance(value, list):
        return [for_phone(each) for each in value]
    if isinstance(value, Facts | tuple):
        fields = vars(value) if isinstance(value, Facts) else value._asdict()
        plain = {name: for_phone(each) for name, each in fields.items()}
        return plain.pop("when", {}) | plain
    return value


def test_both_give_the_same_date_for_random_stories():
    draw = random.Random(1)
    cases = [random_facts(draw) for _ in range(3000)]
    script = Path(__file__).with_name("next_date.js")
    given = json.dumps(for_phone(cases), default=str)
    on_phone = json.loads(
        subprocess.check_output([program("node"), script], input=given, text=True)
    )
    on_server = json.loads(json.dumps([next_date(case)._asdict() for case in cases], default=str))
    assert {answer["reason"] for answer in on_server} == set(FollowUp.Reason.values)
    for case, phones, servers in zip(cases, on_phone, on_server, strict=True):
        del servers["died_at"]
        assert phones == servers, case
