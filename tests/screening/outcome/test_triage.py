"""Who needs care and how soon: model-labelled examples, and what must hold for everyone."""

import csv
import json
import random
from pathlib import Path

import pytest

from pymedserver.cli import main
from screening import api, i18n
from screening.errors import InvalidInput
from screening.outcome import Assessment, assess
from screening.risk.questions import SYMPTOMS
from screening.risk.who import REGIONS
from tests.screening.outcome.phone import on_phone
from tests.screening.outcome.visits import QUESTIONNAIRE, WELL, possible_answers, unfinished, well

TABLE = Path(__file__).with_name("triage.csv")
ROWS = list(csv.DictReader(TABLE.read_text("utf-8").splitlines()))
EXPECTED = {
    row["id"]: (row["expect_outcome"], int(row["expect_within_days"] or -1)) for row in ROWS
}


def verdict(found):
    days = found.get("within_days")
    return found["outcome"], -1 if days is None else days


def test_the_command_gives_every_example_its_outcome_and_days(capsys):
    main(["analyze", "questionnaire", str(TABLE), "--json"])
    lines = map(json.loads, capsys.readouterr().out.splitlines())
    assert {line["id"]: verdict(line) for line in lines} == EXPECTED


def test_the_phone_gives_every_example_its_outcome_and_days():
    asked = {field.name for field in QUESTIONNAIRE.fields}
    cases = [{name: row[name] for name in row.keys() & asked} for row in ROWS]
    for case in cases:
        case["symptoms"] = [name for name in case["symptoms"].split(";") if name != "no"]
    assert dict(zip(EXPECTED, map(verdict, on_phone("typed", cases)), strict=True)) == EXPECTED


PREGNANT = {"pregnant": True, "age_years": 26}
TREATED = {"diabetes": True, "diabetes_medication": True}


@pytest.mark.parametrize(
    ("changes", "days"),
    [
        ({"symptoms": "fainting"}, 0),
        ({"symptoms": "bleeding"}, 2),
        ({"symptoms": "bleeding", "pulse_bpm": 110}, 0),
        ({"symptoms": "little_urine"}, 2),
        ({"symptoms": "little_urine"} | PREGNANT, 0),
        ({"symptoms": "severe_headache;vomiting"}, 0),
        ({"symptoms": "blurred_vision"}, None),
        ({"symptoms": "blurred_vision"} | TREATED, 14),
        ({"systolic_mmhg": 69, "diastolic_mmhg": 40}, 0),
        ({"systolic_mmhg": 89, "diastolic_mmhg": 50}, None),
        ({"systolic_mmhg": 89, "diastolic_mmhg": 50, "symptoms": "other"}, 0),
        ({"systolic_mmhg": 85, "diastolic_mmhg": 50, "systolic_2_mmhg": 110, "pulse_bpm": 115}, 2),
        ({"systolic_mmhg": 150, "systolic_2_mmhg": 120} | PREGNANT, 2),
        ({"systolic_mmhg": 185, "systolic_2_mmhg": 150}, 14),
        ({"systolic_mmhg": 120, "systolic_2_mmhg": 205}, 0),
        ({"pulse_bpm": 29}, 0),
        ({"pulse_bpm": 150}, 2),
        ({"pulse_bpm": 151}, 0),
        ({"pulse_bpm": 39, "symptoms": "other"}, 0),
        ({"random_glucose_mg_dl": 69} | TREATED, 2),
        ({"random_glucose_mg_dl": 70} | TREATED, None),
        ({"random_glucose_mg_dl": 69, "symptoms": "other"} | TREATED, 0),
        ({"random_glucose_mg_dl": 69, "symptoms": "other"}, None),
        ({"random_glucose_mg_dl": 199}, None),
        ({"random_glucose_mg_dl": 200}, 14),
        ({"random_glucose_mg_dl": 200} | PREGNANT, 2),
        ({"hba1c_pct": 6.5}, 14),
        ({"hba1c_pct": 6.9} | TREATED, None),
        ({"hba1c_pct": 7} | TREATED, 14),
        ({"haemoglobin_g_dl": 7.9}, 14),
        ({"haemoglobin_g_dl": 6.9} | PREGNANT, 0),
        ({"triglycerides_mmol_l": 10}, 14),
        ({"in_care": False} | TREATED, 14),
        ({"age_years": 8, "bmi": 15}, None),
        ({"age_years": 8, "bmi": 12.5}, 14),
    ],
)
def test_days_on_each_side_of_a_limit(changes, days):
    assert assess([well(**changes)]).within_days == days


