"""The recipes. Each module here declares a family of them, as `RECIPES`.

Every analysis imports these modules, so they import nothing heavier than NumPy.
"""

import pkgutil
from functools import cache
from importlib import import_module

from screening.learning.recipe import Recipe


@cache
def families() -> dict[str, tuple[Recipe, ...]]:
    names = (module.name for module in pkgutil.iter_modules(__path__))
    return {name: import_module(f"{__name__}.{name}").RECIPES for name in names}


@cache
def every() -> dict[str, Recipe]:
    return {recipe.name: recipe for family in families().values() for recipe in family}


def get(name: str) -> Recipe:
    if name not in every():
        raise KeyError(f"{name!r} is not a recipe: use one of {', '.join(every())}.")
    return every()[name]


@cache
def for_kind(kind: str) -> tuple[Recipe, ...]:
    return tuple(recipe for recipe in every().values() if kind in recipe.kinds)
