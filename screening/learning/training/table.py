"""Examples as arrays, and splitting them by person."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from screening.learning.datasets.examples import Example
from screening.recording import Floats

Mask = NDArray[np.bool_]


@dataclass(frozen=True)
class Table:
    names: tuple[str, ...]
    #: One row an example and one column a name, with NaN for unknown.
    x: Floats
    y: Floats
    person: NDArray[np.str_]

    @classmethod
    def of(cls, examples: Sequence[Example], names: Sequence[str]) -> Self:
        x = [[example.facts.get(name, np.nan) for name in names] for example in examples]
        return cls(
            tuple(names),
            np.array(x, dtype=float).reshape(len(examples), len(names)),
            np.array([example.target for example in examples], dtype=float),
            np.array([example.person for example in examples]),
        )

    def rows(self, mask: Mask) -> Self:
        return replace(self, x=self.x[mask], y=self.y[mask], person=self.person[mask])

    def columns(self, names: Sequence[str]) -> Floats:
        return self.x[:, [self.names.index(name) for name in names]]

    def person_numbers(self) -> NDArray[np.intp]:
        """People numbered as they first appear, so that nothing depends on their ids."""
        _, first, index = np.unique(self.person, return_index=True, return_inverse=True)
        return np.argsort(np.argsort(first))[index]

    def folds(self, count: int, seed: int) -> Iterator[Mask]:
        """The rows that each fold holds out: whole people, with a similar mix of targets."""
        person = self.person_numbers()
        mean_target = np.bincount(person, self.y) / np.bincount(person)
        shuffled = np.random.default_rng(seed).permutation(mean_target.size)
        by_target = shuffled[np.argsort(mean_target[shuffled], kind="stable")]
        fold = np.argsort(by_target) % count
        return (fold[person] == number for number in range(count))


def subgroups(examples: Sequence[Example]) -> Mapping[str, Mask]:
    """The rows of each sex, age band and group of the data's own, by a name for the card."""
    names = [_group_names(example) for example in examples]
    rows = {name: np.array([name in own for own in names]) for name in sorted(set().union(*names))}
    return {name: mask for name, mask in rows.items() if not mask.all()}


def _group_names(example: Example) -> set[str]:
    names = {f"{grouping}: {group}" for grouping, group in example.groups.items()}
    if "male" in example.facts:
        names.add("Sex: male" if example.facts["male"] else "Sex: female")
    if (age := example.facts.get("age_years")) is not None:
        names.add("Age: " + ("0 to 39" if age < 40 else "40 to 59" if age < 60 else "60 and over"))
    return names