@pytest.mark.parametrize(
    ("changes", "outcome"),
    [
        ({"symptoms": "chest_pain;dizzy"}, "urgent"),
        ({"symptoms": "dizzy", "systolic_mmhg": 185}, "urgent"),
        ({"systolic_mmhg": 210, "diastolic_mmhg": 1250}, "urgent"),
        ({"systolic_mmhg": 110, "diastolic_mmhg": 190}, "refer"),
        ({"systolic_mmhg": 76, "diastolic_mmhg": 118}, "incomplete"),
        ({"systolic_mmhg": 150, "sex": "male", "pregnant": True}, "urgent"),
        ({"height_cm": 60, "weight_kg": 170, "random_glucose_mg_dl": 400}, "urgent"),
        ({"age_years": 72, "waist_cm": 8}, "refer"),
        ({"smoker": True, "random_glucose_mmol_l": 400}, "incomplete"),
    ],
)
def test_a_danger_sign_outlives_a_typing_error_and_advice_does_not(changes, outcome):
    entry = api.measure(QUESTIONNAIRE, None, WELL | changes)
    assert (entry.result.status, assess([entry]).outcome) == ("invalid", outcome)


def test_a_danger_sign_outlives_a_row_that_cannot_be_read(tmp_path, capsys):
    table = tmp_path / "people.csv"
    table.write_text("name,bp,symptoms\nA,120,chest_pain\nB, Junior,120/80,fits\nC,D,120/80,no\n")
    main(["analyze", "questionnaire", str(table), "--json"])
    lines = [json.loads(line) for line in capsys.readouterr().out.splitlines()]
    assert {line["status"] for line in lines} == {"invalid"}
    assert [line["outcome"] for line in lines] == ["urgent", "urgent", "incomplete"]


def test_a_figure_that_would_fit_the_other_unit_says_so():
    with pytest.raises(InvalidInput, match="It would fit mg/dL"):
        QUESTIONNAIRE.clean({"random_glucose_mmol_l": 400})


def days_of(answers):
    days = assess([unfinished("pending", "questionnaire", answers)]).within_days
    return float("inf") if days is None else days


#: The normal range of each reading, and the size of a step away from it.
NORMAL = {
    "systolic_mmhg": (90, 120, 12),
    "diastolic_mmhg": (0, 80, 8),
    "systolic_2_mmhg": (90, 120, 12),
    "diastolic_2_mmhg": (0, 80, 8),
    "pulse_bpm": (60, 100, 12),
    "bmi": (18.5, 25, 2),
    "hba1c_pct": (0, 5.6, 0.4),
    "haemoglobin_g_dl": (13, 99, 1.5),
    "fasting_glucose_mmol_l": (4, 5, 0.8),
    "random_glucose_mg_dl": (72, 130, 15),
    "total_cholesterol_mmol_l": (0, 5, 1),
}


def worse_than(answers):
    """The same person with one more symptom, disease or year, or a reading further from normal."""
    for symptom in SYMPTOMS.choices:
        yield answers | {"symptoms": sorted({*answers.get("symptoms", []), symptom})}
    for name in "diabetes", "cvd_history", "kidney_disease", "pregnant":
        yield answers | {name: True}
    if "age_years" in answers and int(answers["age_years"]) != 39:  # At 40 the chart takes over.
        yield answers | {"age_years": answers["age_years"] + 1}
    for name, (low, high, step) in NORMAL.items():
        if name in answers and not low < answers[name] < high:
            yield answers | {name: answers[name] + (step if answers[name] >= high else -step)}


def test_being_sicker_never_takes_a_referral_away_or_makes_it_later():
    rng, referred = random.Random(5), 0
    while referred < 200:
        answers = possible_answers(rng)
        if (days := days_of(answers)) < float("inf") and (days or rng.random() < 0.3):
            referred += 1
            for sicker in worse_than(answers):
                assert days_of(sicker) <= days, (answers, sicker)


