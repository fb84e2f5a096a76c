"""The rules that the app of release 0.1.0 is given, in that app's own code and in today's."""

import json
import lzma
import random
from collections import Counter

import pytest

from screening.outcome import Outcome, assess
from screening.outcome.first_release import LATER_FIELDS
from screening.risk.questions import conflicts
from tests.compatibility.reading import RELEASES
from tests.screening.outcome.phone import on_phone
from tests.screening.outcome.visits import WELL, possible_answers, questionnaire

GRAVITY = {outcome: -place for place, outcome in enumerate(Outcome)}


@pytest.fixture(scope="module")
def first_app(tmp_path_factory):
    folder = tmp_path_factory.mktemp("app")
    (folder / "rules").mkdir()
    (folder / "package.json").write_text('{"type": "module"}')
    files = json.loads(lzma.decompress((RELEASES / "0.1.0" / "app.json.xz").read_bytes()))
    for path, served in files.items():
        if "/app/rules/" in path:
            (folder / "rules" / path.rpartition("/")[2]).write_bytes(
                served["body"].encode("latin1")
            )
    return folder


@pytest.fixture(scope="module")
def people():
    rng = random.Random(9)
    drawn = [possible_answers(rng) for _ in range(800)]
    drawn += [WELL | dict(rng.sample(sorted(one.items()), 1)) for one in drawn[:200]]
    asked = [{k: v for k, v in one.items() if k not in LATER_FIELDS} for one in drawn]
    return [one for one in asked if not any(conflicts(one))]


def test_the_first_app_says_what_the_server_will(first_app, people):
    """It cannot read a score over age 74, and takes any low sugar with a symptom as urgent."""
    seen = Counter()
    for answers, said in zip(
        people, on_phone("typed", people, app=first_app, version=1), strict=True
    ):
        server, codes = assess([questionnaire(**answers)]), [n["code"] for n in said["reasons"]]
        seen[said["outcome"]] += 1
        for note in *said["reasons"], *said["next_steps"]:
            note["template"].format_map(note["params"])
        if "glucose_low_with_symptoms" in codes:
            assert said["outcome"] == "urgent"
        elif answers.get("age_years", 0) >= 75 and server.within_days:
            assert said["outcome"] in ("refer", "advise")
        elif server.reasons[0].code == "no_score_for_sex":  # It takes that sex as unanswered.
            assert said["outcome"] == "incomplete"
        elif server.reasons[0].code != "anaemia_in_men":
            assert said["outcome"] == server.outcome, answers
    assert min(seen[outcome] for outcome in Outcome) > 10, seen


def test_todays_app_works_offline_on_the_definition_that_the_first_one_stored(first_app, people):
    before = on_phone("typed", people, app=first_app, version=1)
    for then, now in zip(before, on_phone("typed", people, version=1), strict=True):
        assert GRAVITY[now["outcome"]] >= GRAVITY[then["outcome"]]
        assert (now["within_days"] is None) == (now["outcome"] not in ("urgent", "refer"))
        assert now["headline"]["template"]
