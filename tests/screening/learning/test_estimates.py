"""Learned values in results: what is given, to whom, and with which cautions."""

import copy
import json
import math
import subprocess
import sys
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from screening import Grade, InvalidInput, Result, Status, analyze, kinds, learning, simulate
from screening.learning import recipes
from screening.learning.model import BUILT_IN, Model, built_in, built_in_card
from screening.outcome import assess
from screening.visit import Entry

PERSON = {"age_years": 50, "sex": "male", "height_cm": 172, "weight_kg": 80}
ANSWERS = PERSON | {"waist_cm": 95, "waist_population": "us"}
CUFF = {"systolic_mmhg": 135, "diastolic_mmhg": 80}
METABOLIC = "metabolic_syndrome_probability"
ESTIMATES = {
    "systolic_mmhg_estimate": (100, 150),
    "diastolic_mmhg_estimate": (55, 100),
    "haemoglobin_g_dl_estimate": (12, 17),
    "glucose_mmol_l_estimate": (4, 7),
}


def codes(result):
    return [note.code for note in result.all_warnings]


def velocity(m_s, models=None, **inputs):
    result = Result("pwv", Status.OK, "1", features={"pwv_ear_toe_m_s": m_s})
    return learning.apply(result, inputs, models)


def chance(**changes):
    return analyze("questionnaire", **ANSWERS | changes).values.get(METABOLIC)


def pulse(models=None, heart_rate_bpm=72, **inputs):
    recording = simulate.camera_pulse(seed=1, heart_rate_bpm=heart_rate_bpm)
    return Entry(inputs, analyze("pwa", recording, models=models, **inputs))


@pytest.mark.parametrize(("age", "intercept", "slope"), [(54, -11.1, 1.173), (55, -10.48, 0.977)])
@pytest.mark.parametrize("m_s", [6.0, 9.5, 14.0])
def test_the_built_in_velocity_classifier_is_the_published_one(age, intercept, slope, m_s):
    result = velocity(m_s, age_years=age)
    expected = 1 / (1 + math.exp(-intercept - slope * m_s))
    assert result.values["at_risk_probability"] == pytest.approx(expected, abs=1e-4)
    assert result.evidence["at_risk_probability"] is Grade.SUPPORTED
    assert result.models == {"at_risk_probability": built_in("pwv_risk").id}


def test_outside_the_training_range_there_is_a_warning_and_far_outside_no_value():
    near = velocity(20, age_years=50).without_research()
    assert near.values["at_risk_probability"] > 0.99
    assert codes(near) == ["outside_training_range"]
    for result in (velocity(40, age_years=50), velocity(9, age_years=12)):
        assert (result.values, codes(result.without_research())) == ({}, ["model_out_of_range"])


def test_a_missing_input_is_named():
    assert velocity(9).warnings[0].message.endswith("It needs: Age.")
    result = analyze("questionnaire", **PERSON)
    assert METABOLIC not in result.values
    assert any("Waist" in n.message for n in result.warnings if n.code == "model_needs_input")


def test_the_metabolic_model_uses_what_is_known():
    medicines = {"bp_medication": False, "diabetes_medication": False}
    assert chance(waist_population="south_asian") > chance() + 0.2
    assert chance(**CUFF) > chance() > chance(systolic_mmhg=110, diastolic_mmhg=70)
    assert chance(**medicines | {"bp_medication": True}) > chance() > chance(**medicines)
    assert chance(**CUFF, waist_cm=110, bp_medication=True, diabetes_medication=True) > 0.95
    assert chance(sex="female", pregnant=True) is chance(age_years=15) is None
    by_bmi = chance(height_cm=None, weight_kg=None, bmi=27)
    assert by_bmi == pytest.approx(chance(), abs=0.03)


def test_what_was_assumed_is_said():
    result = analyze("questionnaire", **PERSON, waist_cm=95)
    (note,) = result.caveats[METABOLIC]
    assert (note.code, len(note.params["inputs"])) == ("inputs_assumed", 2)
    assert METABOLIC not in analyze("questionnaire", **ANSWERS, pulse_bpm=70).caveats


def test_the_camera_lends_its_pulse_only_where_there_is_none():
    def completed(**answers):
        asked = Entry(answers, analyze("questionnaire", **answers))
        return learning.complete([asked, camera])[0].result

    camera = pulse(heart_rate_bpm=105, **PERSON)
    rate = camera.result.values["heart_rate_bpm"]
    assert completed(**ANSWERS) == analyze("questionnaire", **ANSWERS, pulse_bpm=rate)
    assert completed(**ANSWERS).values[METABOLIC] > chance()
    assert completed(**ANSWERS, pulse_bpm=60).values[METABOLIC] == chance(pulse_bpm=60)


