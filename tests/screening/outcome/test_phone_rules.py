"""The phone must say offline exactly what the server will say."""

import random
from collections import Counter
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import pytest

from screening import api, learning
from screening.errors import InvalidInput
from screening.outcome import DEFAULT_THRESHOLDS, Outcome, assess
from screening.outcome.combining import combine
from screening.outcome.conditions import CUFF
from screening.outcome.pooling import ANSWERS, carried_history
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
    possible_answers,
    questionnaire,
    random_answers,
    unfinished,
    well,
)

NOW = datetime(2026, 3, 1, 9, tzinfo=UTC)
TYPED = ["५७", "٥٧٫٥", "۶۰", "70,5", "1,200", "70,500", " 45 ", "4 5", "1e2", "0x40", "10²", "nan"]


def test_the_phone_accepts_and_refuses_what_the_server_does():
    rng = random.Random(2)
    cases = [random_answers(rng) for _ in range(1000)]
    cases += [
        {"height_cm": 60, "weight_kg": 170},
        {"hdl_mg_dl": 170, "total_cholesterol_mg_dl": 160},
        {"smokes": True},
        {"random_glucose_mmol_l": 400},
        {"sex": "x"},
        {"hdl_mg_dl": ""},
        {"hdl_mg_dl": 130, "total_cholesterol_mg_dl": 120},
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
            if isinstance(answers.get("symptoms", []), list) and answers.get("symptoms") != [45]:
                assert phone["inputs"] == api.trusted(QUESTIONNAIRE, answers)
    assert seen >= {*CONFLICTS, "other_unit"}


def test_the_phone_fills_in_the_studys_place_as_the_server_does():
    places = [{}, {"country": "KEN"}, {"country": "HKG"}, {"who_region": "oceania"}]
    studies = [*places, {"country": "IND", "who_region": "", "waist_population": "south_asian"}]
    cases = [(inputs, study) for inputs in places for study in studies]
    assert on_phone("defaults", cases) == [with_study_defaults(*case) for case in cases]


def _scored(rng):
    answers = possible_answers(rng)
    if rng.random() < 0.15:  # Few random people are well.
        answers = WELL | dict(rng.sample(sorted(answers.items()), 3))
    entry = questionnaire(**api.trusted(QUESTIONNAIRE, answers))
    return Entry(entry.inputs, learning.apply(entry.result, entry.inputs))


def _other(rng):
    if rng.random() < 0.4:
        status = rng.choice(["retake", "pending", "failed", "invalid"])
        return unfinished(
            status, *rng.choice([("pwa", {}), ("doppler", {}), ("questionnaire", WELL)])
        )
    chance = (
        rng.choice(["irregular", "irregular", "at_risk", "abnormal", "severity"]) + "_probability"
    )
    values = {chance: rng.choice([0.1, 0.5, 0.8]), "heart_rate_bpm": rng.uniform(25, 155)}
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
    # A first reading that is dangerously low, and nothing else, is too rare to be drawn.
    low = well(systolic_mmhg=68, diastolic_mmhg=45, systolic_2_mmhg=105, diastolic_2_mmhg=70)
    visits.append(([Entry(low.inputs, learning.apply(low.result, low.inputs))], {}))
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
    assert reasons == {rule.code for rule in RULES} | {*REASONS, "irregular_pulse_takes"}


def _ms(moment):
    return moment.timestamp() * 1000


def _split_visit(rng):
    """One person's answers in several small forms, with a copy, a repeat or a correction."""
    answers, again = possible_answers(rng), possible_answers(rng)
    person = {name: answers.pop(name) for name in ("age_years", "sex") if name in answers}
    forms = [{} for _ in range(rng.randint(1, 4))]
    for answer in ANSWERS:
        rng.choice(forms).update({name: answers[name] for name in answer if name in answers})
    cuff = {name: again[name] for name in CUFF if name in again}
    forms += [cuff] * (rng.random() < 0.3)
    entries = [unfinished("pending", "questionnaire", form | person) for form in forms]
    entries += [measured("ecg", inputs=cuff, heart_rate_bpm=88)] * (rng.random() < 0.3)
    times = sorted(NOW + timedelta(minutes=rng.randrange(5)) for _ in entries)
    entries = [replace(entry, recorded_at=at) for entry, at in zip(entries, times, strict=True)]
    past = sorted(NOW - timedelta(days=rng.choice([0, 1, 273, 274, 365, 900])) for _ in range(2))
    return entries, [cuff] * (rng.random() < 0.5), [(at, possible_answers(rng)) for at in past]


def test_the_phone_pools_a_visit_and_carries_its_history_as_the_server_does():
    rng = random.Random(4)
    visits = [_split_visit(rng) for _ in range(300)]
    dated = [([{"ms": _ms(at), "data": d} for at, d in v[2]], _ms(NOW)) for v in visits]
    cases, expected = [], []
    for (entries, corrected, earlier), kept in zip(visits, on_phone("history", dated), strict=True):
        history = carried_history(earlier, NOW)
        assert kept == {k: {"value": v.value, "ms": _ms(v.given_at)} for k, v in history.items()}
        values = {name: answer.value for name, answer in history.items()}
        together = combine(entries, corrected=corrected, history=values)
        expected.append(assess(together, {"referral_days": 21}).to_stored())
        sent = [_as_sent(entry) | {"ms": _ms(entry.recorded_at)} for entry in entries]
        study = {"thresholds": {}, "referral_days": 21}
        cases.append({"study": study, "entries": sent, "corrected": corrected, "history": kept})
    assert on_phone("whole", cases) == expected
