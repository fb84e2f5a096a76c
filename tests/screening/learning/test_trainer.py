"""The trainer's figures can be trusted: no leak, no luck, and the truth where it is known."""

from dataclasses import replace

import numpy as np
import pytest

from harness.cohorts import PWV_AUC, any_facts, pwv_rows
from screening.learning import recipes
from screening.learning.datasets.examples import Dataset, Example
from screening.learning.model import Model
from screening.learning.recipe import Candidate, Variant
from screening.learning.training import study
from screening.learning.training.readiness import NotEnoughData
from screening.learning.training.table import Table
from screening.learning.training.trainer import train

PWV = recipes.get("pwv_risk")


def toy(features=("a", "b"), base=PWV, **changes):
    variants = (Variant("All", features, ()),)
    defaults = {"variants": variants, "candidates": (Candidate("Linear"),), "baseline": ("b",)}
    return replace(base, **defaults | changes)


def people(count, truth, seed=0, **groups):
    """Two standard normal inputs, and a target from them and from noise."""
    rows = np.random.default_rng(seed).normal(size=(count, 3))
    return [
        Example(f"{seed}-{i}", {"a": a, "b": b}, float(truth(a, b, noise)), groups)
        for i, (a, b, noise) in enumerate(rows)
    ]


def first(recipe, examples, **options):
    return train(recipe, Dataset("", "", examples, **options))["card"]["variants"][0]


@pytest.mark.parametrize("name", recipes.every())
def test_with_shuffled_labels_every_recipe_is_at_chance_and_research(name, monkeypatch):
    monkeypatch.setattr("screening.learning.training.trainer.OUTER_FOLDS", 2)  # For speed.
    recipe = recipes.get(name)
    recipe = replace(recipe, variants=recipe.variants[:1])
    known = list(any_facts(recipe, 80, seed=1))
    truth = np.array([own[recipe.variants[0].features[-1]] for own in known], dtype=float)
    if recipe.gives == "probability":
        truth = np.argsort(np.argsort(truth)) >= len(truth) / 2
    shuffled = np.random.default_rng(1).permutation(truth).astype(float)
    examples = [Example(str(i), *pair) for i, pair in enumerate(zip(known, shuffled, strict=True))]
    found = first(recipe, examples)
    assert found["grade"] == "research"
    for scored in (found["overall"], *found["candidates"]):
        if recipe.gives == "probability":
            assert scored["model"]["value"] < 0.5 + 3 * 0.065  # Its standard error for 40 and 40.
        else:
            assert scored["details"]["r2"] < 0.1


def test_recordings_of_one_person_never_straddle_a_split():
    """Each person has a fingerprint and a random label, which only a leak can predict."""
    random, names = np.random.default_rng(0), tuple(f"f{n}" for n in range(60))
    examples = [
        Example(str(person), dict(zip(names, mark + random.normal(0, 0.05, 60), strict=True)), y)
        for person, mark in enumerate(random.normal(size=(60, 60)))
        for y in [float(person % 2)] * 5
    ]
    recipe = toy(names, baseline=())
    honest = first(recipe, examples)
    assert (honest["overall"]["people"], honest["measurements"]) == (60, 300)
    assert honest["candidates"][1]["model"]["value"] < 0.65
    assert honest["grade"] == "research"
    leaky = first(recipe, [replace(e, person=str(i)) for i, e in enumerate(examples)])
    assert leaky["overall"]["model"]["value"] > 0.95


def test_copies_of_a_recording_do_not_narrow_the_intervals():
    def width(examples):
        auc = first(toy(), examples)["overall"]["model"]
        return auc["high"] - auc["low"]

    once = people(80, lambda a, b, noise: a + noise > 0)
    assert width(once * 6) > 0.8 * width(once)


def test_features_are_selected_inside_the_folds():
    """Chosen on everyone, the best 5 of 100 noise features would seem to predict well."""
    random, names = np.random.default_rng(0), tuple(f"f{n}" for n in range(100))
    rows = random.normal(size=(50, 100))
    examples = [
        Example(str(i), dict(zip(names, x, strict=True)), i % 2) for i, x in enumerate(rows)
    ]
    recipe = toy(names, baseline=(), candidates=(Candidate("Selected", select=5),))
    assert first(recipe, examples)["candidates"][1]["model"]["value"] < 0.65


