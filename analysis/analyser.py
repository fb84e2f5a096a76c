"""The child process that analyses measurements, and what runs in it. No Django here."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import screening
from analysis.isolation import Child
from screening.fields import Inputs
from screening.result import Result


def analyse(
    kind: str, path: Path | None, inputs: Inputs, models: Sequence[dict[str, Any]]
) -> Result:
    return screening.analyze(kind, path, models=models, **inputs)


def warm_up() -> None:
    """Pay for the slow imports before a patient is waiting."""
    from screening import simulate

    screening.analyze("pwa", simulate.camera_pulse(seed=0), age_years=50, sex="female")


child = Child(warm_up)
