"""Severity in known disease, and heart sounds. Each model is trained afresh and held out."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from sklearn.metrics import roc_auc_score

from harness.accuracy import Measured, dataset
from screening import learning
from screening.ecg import trend
from screening.learning import recipes
from screening.learning.datasets import heart_severity, heart_sounds
from screening.learning.datasets.examples import Dataset, Example
from screening.learning.training import trainer
from screening.recording import Floats
from screening.result import Result, Status

#: How much one person's readings are taken to differ from day to day.
DAILY_SD = {"systolic_mmhg": 10, "diastolic_mmhg": 6, "heart_rate_bpm": 7}


def _card(recipe: str, examples: Dataset) -> dict[str, Any]:
    return dict(trainer.train(recipes.get(recipe), examples)["card"]["variants"][0])


def intensive_care() -> Dataset:
    dataset("music")
    return heart_severity.intensive_care(dataset("cinc2012-cardiac").parent)


def severity_card(examples: Dataset) -> dict[str, Any]:
    return _card("severity", examples)


def age_alone_auc(examples: Sequence[Example]) -> float:
    """Of the people whom the model is scored on. Age needs no fitting."""
    needed = recipes.get("severity").variants[0].requires
    scored = [e for e in examples if all(name in e.facts for name in needed)]
    return float(roc_auc_score([e.target for e in scored], [e.facts["age_years"] for e in scored]))


def unchanged_visits(examples: Sequence[Example], visits: int = 5) -> Floats:
    """A row of probabilities for each patient, whose readings differ by simulated noise alone."""
    rng, blank, series = np.random.default_rng(0), Result("ecg", Status.OK, ""), []
    for facts in (e.facts for e in examples if set(e.facts) >= set(DAILY_SD)):
        days = ({k: rng.normal(facts[k], sd) for k, sd in DAILY_SD.items()} for _ in range(visits))
        results = [learning.apply(blank, {**facts, **day}) for day in days]
        series.append([result.values.get("severity_probability") for result in results])
    probabilities = np.array(series, dtype=float)
    return np.asarray(probabilities[np.isfinite(probabilities).all(axis=1)])


def _trend_rows(examples: Sequence[Example]) -> Iterator[Measured]:
    subject, series = "five unchanged visits, simulated", unchanged_visits(examples)
    yield Measured(subject, "SD of severity", float(np.median(series.std(axis=1, ddof=1))))
    flagged = np.mean([trend.is_worsening(own) for own in series.tolist()])
    yield Measured(subject, "flagged as worsening", 100 * float(flagged), "%", digits=1)


def sound_card(*, leaving_out: bool = True) -> dict[str, Any]:
    examples = heart_sounds.by_source(dataset("cinc2016-heart-sounds").parent)
    return _card("heart_sound", examples if leaving_out else replace(examples, leave_out=""))


def sounds_answered_pct() -> tuple[float, float]:
    """The shares of recordings that get a result, and a heart rate."""
    files = heart_sounds.labelled_files(dataset("cinc2016-heart-sounds").parent)
    results = [heart_sounds.analysed(path) for path, _ in files]
    answered = [(r.status is Status.OK, "heart_rate_bpm" in r.values) for r in results]
    ok_pct, rated_pct = 100 * np.mean(answered, axis=0)
    return ok_pct, rated_pct


def _auc(subject: str, measure: str, figures: dict[str, Any]) -> Measured:
    measure = f"{measure}: AUC in {figures['people']}"
    return Measured(subject, measure, figures["model"]["value"], digits=3)


def _severity_rows() -> Iterator[Measured]:
    subject, stays = "cinc2012-cardiac", intensive_care()
    card = severity_card(stays)
    yield _auc(subject, "severity", card["overall"])
    yield Measured(subject, "age alone", age_alone_auc(stays.examples), digits=3)
    for unit in heart_severity.UNITS.values():
        yield _auc(subject, unit, next(g for g in card["subgroups"] if g["name"].endswith(unit)))
        own = [example for example in stays.examples if example.groups["Unit"] == unit]
        yield Measured(subject, f"{unit}: age alone", age_alone_auc(own), digits=3)
    yield from _trend_rows(stays.examples)
    yield _auc("music", "the intensive care model, NYHA III", card["external"][0])
    for by_death, target in ((False, "NYHA III"), (True, "cardiac death")):
        people = heart_severity.outpatients(dataset("music").parent, by_death=by_death)
        card = severity_card(Dataset("", "", people))
        yield _auc("music", f"all 11 features, {target}", card["overall"])
        yield Measured("music", f"{target}: age alone", age_alone_auc(people), digits=3)


def _sound_rows() -> Iterator[Measured]:
    subject, card = "cinc2016-heart-sounds", sound_card()
    yield _auc(subject, "pooled", card["overall"])
    for figures in card["left_out"]:
        yield _auc(subject, f"left out. {figures['name']}", figures)
    for measure, share in zip(("answered", "given a rate"), sounds_answered_pct(), strict=True):
        yield Measured(subject, f"recordings {measure}", share, "%", digits=1)
    files = heart_sounds.labelled_files(dataset(subject).parent)
    refused = [sick for path, sick in files if heart_sounds.analysed(path).status is not Status.OK]
    yield Measured(subject, f"abnormal, of {len(refused)} refused", sum(refused), digits=0)


def rows() -> Iterator[Measured]:
    yield from _severity_rows()
    yield from _sound_rows()
