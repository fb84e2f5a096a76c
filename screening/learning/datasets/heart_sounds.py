"""Stethoscope recordings of the PhysioNet/CinC Challenge 2016, from six sources."""

from collections.abc import Iterator
from functools import cache
from pathlib import Path

from screening.learning.datasets.examples import Dataset, Example
from screening.learning.recipe import facts
from screening.readers.audio import SOUND
from screening.result import Result, Status
from screening.sound.analysis import analyse


def labelled_files(folder: Path) -> Iterator[tuple[Path, bool]]:
    """Each recording, and whether it is abnormal."""
    for labels in sorted(folder.glob("cinc2016-heart-sounds/training-*/REFERENCE.csv")):
        for line in labels.read_text().split():
            name, label = line.split(",")
            yield labels.with_name(f"{name}.wav"), label == "1"


@cache
def analysed(path: Path) -> Result:
    with path.open("rb") as file:
        return analyse(SOUND.read(file, {}, None))


def by_source(folder: Path) -> Dataset:
    examples = [
        Example(
            path.stem, facts(result.values, result.features), abnormal, {"Source": path.stem[0]}
        )
        for path, abnormal in labelled_files(folder)
        if (result := analysed(path)).status is Status.OK
    ]
    return Dataset(
        description=(
            "Stethoscope recordings of 5 to 12 s from six sources, about half of them from "
            "patients with valve or coronary disease; none was made with a phone"
        ),
        credit="Liu, Springer, Li and others 2016; PhysioNet (Goldberger and others 2000)",
        examples=examples,
        leave_out="Source",
        needs_external=True,
        remarks=(
            "The pooled figure flatters: each source has its own sound, and the model learns it. "
            "The figure with each source left out is the one to expect from a new stethoscope.",
            "The set has no person numbers, so two recordings of one person can fall on both "
            "sides of a split. It has no age or sex either, so the baseline is chance.",
            "Recordings that need a retake are neither fitted nor scored.",
        ),
    )
