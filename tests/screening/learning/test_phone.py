"""The phone's JavaScript gives the server's probability and cautions."""

import json
import random
import subprocess
from dataclasses import replace

import pytest

from harness.support import ROOT, program
from screening import Grade, Recording, kinds, learning
from screening.learning import recipes
from screening.learning.model import Model, built_in

SCRIPT = f"""
import {{ readFileSync }} from "node:fs";
import {{ applyModels }} from "{(ROOT / "client/static/app/rules/models.js").as_uri()}";
const {{ models, cases }} = JSON.parse(readFileSync(0, "utf8"));
console.log(JSON.stringify(cases.map(([inputs, result]) => applyModels(models, inputs, result))));
"""
RANGES = {
    "age_years": (10, 100),
    "height_cm": (140, 200),
    "weight_kg": (35, 160),
    "waist_cm": (50, 170),
    "systolic_mmhg": (110, 260),
    "diastolic_mmhg": (50, 105),
    "pulse_bpm": (35, 150),
}
YES_OR_NO = ("bp_medication", "diabetes_medication", "smoker", "diabetes", "cvd_history")
VALUE = "metabolic_syndrome_probability"


def someone(chance):
    answers = {name: chance.randint(*limits) for name, limits in RANGES.items()}
    answers |= {name: chance.random() < 0.4 for name in YES_OR_NO}
    answers |= {"sex": chance.choice(["male", "female"]), "pregnant": chance.random() < 0.05}
    answers |= {"waist_population": chance.choice(["us", "european", "south_asian"])}
    answers |= {"bmi": chance.randint(16, 45)}
    return {name: answer for name, answer in answers.items() if chance.random() < 0.85}


def on_phone(models, cases):
    given = {"models": models, "cases": [[inputs, r.to_stored()] for inputs, r in cases]}
    command = [program("node"), "--input-type=module", "-e", SCRIPT]
    done = subprocess.run(command, input=json.dumps(given), text=True, capture_output=True)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def cases(count):
    chance, analyse = random.Random(0), kinds.get("questionnaire").analyse
    everyone = [someone(chance) for _ in range(count)]
    return [(inputs, analyse(Recording(None, {}), inputs)) for inputs in everyone]


def test_the_phone_equals_the_server():
    asked, seen = cases(1500), set()
    for (inputs, result), got in zip(asked, on_phone(learning.for_phone(), asked), strict=True):
        expected = learning.apply(result, inputs)
        assert got["values"].get(VALUE) == pytest.approx(expected.values.get(VALUE), abs=1.1e-4)
        assert got["evidence"] == expected.evidence
        assert got["warnings"] == [note.to_stored() for note in expected.all_warnings]
        seen |= {note["code"] for note in got["warnings"]}
    assert seen >= {"model_needs_input", "model_out_of_range", "outside_training_range"}
    assert seen >= {"inputs_assumed", "measured_wins"}


def test_the_phone_can_run_whatever_a_study_may_train():
    for recipe in recipes.for_kind("questionnaire"):
        assert {(c.family, c.coding) for c in recipe.candidates} <= {
            ("linear", "scaled"),
            ("mlp", "scaled"),
        }


def test_research_models_and_cards_never_reach_the_phone():
    first, *others = built_in("metabolic_syndrome").parts
    research = tuple(replace(part, grade=Grade.RESEARCH) for part in others)
    mixed = Model("metabolic_syndrome", (first, *research)).to_json() | {"card": {"secret": 1}}
    (offered,) = learning.for_phone([mixed])
    assert (offered["id"], len(offered["parts"])) == (mixed["id"], 1)
    assert "secret" not in json.dumps(offered)
    assert learning.for_phone([Model("metabolic_syndrome", research).to_json()]) == []
