"""Random histories, sent late and out of order, against a plain count made from the events."""

import random
from collections import Counter
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from uuid import uuid4
from zoneinfo import ZoneInfo

import pytest

from reports.services.indicators import spans
from tests.reports.exports.study import void
from tests.reports.programme import AMLODIPINE, cuff

pytestmark = pytest.mark.both_databases

MONTHS = [(year, month) for year in (2025, 2026, 2027) for month in range(1, 13)][:27]
#: Each test, with a value on either side of both its limits.
GLUCOSE = {
    "fasting_glucose_mg_dl": (125, 126, 199, 200),
    "fasting_glucose_mmol_l": (6.9, 7.0, 11.0, 11.1),
    "random_glucose_mg_dl": (199, 200, 299, 300),
    "random_glucose_mmol_l": (11.0, 11.1, 16.6, 16.7),
    "hba1c_pct": (6.9, 7, 8.9, 9),
}
PRESSURES = {(139, 89): "controlled", (140, 89): "not_controlled", (139, 90): "not_controlled"}


@dataclass
class Person:
    id: str
    place: str
    #: Each is a time, and what was found or written then.
    plans: list = field(default_factory=list)
    visits: list = field(default_factory=list)
    hypertension: list = field(default_factory=list)
    diabetes: list = field(default_factory=list)
    died: datetime | None = None


def plain_count(people, condition, year, month, zone):
    """Straight from the definitions, by comparing times with the local start of a month."""

    def start(months_back):
        years, index = divmod(month - 1 - months_back, 12)
        return datetime(year + years, index + 1, 1, tzinfo=zone)

    def outcome(person, since, until):
        if not [when for when in person.visits if since <= when < until]:
            return "missed_visit"
        found = sorted(each for each in getattr(person, condition) if since <= each[0] < until)
        without = "visited_no_pressure" if condition == "hypertension" else "visited_no_glucose"
        return found[-1][1] if found else without

    counts, cohort, end, since_quarter_end = Counter(), Counter(), start(-1), month % 3
    for person in people:
        registered = min((when for when, named in person.plans if condition in named), default=end)
        if registered >= end:
            continue
        counts["registered"] += 1
        counts["newly_registered"] += registered >= start(0)
        judged = start(since_quarter_end + 2), start(since_quarter_end - 1)
        if start(since_quarter_end + 5) <= registered < judged[0]:
            cohort.update(["registered", outcome(person, *judged)])
        if person.died and person.died < end:
            counts["died"] += 1
        elif not [when for when in (registered, *person.visits) if start(11) <= when < end]:
            counts["lost_to_follow_up"] += 1
        else:
            counts["under_care"] += 1
            if registered < start(2):
                counts.update(["assessed", outcome(person, start(2), end)])
    counts["alive"] = counts["registered"] - counts["died"]
    for each in (counts, cohort):
        each["not_controlled"] += each["high"] + each["very_high"]
    return +counts, +cohort


def times(draw, zone):
    """Oldest first, and mostly within a minute of a month's end in the zone."""
    first = draw.randrange(16)
    months = MONTHS[first : first + draw.choice([4, 8, 20])]
    edges = [datetime(*month, 1, tzinfo=zone) for month in months]
    offsets = [timedelta(seconds=-30), timedelta(0), timedelta(days=14, hours=5)]
    return sorted(draw.sample([edge + offset for edge in edges for offset in offsets], 7))


def events(programme, draw, person, zone):
    """What to send. The person's own lists get what should count."""
    moments = times(draw, zone)
    for number, when in enumerate(moments):
        kind = draw.choice(["plan", "pressure", "pressure", "glucose", "mistake"])
        if number == 0 or kind == "plan":
            named = draw.choice([["hypertension"], ["diabetes"], ["hypertension", "diabetes"]])
            medicines, seen = [AMLODIPINE] * (draw.random() < 0.7), draw.random() < 0.8
            person.plans.append((when, named))
            person.visits += [when] * (seen and bool(medicines))
            plan = {"conditions": named, "medicines": medicines, "patient_seen": seen}
            yield lambda when=when, plan=plan: programme.plan(person.id, when, **plan)
        elif kind == "mistake":
            yield lambda when=when: void(
                programme, programme.reading(person.id, when, cuff(120, 70))
            )
        else:
            person.visits.append(when)
            forms = (_pressure if kind == "pressure" else _glucose)(draw, person, when)
            for seconds, (data, metadata) in enumerate(forms):
                sent = when + timedelta(seconds=seconds), data
                yield lambda sent=sent, more=metadata: programme.reading(person.id, *sent, **more)
    if draw.random() < 0.3:
        person.died = moments[-1] + timedelta(seconds=10)
        yield lambda: programme.contact(person.id, person.died, "died")


def _pressure(draw, person, when):
    counted = draw.choice(list(PRESSURES))
    person.hypertension.append((when, PRESSURES[counted]))
    other = cuff(170, 100) if PRESSURES[counted] == "controlled" else cuff(120, 70)
    rested, visit = cuff(*counted, "_2"), draw.choice([{}, {"visit": str(uuid4())}])
    forms = draw.choice([[cuff(*counted)], [other | rested], [other, rested]])
    return [(data, visit) for data in forms]


def _glucose(draw, person, when):
    test, rank = draw.choice(list(GLUCOSE)), draw.randrange(4)
    person.diabetes.append((when, ("controlled", "high", "high", "very_high")[rank]))
    return [({test: GLUCOSE[test][rank]}, {})]


def given(body):
    def counts(part):
        return Counter({k: n for k, n in part.items() if type(n) is int and n})

    return counts(body), counts(body["cohort"])


@pytest.mark.parametrize(
    ("seed", "zone", "later_zone"),
    [(1, "Asia/Kolkata", "America/Los_Angeles"), (2, "America/St_Johns", "Pacific/Kiritimati")],
)
def test_the_indicators_equal_a_plain_count(programme, monkeypatch, seed, zone, later_zone):
    monkeypatch.setattr(spans, "BATCH", 7)
    draw, places = random.Random(seed), [programme.hill, programme.lake, None]
    programme.set_zone(zone)
    people = [Person(programme.resident(place), place) for place in places * 6]
    sends = [send for person in people for send in events(programme, draw, person, ZoneInfo(zone))]
    draw.shuffle(sends)
    for number, send in enumerate(sends):
        send()
        if number % 40 == 0:  # Figures that were already read must take in what comes late.
            programme.indicators("2026-01")
    programme.move(people[1].id, programme.hill)
    people[1].place = programme.hill
    in_north, met = [person for person in people if person.place == programme.hill], set()

    for name in (zone, later_zone):
        programme.set_zone(name)
        for year, month in MONTHS:
            asked = [(people, {}), (in_north, {"place": programme.north})]
            for group, query in asked[: 2 if month % 4 == 0 else 1]:
                body = programme.indicators(f"{year}-{month:02}", **query)
                for condition, part in (("hypertension", body), ("diabetes", body["diabetes"])):
                    expected = plain_count(group, condition, year, month, ZoneInfo(name))
                    assert given(part) == expected, (name, year, month, condition)
                    met |= expected[0].keys()
    assert met >= {"controlled", "very_high", "visited_no_pressure", "lost_to_follow_up", "died"}
