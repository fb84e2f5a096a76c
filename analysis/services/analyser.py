"""The child process that analyses measurements, and what runs in it. No Django here."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import screening
from core.isolation import Child
from screening import kinds
from screening.fields import Inputs
from screening.result import Result

Models = Sequence[dict[str, Any]]


def analyse(kind: str, path: Path | None, inputs: Inputs, models: Models) -> Result:
    return screening.analyze(kind, path, models=models, **inputs)


def whole_traces(kind_name: str, path: Path, inputs: Inputs) -> dict[str, Any]:
    kind = kinds.get(kind_name)
    assert kind.reader and kind.whole_traces, "Only asked of a kind that has both."
    with path.open("rb") as file:
        return kind.whole_traces(kind.reader.read(file, inputs, None))


def warm_up() -> None:
    """Do the slow imports now, before a patient is waiting."""
    from screening import simulate

    screening.analyze("pwa", simulate.camera_pulse(seed=0), age_years=50, sex="female")


child = Child(warm_up)
