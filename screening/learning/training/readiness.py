"""Whether there are enough people to train a recipe, and how many more are needed."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from screening.errors import InvalidInput
from screening.learning.datasets.examples import Example
from screening.learning.recipe import Recipe, Variant

#: With fewer, the folds inside the folds hold a handful of people and every figure is noise.
FEWEST_PEOPLE = 50
FEWEST_IN_A_CLASS = 15


class NotEnoughData(InvalidInput):
    """No variant of a recipe can be trained. The message says how many more are needed."""

    def __init__(self, message: str) -> None:
        super().__init__("not_enough_data", message, field="recipe")


@dataclass(frozen=True)
class Readiness:
    people: int
    #: Further people needed: in all, and how many of them with and without the condition.
    more_people: int
    more_with: int
    more_without: int
    message: str

    @property
    def ready(self) -> bool:
        return self.more_people == 0


def prepared(recipe: Recipe, examples: Iterable[Example]) -> list[Example]:
    """The examples that the recipe applies to, with its derived features."""
    return [
        replace(example, facts=recipe.with_derived(example.facts))
        for example in examples
        if recipe.applies(example.facts)
    ]


def usable(variant: Variant, examples: Iterable[Example]) -> list[Example]:
    return [item for item in examples if all(name in item.facts for name in variant.requires)]


def of_recipe(recipe: Recipe, examples: Iterable[Example]) -> Readiness:
    """The readiness of the variant that is nearest to being trained."""
    known = prepared(recipe, examples)
    each = [of_variant(recipe, usable(variant, known)) for variant in recipe.variants]
    return min(each, key=lambda readiness: (readiness.more_people, -readiness.people))


def of_variant(recipe: Recipe, examples: Sequence[Example]) -> Readiness:
    people = len({example.person for example in examples})
    more_with = more_without = 0
    if recipe.gives == "probability":
        more_with, more_without = (
            max(FEWEST_IN_A_CLASS - len({e.person for e in examples if e.target == target}), 0)
            for target in (1, 0)
        )
    more = max(FEWEST_PEOPLE - people, more_with + more_without, 0)
    message = f"{_people(people)} can be used."
    if not more and len({example.target for example in examples}) == 1:
        more, message = FEWEST_IN_A_CLASS, f"All {people} people have the same reference value."
    if more:
        counts = (more_with, "with the condition"), (more_without, "without the condition")
        classes = " and ".join(f"{count} {words}" for count, words in counts if count)
        message += f" Training needs {_people(more, 'more ')}"
        message += f", at least {classes}." if classes else "."
        message += f" Each needs {recipe.needs}."
    return Readiness(people, more, more_with, more_without, message)


def _people(count: int, more: str = "") -> str:
    return f"{count} {more}{'person' if count == 1 else 'people'}"