def test_a_year_of_age_never_takes_a_referral_for_risk_away():
    rng = random.Random(6)
    for region in [*REGIONS, None] * 3:
        person = WELL | {"sex": rng.choice(["female", "male"]), "smoker": rng.random() < 0.5}
        person |= {"systolic_mmhg": rng.choice([85, 110, 135]), "bmi": rng.choice([17, 22, 36])}
        person |= {"who_region": region} if region else {"country": "HKG"}
        days = [days_of(person | {"age_years": age}) for age in (*range(40, 74, 5), 74, 75, 76, 95)]
        assert days == sorted(days, reverse=True), person


def test_being_in_care_never_changes_an_urgent():
    rng, urgent = random.Random(7), 0
    for _ in range(800):
        answers = possible_answers(rng)
        cared, uncared = (days_of(answers | {"in_care": said}) == 0 for said in (True, False))
        assert cared == uncared, answers
        urgent += cared
    assert urgent > 100


def test_no_step_is_wrong_for_its_person():
    rng, seen = random.Random(8), set()
    for _ in range(2000):
        answers = possible_answers(rng)
        found = assess([unfinished("ok", "questionnaire", answers)])
        steps = {step.code for step in found.next_steps}
        seen |= steps
        assert steps, answers
        pressures = [answers.get(f"systolic{n}_mmhg", 0) >= 180 for n in ("", "_2")]
        pressures += [answers.get(f"diastolic{n}_mmhg", 0) >= 110 for n in ("", "_2")]
        if found.outcome == "urgent" or any(pressures):
            assert "exercise" not in steps
        if answers.get("pregnant"):
            assert not steps & {"less_salt", "less_alcohol", "diet", "eat_more", "keep_medicines"}
        if answers.get("bp_medication"):
            assert "confirm_pressure" not in steps
        if "give_sugar" in steps:
            assert found.next_steps[0].code == "give_sugar"
            assert not steps & {"keep_medicines", "diet"}
        if found.outcome == "refer":
            assert f"within {found.within_days} days" in found.headline.message
        for note in found.to_patient().next_steps:
            assert not any(w in note.message for w in ("the person", "Offer", "Refer", "Screen"))
            assert i18n.translate(note, "hi") != note.message
    assert seen >= {"exercise", "less_salt", "confirm_pressure", "give_sugar", "keep_medicines"}


@pytest.mark.parametrize(
    ("changes", "headline"),
    [
        ({"bp_medication": True}, "Blood pressure is under control"),
        ({"bp_medication": True, "symptoms": "vomiting"}, "Give advice and check again"),
        ({"bp_medication": True, "diastolic_mmhg": None}, "Give advice and check again"),
        ({"bp_medication": True, "systolic_mmhg": 150}, "Not yet under control: go to the clinic"),
        ({"systolic_mmhg": 132} | TREATED, "Not yet under control: show this"),
        (PREGNANT, "Go to antenatal care"),
        ({"age_years": 72}, "Get blood tests within 90 days"),
        ({"age_years": 72, "systolic_mmhg": 141}, "Refer to a clinic within 14 days"),
    ],
)
def test_the_headline_fits_the_person(changes, headline):
    assert assess([well(**changes)]).headline.message.startswith(headline)


def test_a_graver_referral_never_has_more_days_whatever_the_studys_usual():
    people = [well(systolic_mmhg=185), well(systolic_mmhg=150), well(age_years=72)]
    for usual, days in (1, [1, 1, 90]), (120, [2, 120, 120]):
        assert [assess([one], {"referral_days": usual}).within_days for one in people] == days


def test_over_74_the_chart_is_read_at_74_and_no_score_is_a_value():
    older = well(age_years=81)
    found = assess([older])
    assert found.risk.percent == assess([well(age_years=74)]).risk.percent
    assert "at least" in found.reasons[0].message
    assert not [name for name in older.result.values if name.endswith("_pct")]


def test_an_outcome_of_the_first_release_reads_as_it_was_given():
    step = {"code": "advise", "template": "Screen again in 3 months.", "params": {}}
    found = Assessment.from_stored({"outcome": "advise", "reasons": [], "next_steps": [step]})
    assert (found.headline.message, found.within_days) == ("Give advice and check again", None)
    assert i18n.translate(found.next_steps[0], "hi") != step["template"]
    assert found.to_patient().next_steps[0].message == "Have another check in 3 months."
