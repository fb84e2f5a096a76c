"""What the trainer learns from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from screening.learning.recipe import Facts


@dataclass(frozen=True)
class Example:
    """One measurement and its truth. All examples of one person stay on one side of a split."""

    person: str
    #: As `recipe.facts` gives them; the trainer adds the recipe's derived features.
    facts: Facts
    target: float
    #: Further groupings to report by, beside sex and age: `{"Unit": "Coronary care"}`.
    groups: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Dataset:
    #: Who the people are and how they were measured, for the card.
    description: str
    credit: str
    examples: Sequence[Example]
    #: Test sets from another device or place, by name. They are never fitted on.
    external: Mapping[str, Sequence[Example]] = field(default_factory=dict)
    #: A grouping, each of whose groups is left out in turn. The grade then rests on that too.
    leave_out: str = ""
    #: The model will be used on another kind of device, so an external test must show a gain.
    needs_external: bool = False
    #: What else a reader of the card should know.
    remarks: tuple[str, ...] = ()
