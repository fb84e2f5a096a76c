"""What to learn, from what, and against what. A recipe is a declaration and fits nothing."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from screening.fields import OTHER_SEX, Inputs
from screening.risk.derived import rested

#: One measurement's answers, values and features by name. What is unknown is absent.
Facts = Mapping[str, Any]

#: What an estimate must beat to count as evidence: age, sex and body size.
PERSON = ("age_years", "male", "bmi")


def facts(*sources: Inputs) -> dict[str, Any]:
    """The sources merged, later over earlier, with `male` and `bmi` worked out."""
    known: dict[str, Any] = {}
    for source in sources:
        known.update(rested(source))
    if known.get("sex") == OTHER_SEX:
        known["other_sex"] = bool(known.pop("sex"))
    if "sex" in known:
        known["male"] = float(known["sex"] == "male")
    if known.get("height_cm") and "weight_kg" in known:
        known["bmi"] = known["weight_kg"] / (known["height_cm"] / 100) ** 2
    return known


@dataclass(frozen=True)
class Candidate:
    """One way to model a target. Gaps are filled, then inputs coded, reduced and fitted."""

    name: str
    #: Regularised logistic or ridge regression; a radial-basis machine; a ReLU network;
    #: extremely randomised trees.
    family: Literal["linear", "svm", "mlp", "forest"] = "linear"
    #: Standardised; cut into quantile bands; or banded with one column a band.
    coding: Literal["scaled", "banded", "one_hot"] = "scaled"
    #: Only these of a variant's features; all of them if empty.
    features: tuple[str, ...] = ()
    #: Keep this many features, by maximal information coefficient with the target.
    select: int = 0
    #: Reduce to this many principal components.
    components: int = 0
    #: Units in each hidden layer of a network.
    layers: tuple[int, ...] = ()
    #: Whose published model this is.
    published_by: str = ""


@dataclass(frozen=True)
class Variant:
    """One set of inputs. A model has a part for each, and uses the first that it can."""

    name: str
    features: tuple[str, ...]
    #: Facts without which no value is given. Gaps in other features are imputed.
    requires: tuple[str, ...]


@dataclass(frozen=True)
class Rule:
    """A yes-or-no rule that needs no model, reported beside the candidates."""

    name: str
    holds: Callable[[Facts], bool]
    requires: tuple[str, ...]


@dataclass(frozen=True)
class Recipe:
    name: str
    title: str
    #: The kinds of measurement whose results get the value.
    kinds: tuple[str, ...]
    #: The name of the value in a result.
    value: str
    #: A calibrated probability, or a quantity with a 90% interval.
    gives: Literal["probability", "quantity"]
    variants: tuple[Variant, ...]
    #: Simplest first. The baseline always comes before them.
    candidates: tuple[Candidate, ...]
    #: The truth in a study's row (facts, `label`, `diagnosis`, `reference_*`), if it has one.
    target: Callable[[Facts], float | None]
    #: Tells an admin what a row needs in order to count, as in "a cuff pressure that day".
    needs: str
    #: What the published method claims, and what a model must not be used for.
    published: str
    not_for: str
    #: The baseline's features. With none it predicts the same for everyone.
    baseline: tuple[str, ...] = PERSON
    unit: str = ""
    #: Further features, worked out from one measurement's facts alone.
    derive: Callable[[Facts], Mapping[str, float]] = lambda known: {}
    #: The figures that `derive` uses, for a recipe that the phone works out offline too.
    constants: Facts = field(default_factory=dict)
    #: Whether the value means anything for this person. Others neither get it nor train it.
    applies: Callable[[Facts], bool] = lambda known: True
    #: What to assume, with a caution, for an answer that was not given.
    defaults: Facts = field(default_factory=dict)
    #: Fill a missing BMI from weight and a height regressed on age, sex and weight.
    impute_height: bool = False
    #: Answers or values that measure the same thing, and so win over the estimate.
    measured_by: tuple[str, ...] = ()
    #: A missing fact, and the value of another measurement of the visit that stands in for it.
    borrows: Mapping[str, str] = field(default_factory=dict)
    rule: Rule | None = None
    #: The largest mean error and standard deviation that a standard allows, and its name.
    error_limits: tuple[float, float, str] | None = None

    def with_derived(self, known: Facts) -> dict[str, Any]:
        whole = {**self.defaults, **known}
        whole.update(self.derive(whole))
        return whole


def labelled(*positive: str) -> Callable[[Facts], float | None]:
    """A target: 1 for these labels, 0 for `healthy`, and nothing for any other.

    A measurement's own label comes before the patient's diagnosis.
    """

    def target(row: Facts) -> float | None:
        label = row.get("label") or row.get("diagnosis")
        return 1.0 if label in positive else 0.0 if label == "healthy" else None

    return target
