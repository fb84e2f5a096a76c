"""The public data sets behind the built-in models.

Each module here is named after a module of `recipes`, and has
`load(recipe: Recipe, folder: Path) -> Dataset | Published`, where `folder` holds all the sets.
"""

from dataclasses import dataclass

from screening.learning.model import Part


@dataclass(frozen=True)
class Published:
    """Parameters that rest on a published cohort whose data is not public."""

    description: str
    credit: str
    people: int
    part: Part
    remarks: tuple[str, ...]
