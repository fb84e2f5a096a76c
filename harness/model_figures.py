"""The built-in models' figures, from their cards, as docs/models.md gives them."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from screening.learning import recipes
from screening.learning.model import built_in_card

PAGE = Path(__file__).resolve().parent.parent / "docs" / "models.md"
BLOCK = re.compile(r"(?<=<!-- figures -->\n).*(?=<!-- end of figures -->)", re.DOTALL)


def updated(page: str) -> str:
    cards = filter(None, map(built_in_card, recipes.every()))
    ordered = sorted(cards, key=lambda card: card["grade"] == "research")
    return BLOCK.sub(lambda _: "".join("\n".join(_section(card)) for card in ordered) + "\n", page)


def _section(card: dict[str, Any]) -> Iterator[str]:
    yield f"\n### {card['title']}\n"
    yield f"Recipe `{card['recipe']}` gives `{card['value']}`, graded **{card['grade']}**.\n"
    yield f"- **Not for:** {card['not_for']}"
    yield f"- **Published:** {card['published']}."
    yield f"- **Data:** {card['data']}. Credit: {card['credit']}."
    yield from (f"- {remark}" for remark in card["remarks"])
    if card["variants"]:
        yield ""
        yield from _table(card)
        yield ""
        yield from (f"- {_findings(card, variant)}" for variant in card["variants"])
    yield ""


def _table(card: dict[str, Any]) -> Iterator[str]:
    is_probability = card["gives"] == "probability"
    metric = "AUC" if is_probability else f"Mean absolute error, {card['unit']}"
    last = "Calibration error" if is_probability else "90% intervals hold the truth"
    decimals, detail = (3, "calibration_error") if is_probability else (2, "coverage")
    yield f"| Tested | People | {metric} | Its interval | Baseline | Gain | Its interval | {last} |"
    yield "|---|---|---|---|---|---|---|---|"
    for variant in card["variants"]:
        for name, found in _tests(variant):
            cells = (
                f"{found['people']:,}",
                *_value_and_interval(found["model"], decimals),
                f"{found['baseline']['value']:.{decimals}f}",
                *_value_and_interval(found["gain"], decimals),
                f"{found['details'][detail]:.1%}",
            )
            yield f"| {name} | {' | '.join(cells)} |"


def _value_and_interval(found: dict[str, float], decimals: int) -> tuple[str, str]:
    value, low, high = (f"{found[key]:z.{decimals}f}" for key in ("value", "low", "high"))
    return value, f"{low} to {high}"


def _tests(variant: dict[str, Any]) -> Iterator[tuple[str, dict[str, Any]]]:
    """The headline, then what else its reader would ask. Sex and age are left to the card."""
    yield f"**{variant['name']}**", variant["overall"]
    own_groups = (g for g in variant["subgroups"] if not g["name"].startswith(("Age", "Sex")))
    yield from ((group["name"], group) for group in own_groups)
    if variant["left_out"]:
        yield "Each source left out in turn", variant["left_out"][0]
    yield from ((f"On {test['name']}", test) for test in variant["external"])
    if published := [c for c in variant["candidates"] if c["published_by"]]:
        best = max(published, key=lambda candidate: candidate["gain"]["value"])
        yield f"The published model ({best['name']})", best


def _findings(card: dict[str, Any], variant: dict[str, Any]) -> str:
    details, unit = variant["overall"]["details"], card["unit"]
    said = [f"{variant['name']}. Chosen: {variant['chosen']}. {variant['why']}"]
    if card["gives"] == "probability":
        said.append(f"It is {details['accuracy']:.1%} accurate at a threshold of 0.5.")
    else:
        said.append(
            f"R² is {details['r2']:z.2f}. The mean error is {details['mean_error']:z.1f} {unit}, "
            f"with an SD of {details['error_sd']:.1f}. "
            f"An estimate's 90% interval is ±{details['half_width']:.1f}."
        )
    if rule := variant["rule"]:
        said.append(f"The plain rule “{rule['name']}” is {rule['accuracy']:.1%} accurate.")
    if limits := variant["limits"]:
        verdict = "within" if limits["met"] else "**outside**"
        bounds = f"mean error {limits['mean_error']:g}, SD {limits['error_sd']:g}"
        said.append(f"That is {verdict} the limits of {limits['name']} ({bounds}).")
    return " ".join(said)
