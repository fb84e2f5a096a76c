"""The phone must say offline exactly what the server will say."""

import random
from collections import Counter

import pytest

from screening import learning
from screening.errors import InvalidInput
from screening.outcome import DEFAULT_THRESHOLDS, Outcome, assess
from screening.outcome.rules import REASONS, RULES
from screening.result import Grade
from screening.risk import with_study_defaults
from screening.risk.questions import CONFLICTS
from screening.visit import Entry
from tests.screening.outcome.phone import on_phone
from tests.screening.outcome.visits import (
    QUESTIONNAIRE,
    WELL,
    measured,
    questionnaire,
    random_answers,
    unfinished,
)

TYPED = ["५७", "٥٧٫٥", "۶۰", "70,5", "1,200", "70,500", " 45 ", "4 5", "1e2", "0x40", "10²", "nan"]


def test_the_phone_accepts_and_refuses_what_the_server_does():
    rng = random.Random(2)
    cases = [random_answers(rng) for _ in range(1000)]
    cases += [
        {"height_cm": 60, "weight_kg": 170},
        {"smokes": True},
        {"sex": "x"},
        {"hdl_mg_dl": ""},
    ]
    for name in "age_years", "triglycerides_mg_dl", "smoker", "symptoms":
        cases += [{name: raw} for raw in [*TYPED, True, 0, "Yes", -1, 1e9, [45], None]]
    seen = set()
    for answers, phone in zip(cases, on_phone("clean", cases), strict=True):
        seen |= {error["code"] for error in phone["errors"]}
        try:
            assert phone == {"inputs": QUESTIONNAIRE.clean(answers), "errors": []}
        except InvalidInput as refusal:
            assert refusal.field == phone["errors"][0]["field"], answers
    assert seen >= set(CONFLICTS)


def test_the_phone_fills_in_the_studys_place_as_the_server_does():
    places = [{}, {"country": "KEN"}, {"country": "HKG"}, {"who_region": "oceania"}]
    studies = [*places, {"country": "IND", "who_region": "", "waist_population": "south_asian"}]
    cases = [(inputs, study) for inputs in places for study in studies]
    assert on_phone("defaults", cases) == [with_study_defaults(*case) for case in cases]


def _scored(rng):
    while True:
        try:
            entry = questionnaire(**random_answers(rng))
        except InvalidInput:
            continue
        return Entry(entry.inputs, learning.apply(entry.result, entry.inputs))


def _other(rng):
    if rng.random() < 0.4:
        status = rng.choice(["retake", "pending", "failed", "invalid"])
        return unfinished(status, *rng.choice([("pwa", {}), ("questionnaire", WELL)]))
    chance = rng.choice(["irregular", "at_risk", "abnormal", "severity"]) + "_probability"
    values = {chance: rng.choice([0.1, 0.5, 0.8]), "heart_rate_bpm": rng.uniform(35, 135)}
    cuff = {"systolic_mmhg": rng.choice([115, 145, 185]), "diastolic_mmhg": 80, "cvd_history": True}
    return measured("pwv", rng.choice(list(Grade)), rng.choice([{}, {}, cuff]), **values)


def _visit(rng):
    entries = [_scored(rng) for _ in range(rng.choice([1, 1, 1, 1, 2]))]
    entries += [_other(rng) for _ in range(rng.choice([0, 0, 1, 2]))]
    changed = rng.sample(list(DEFAULT_THRESHOLDS), rng.choice([0, 0, 5]))
    return entries, {name: DEFAULT_THRESHOLDS[name] * rng.choice([0.8, 1.2]) for name in changed}


def _as_sent(entry):
    if (entry.result.kind, entry.result.status) == ("questionnaire", "ok"):
        return {"inputs": entry.inputs}
    return {"inputs": entry.inputs, "result": entry.result.to_json()}


def test_the_phone_gives_the_servers_values_outcome_reasons_and_steps():
    rng = random.Random(3)
    visits = [_visit(rng) for _ in range(3000)]
    cases = [{"entries": list(map(_as_sent, e)), "thresholds": limits} for e, limits in visits]
    answers = on_phone("visit", cases)
    outcomes, reasons = Counter(), set()
    for (entries, limits), phone in zip(visits, answers, strict=True):
        found, server, scored = assess(entries, limits), entries[0].result, phone["results"][0]
        assert scored["values"] == pytest.approx(server.values, abs=1.1e-4), entries[0].inputs
        assert scored["evidence"] == server.evidence
        assert scored["warnings"] == [note.to_stored() for note in server.all_warnings]
        assert phone["assessment"] == found.to_stored()
        outcomes[found.outcome] += 1
        reasons |= {note.code for note in found.reasons}
    assert all(outcomes[outcome] > 100 for outcome in Outcome), outcomes
    assert reasons == {rule.code for rule in RULES} | set(REASONS)
