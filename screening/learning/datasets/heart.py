"""The public data behind the rhythm, severity and heart sound models."""

from pathlib import Path

from screening.learning.datasets import heart_rhythm, heart_severity, heart_sounds
from screening.learning.datasets.examples import Dataset
from screening.learning.recipe import Recipe

LOADERS = {
    "ecg_rhythm": heart_rhythm.from_ecg,
    "pulse_rhythm": heart_rhythm.from_pulse,
    "severity": heart_severity.intensive_care,
    "heart_sound": heart_sounds.by_source,
}


def load(recipe: Recipe, folder: Path) -> Dataset:
    return LOADERS[recipe.name](folder)