def test_pulse_estimates_need_only_age_and_sex_and_leave_no_trace_for_health_workers():
    result = pulse(age_years=50, sex="male").result
    for name, (least, most) in ESTIMATES.items():
        low, high = result.intervals[name]
        assert low < result.values[name] < high
        assert least < result.values[name] < most
    hidden = {*ESTIMATES, "hypertension_probability"}
    assert all(result.evidence[name] is Grade.RESEARCH for name in hidden)
    assert "research_estimate" in codes(result)
    for each in (result, pulse().result, pulse(age_years=9, sex="male").result):
        shown = json.dumps(each.without_research().to_stored()).casefold()
        assert not any(word in shown for word in ("estimate", "hypertension", "blood pressure"))


def test_even_a_supported_pressure_estimate_yields_to_the_cuff_and_moves_no_outcome():
    model = built_in("systolic")
    raised = (*model.parts[0].steps, learning.steps.step("affine", weights=[[1]], bias=[100]))
    part = replace(model.parts[0], grade=Grade.SUPPORTED, steps=raised)
    models = [Model("systolic", (part,)).to_json()]
    camera = pulse(models, **PERSON)
    assert camera.result.values["systolic_mmhg_estimate"] > 200
    answers = PERSON | {"systolic_mmhg": 110, "diastolic_mmhg": 70, "smoker": False}
    asked = Entry(answers, analyze("questionnaire", **answers))
    visit = learning.complete([asked, camera], models)
    assert visit[1].result.caveats["systolic_mmhg_estimate"][-1].code == "measured_wins"
    assert visit[0].result == asked.result
    assert assess(visit).outcome == assess([asked]).outcome
    assert assess([camera]).outcome == "incomplete"


def test_applying_again_changes_nothing_and_a_retake_gets_no_estimate():
    for entry in (pulse(**PERSON), Entry(PERSON, analyze("questionnaire", **PERSON))):
        assert learning.apply(entry.result, entry.inputs) == entry.result
    retake = Result("pwv", Status.RETAKE, "1", features={"pwv_ear_toe_m_s": 9})
    assert learning.apply(retake, PERSON) == retake


def test_applying_imports_neither_scikit_learn_nor_scipy():
    script = (
        f"import sys, screening; result = screening.analyze('questionnaire', **{ANSWERS});"
        f"assert '{METABOLIC}' in result.values;"
        "assert not {'sklearn', 'scipy'} & {*sys.modules}"
    )
    subprocess.run([sys.executable, "-c", script], check=True)


@pytest.mark.parametrize("name", recipes.every())
def test_each_recipe_has_a_built_in_model_with_its_own_card(name):
    recipe, model, card = recipes.get(name), built_in(name), built_in_card(name)
    assert (card["model"], card["grade"]) == (model.id, model.parts[0].grade)
    assert (card["not_for"], card["published"]) == (recipe.not_for, recipe.published)
    for kind in recipe.kinds:
        assert recipe.value in [quantity.name for quantity in kinds.get(kind).quantities]


def test_all_built_in_models_take_under_two_megabytes():
    assert sum(path.stat().st_size for path in BUILT_IN.rglob("*.json")) < 2_000_000


def paths(data, path=()):
    yield path
    if isinstance(data, dict | list):
        for key in data if isinstance(data, dict) else range(len(data)):
            yield from paths(data[key], (*path, key))


GOOD = built_in("pwv_risk").to_json()
JUNK = [None, "eval", "established", -7, 1e308, math.nan, 10**400, [], [[1, 2], [3]], {"op": "x"}]


@settings(derandomize=True, max_examples=300, deadline=None)
@given(st.sampled_from(list(paths(GOOD))), st.sampled_from(JUNK))
def test_a_model_with_any_part_changed_is_refused_by_name(path, junk):
    holder = root = [copy.deepcopy(GOOD)]
    *parents, last = (0, *path)
    for key in parents:
        holder = holder[key]
    holder[last] = junk
    try:
        model = Model.from_json(root[0])
    except InvalidInput as error:
        assert error.code == "invalid_model"
    else:
        assert model.to_json() == GOOD


def test_a_model_file_is_checked(tmp_path):
    path = tmp_path / "model.json"
    path.write_text(json.dumps(GOOD), encoding="utf-8-sig")
    assert learning.load(path) == GOOD
    for content in (b"\x80\x04pickle", b"[" * 100_000, b"[]"):
        path.write_bytes(content)
        with pytest.raises(InvalidInput, match="not a usable model"):
            learning.load(path)
