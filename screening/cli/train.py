"""`pymedserver train`: a study's own model from its CSV export, with no server or database."""

import argparse
import json
import sys
from pathlib import Path
from typing import Any

from screening.cli.terminal import ProgressBar, printable
from screening.errors import InvalidInput
from screening.learning import card_html, recipes
from screening.learning.training import study
from screening.learning.training.study_csv import read_export

TRAINED, NOT_TRAINED, WRONG_USAGE = 0, 1, 2


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "Exit status: 0 if trained, 1 if the table cannot train it, 2 for wrong usage."
    names = list(recipes.every())
    add = parser.add_argument
    add("recipe", choices=names, metavar="RECIPE", help=f"one of: {', '.join(names)}")
    add("file", type=Path, metavar="FILE", help="a study's export, measurements.csv")
    add(
        "--output",
        type=Path,
        metavar="MODEL.json",
        help="where to write the model, with its card beside it as .html (default: RECIPE.json)",
    )
    add("--force", action="store_true", help="replace those files if they exist")


def run(args: argparse.Namespace) -> int:
    output: Path = args.output or Path(f"{args.recipe}.json")
    if problem := _unwritable(output, replace=args.force):
        return _fail(problem, WRONG_USAGE)
    try:
        model = _train(args.recipe, args.file)
        output.write_text(json.dumps(model, allow_nan=False) + "\n", encoding="utf-8")
        output.with_suffix(".html").write_text(card_html.document(model["card"]), encoding="utf-8")
    except InvalidInput as error:
        return _fail(error.message, NOT_TRAINED)
    except OSError as error:
        return _fail(str(error), WRONG_USAGE)
    print(_summary(model["card"]))
    print(printable(f"Wrote {output} and its card, {output.with_suffix('.html')}."))
    return TRAINED


def _unwritable(output: Path, *, replace: bool) -> str:
    """Found before training, so that no long run is wasted."""
    if output.suffix != ".json":
        return "--output must end in .json."
    if not output.parent.is_dir():
        return f"There is no folder {output.parent}."
    taken = [path for path in (output, output.with_suffix(".html")) if path.exists()]
    return f"{taken[0]} exists. Use --output or --force." if taken and not replace else ""


def _train(recipe: str, file: Path) -> dict[str, Any]:
    examples = study.examples(recipes.get(recipe), read_export(file.read_bytes()))
    bar = ProgressBar(sys.stderr, 1)
    try:
        return study.train(recipe, examples, printable(file.name), bar.show)
    finally:
        bar.clear()


def _summary(card: dict[str, Any]) -> str:
    metric = "AUC" if card["gives"] == "probability" else f"Mean absolute error in {card['unit']}"
    lines = [f"{card['title']}: model {card['model']}"]
    for variant in card["variants"]:
        overall = variant["overall"]
        ours, baseline = (card_html.figure(overall[key]) for key in ("model", "baseline"))
        lines += [
            f"\n{variant['name']}: {variant['chosen']}, {overall['people']:,} people",
            f"  {metric} {ours}; baseline {baseline}",
            f"  Graded {variant['grade']}. {variant['why']}",
        ]
    lines += (f"\n{skipped['name']}: not trained. {skipped['why']}" for skipped in card["skipped"])
    return "\n".join(lines) + "\n"


def _fail(message: str, status: int) -> int:
    print(f"pymedserver train: error: {printable(message)}", file=sys.stderr)
    return status