def test_folds_hold_everyone_out_once_with_a_like_mix():
    table = Table.of(people(100, lambda a, b, noise: a > 0.8) * 2, ["a"])
    folds = np.array(list(table.folds(5, seed=0)))
    assert (folds.sum(axis=0) == 1).all()
    assert np.ptp([table.y[fold].sum() for fold in folds]) <= 2


def test_the_known_auc_of_a_simulated_cohort_is_recovered_from_each_set_of_inputs():
    shares = []
    examples = study.examples(PWV, pwv_rows(1000, seed=0))
    card = study.train("pwv_risk", examples, "Simulated", shares.append)["card"]
    assert len(card["variants"]) == 3
    for variant in card["variants"]:
        assert variant["overall"]["model"]["value"] == pytest.approx(PWV_AUC, abs=0.03)
        assert variant["overall"]["baseline"]["value"] == pytest.approx(0.5, abs=0.06)
        assert variant["overall"]["details"]["calibration_error"] < 0.06
        assert (variant["grade"], variant["chosen"]) == ("supported", "Logistic regression")
        assert {"Sex: female", "Age: 60 and over"} < {g["name"] for g in variant["subgroups"]}
    assert shares == sorted(shares)
    assert shares[-2:] == [pytest.approx(1, abs=0.01), 1]


@pytest.mark.parametrize(
    ("truth", "chosen"),
    [
        (lambda a, b, noise: b + noise > 0, "Baseline"),
        (lambda a, b, noise: a + b + noise > 0, "Linear"),
        (lambda a, b, noise: a * b + 0.1 * noise > 0, "Machine"),
    ],
)
def test_the_simplest_candidate_that_is_as_good_as_the_best_is_chosen(truth, chosen):
    recipe = toy(candidates=(Candidate("Linear"), Candidate("Machine", "svm")))
    found = first(recipe, people(300, truth))
    assert found["chosen"] == chosen
    assert found["grade"] == ("research" if chosen == "Baseline" else "supported")


def test_intervals_cover_nine_in_ten_new_people_even_with_skewed_errors():
    def truth(a, b, noise):
        return 120 + 10 * a + 5 * np.exp(noise)

    model = train(toy(base=recipes.get("systolic")), Dataset("", "", people(500, truth)))
    (part,) = Model.from_json(model).parts
    new = Table.of(people(5000, truth, seed=1), part.features)
    assert 0.87 < np.mean(np.abs(part.predict(new.x) - new.y) <= part.half_width) < 0.93
    assert 0.87 < model["card"]["variants"][0]["overall"]["details"]["coverage"] < 0.93


def test_a_gain_must_hold_on_another_device():
    def grade(**options):
        return first(toy(), people(150, lambda a, b, noise: 2 * a + noise > 0), **options)["grade"]

    same = people(150, lambda a, b, noise: 2 * a + noise > 0, seed=1)
    unrelated = people(150, lambda a, b, noise: noise > 0, seed=1)
    assert grade(external={"Other": same}, needs_external=True) == "supported"
    assert grade(external={"Other": unrelated}) == "research"
    assert grade(needs_external=True) == "research"


def test_a_model_that_only_recognises_the_source_is_research():
    examples = [
        replace(example, facts={"a": example.facts["a"] + shift, "b": example.facts["b"]})
        for shift in (-2, 2)
        for example in people(
            100, lambda a, b, n, s=shift: n + s / 2 > 0, shift + 2, Site=str(shift)
        )
    ]
    assert first(toy(), examples)["grade"] == "supported"
    assert first(toy(), examples, leave_out="Site")["grade"] == "research"


def test_training_is_seeded_and_keeps_nobodys_id():
    examples = people(60, lambda a, b, noise: a + noise > 0)
    renamed = [replace(e, person=f"Simulated patient {99 - i}") for i, e in enumerate(examples)]
    assert train(toy(), Dataset("", "", examples)) == train(toy(), Dataset("", "", renamed))


def test_one_class_is_told_how_many_of_the_other_are_needed():
    examples = people(70, lambda a, b, noise: False)
    with pytest.raises(NotEnoughData, match="15 more people, at least 15 with the condition"):
        first(toy(), examples)
    with pytest.raises(NotEnoughData, match=r"^7 people can be used\. Training needs 43 more"):
        first(toy(), examples[:7] * 20)
