"""Learned models: what they add to an analysis, and what training takes."""

import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context

import numpy as np

from benchmarks.speed import Measured, own_peak_mb, print_table, side_by_side
from harness.cohorts import any_facts
from screening import Result, Status, analyze, kinds, learning, simulate
from screening.learning import recipes
from screening.learning.datasets.examples import Example
from screening.learning.model import BUILT_IN, built_in
from screening.learning.training import study

PEOPLE = 1000
PERSON = {"age_years": 50, "sex": "male", "height_cm": 172, "weight_kg": 80, "cvd_history": True}
CALLS = 50


def main() -> None:
    size_mb = sum(path.stat().st_size for path in BUILT_IN.rglob("*.json")) / 1e6
    size = Measured("Built-in models", "size, with cards", size_mb, "MB", at_most=2)
    print_table([size, *_applying(), *(row for name in recipes.every() for row in _training(name))])


def _applying() -> list[Measured]:
    def apply(result: Result) -> None:
        for _ in range(CALLS):
            learning.apply(result, PERSON)

    pulse = simulate.camera_pulse(seed=0)
    jobs = {kind: partial(apply, _typical(kind)) for kind in kinds.names()}
    seconds = side_by_side({**jobs, "": lambda: analyze("pwa", pulse, age_years=50, sex="male")})
    rows = [
        Measured(f"All models of {kind}", "added", 1e3 * seconds[kind] / CALLS, "ms", at_most=1)
        for kind in jobs
    ]
    share = 100 * seconds["pwa"] / CALLS / seconds[""]
    return [*rows, Measured("All models of pwa", "share of the analysis", share, "%", digits=0)]


def _typical(kind: str) -> Result:
    """A result in the middle of the range of each of the kind's models, so that all of them run."""
    features: dict[str, float] = {}
    for recipe in recipes.for_kind(kind):
        model = built_in(recipe.name)
        assert model
        part = model.parts[0]
        features |= dict.fromkeys(set(part.requires) - set(PERSON), 1.0)
        middles = np.mean([part.low, part.high], axis=0).tolist()
        features |= dict(zip(part.features, middles, strict=True))
    result = Result(kind, Status.OK, "", features=features)
    assert len(learning.apply(result, PERSON).models) == len(recipes.for_kind(kind))
    return result


def _training(name: str) -> list[Measured]:
    """In a process of its own, so that its peak memory is its own."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        seconds, peak_mb = pool.submit(_train, name).result()
    subject = f"Training {name}, {PEOPLE:,} people"
    return [
        Measured(subject, "CPU time", seconds, "s", at_most=120, digits=0),
        Measured(subject, "peak memory", peak_mb, "MB", at_most=1000, digits=0),
    ]


def _train(name: str) -> tuple[float, float]:
    """The target follows the features: networks stop early on noise, which would flatter."""
    recipe, random = recipes.get(name), np.random.default_rng(0)
    known = list(any_facts(recipe, PEOPLE, seed=0))
    x = np.array([[own[feature] for feature in recipe.variants[0].features] for own in known])
    y = ((x - x.mean(axis=0)) / (x.std(axis=0) + 1e-9)).sum(axis=1)
    y += random.normal(0, y.std(), PEOPLE)
    targets = (y > 0 if recipe.gives == "probability" else y).astype(float).tolist()
    examples = [Example(str(i), *pair) for i, pair in enumerate(zip(known, targets, strict=True))]
    study.train(name, examples, "Simulated")
    return time.process_time(), own_peak_mb()
