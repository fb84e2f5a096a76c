"""A fitted model as plain data: its JSON form, and the checks that it passes before use."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path
from typing import Any, Self

import numpy as np

from screening.errors import InvalidInput
from screening.learning import recipes, steps
from screening.recording import Floats
from screening.result import Grade

Json = Mapping[str, Any]

FORMAT = 1
#: Cards are stored apart from parameters, so that an analysis never reads them.
BUILT_IN = Path(__file__).parent / "builtin"
CARDS = BUILT_IN / "cards"


@dataclass(frozen=True)
class Part:
    """The fitted form of one variant of a recipe."""

    name: str
    grade: Grade
    features: tuple[str, ...]
    requires: tuple[str, ...]
    #: The least and greatest value of each feature in training.
    low: tuple[float, ...]
    high: tuple[float, ...]
    steps: tuple[steps.Step, ...]
    #: Half the 90% interval of a quantity; 0 for a probability.
    half_width: float = 0.0
    #: Nothing beat the baseline, so this is the baseline.
    is_baseline: bool = False

    def predict(self, x: Floats) -> Floats:
        """One estimate for each row of features, which are first held to the training range."""
        low, high = self._range
        return steps.run(self.steps, np.minimum(np.maximum(x, low), high))[:, 0]

    @cached_property
    def _range(self) -> tuple[Floats, Floats]:
        return np.array(self.low), np.array(self.high)

    def to_json(self) -> dict[str, Any]:
        return {
            "name": self.name,
            "grade": self.grade.value,
            "features": list(self.features),
            "requires": list(self.requires),
            "low": [value + 0.0 for value in self.low],
            "high": [value + 0.0 for value in self.high],
            "steps": [
                {"op": operation} | {name: array.tolist() for name, array in arrays.items()}
                for operation, arrays in self.steps
            ],
            "half_width": self.half_width,
            "is_baseline": self.is_baseline,
        }

    @classmethod
    def from_json(cls, data: Json) -> Self:
        return cls(
            name=str(data["name"]),
            grade=Grade(data["grade"]),
            features=tuple(map(str, data["features"])),
            requires=tuple(map(str, data["requires"])),
            low=tuple(map(float, data["low"])),
            high=tuple(map(float, data["high"])),
            steps=tuple(
                steps.step(item["op"], **{k: v for k, v in item.items() if k != "op"})
                for item in data["steps"]
            ),
            half_width=float(data["half_width"]),
            is_baseline=bool(data["is_baseline"]),
        )


@dataclass(frozen=True)
class Model:
    recipe: str
    parts: tuple[Part, ...]

    @cached_property
    def id(self) -> str:
        """The recipe's name and a digest of the parameters and grades."""
        content = json.dumps([part.to_json() for part in self.parts], sort_keys=True)
        return f"{self.recipe}-{hashlib.sha256(content.encode()).hexdigest()[:16]}"

    def to_json(self) -> dict[str, Any]:
        parts = [part.to_json() for part in self.parts]
        return {"format": FORMAT, "id": self.id, "recipe": self.recipe, "parts": parts}

    @classmethod
    def from_json(cls, data: Json) -> Self:
        """The model, or InvalidInput if it is damaged or not one that this version can run."""
        try:
            if data["format"] != FORMAT:
                raise ValueError(f"it is not in format {FORMAT}")
            model = cls(data["recipe"], tuple(map(Part.from_json, data["parts"])))
            _check(model)
            if model.id != data["id"]:
                raise ValueError("its parameters or grades have changed since it was trained")
        except KeyError as error:
            raise _refusal(f"{error} is missing or unknown") from None
        except (ValueError, TypeError, IndexError, AttributeError, ArithmeticError) as error:
            raise _refusal(str(error)) from None
        return model


def _refusal(why: str) -> InvalidInput:
    return InvalidInput("invalid_model", f"This is not a usable model: {why:.200}.", field="model")


def _check(model: Model) -> None:
    """Run each part on the ends of its range and on a row of unknowns."""
    gives = recipes.every()[model.recipe].gives
    if not model.parts:
        raise ValueError("it has no parts")
    for part in model.parts:
        arrays = [array for _, named in part.steps for array in named.values()]
        arrays.append(np.array([*part.low, *part.high, part.half_width]))
        if not all(np.isfinite(array).all() for array in arrays):
            raise ValueError("it holds a number that is not finite")
        if part.grade is Grade.ESTABLISHED:
            raise ValueError("a learned model cannot be graded established")
        if gives == "probability" and part.steps[-1][0] != "sigmoid":
            raise ValueError("it does not give a probability")
        rows = np.array([part.low, part.high, [np.nan] * len(part.features)])
        with np.errstate(divide="raise", over="raise"):
            output = steps.run(part.steps, rows)
        if output.shape != (len(rows), 1) or not np.isfinite(output).all():
            raise ValueError("its steps do not give one number")


_checked: dict[str, Model] = {}
#: Enough for the active models of many studies in one worker.
MOST_CHECKED = 256


def parsed(data: Json) -> Model:
    """As `Model.from_json`, but each model is checked only once in a process."""
    model = _checked.get(str(data.get("id")))
    if model is None:
        model = Model.from_json(data)
        if len(_checked) >= MOST_CHECKED:
            _checked.clear()
        _checked[model.id] = model
    return model


def load(path: Path) -> dict[str, Any]:
    """A model from a file that `pymedserver train` wrote, checked, for use as `models=[...]`."""
    try:
        data: dict[str, Any] = json.loads(path.read_bytes())
    except (ValueError, RecursionError):
        raise _refusal("the file is not JSON") from None
    Model.from_json(data)
    return data


@cache
def built_in(recipe: str) -> Model | None:
    path = BUILT_IN / f"{recipe}.json"
    return Model.from_json(json.loads(path.read_bytes())) if path.exists() else None


def built_in_card(recipe: str) -> dict[str, Any] | None:
    path = CARDS / f"{recipes.get(recipe).name}.json"
    card: dict[str, Any] | None = json.loads(path.read_bytes()) if path.exists() else None
    return card
