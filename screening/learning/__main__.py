"""Rebuild the built-in models from the public data sets: `python -m screening.learning`."""

import argparse
import json
import os
import sys
from importlib import import_module
from pathlib import Path
from typing import Any

from rich.progress import Progress as Bars

from screening.kinds import Progress
from screening.learning import recipes
from screening.learning.datasets import Published
from screening.learning.datasets.examples import Dataset
from screening.learning.model import BUILT_IN, Model
from screening.learning.recipe import Recipe
from screening.learning.training import card
from screening.learning.training.trainer import train


def public_data(recipe: Recipe, folder: Path) -> Dataset | Published:
    (family,) = (name for name, members in recipes.families().items() if recipe in members)
    source: Dataset | Published = import_module(f"{__package__}.datasets.{family}").load(
        recipe, folder
    )
    return source


def build(recipe: Recipe, folder: Path, progress: Progress | None = None) -> dict[str, Any]:
    """A built-in model as JSON, with its card."""
    source = public_data(recipe, folder)
    if isinstance(source, Dataset):
        return train(recipe, source, progress=progress)
    model = Model(recipe.name, (source.part,))
    return model.to_json() | {"card": card.whole_card(model, source)}


def save(model: dict[str, Any], folder: Path) -> None:
    name, parameters = f"{model['recipe']}.json", {k: v for k, v in model.items() if k != "card"}
    (folder / "cards").mkdir(parents=True, exist_ok=True)
    for path, content in ((folder / name, parameters), (folder / "cards" / name, model["card"])):
        path.write_text(json.dumps(content, allow_nan=False) + "\n", encoding="utf-8")


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m screening.learning", description=__doc__)
    parser.add_argument("recipes", nargs="*", metavar="RECIPE", help="default: all of them")
    parser.add_argument("--data", type=Path, default=os.environ.get("PYMEDSERVER_DATASETS"))
    parser.add_argument("--output", type=Path, default=BUILT_IN, metavar="DIR")
    args = parser.parse_args(arguments)
    if args.data is None or not args.data.is_dir():
        parser.error("name the folder of public data sets with --data or PYMEDSERVER_DATASETS")
    if unknown := set(args.recipes) - set(recipes.every()):
        parser.error(f"{min(unknown)!r} is not a recipe: use {', '.join(recipes.every())}")
    with Bars() as bars:
        for name in args.recipes or recipes.every():
            task = bars.add_task(name, total=1)
            try:
                model = build(
                    recipes.get(name),
                    args.data,
                    lambda done, task=task: bars.update(task, completed=done),  # type: ignore[misc]
                )
            except FileNotFoundError as error:
                print(f"{name}: a public data set is incomplete: {error}", file=sys.stderr)
                return 1
            save(model, args.output)
            bars.update(task, completed=1)
            bars.console.print(f"{model['id']}: {model['card']['grade']}")
    return 0


if __name__ == "__main__":
    sys.exit(main())
