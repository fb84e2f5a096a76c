"""A model card as HTML with inline SVG: no script, no inline style and no request."""

from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from screening import page
from screening.learning.model import Json
from screening.page import plots
from screening.page.plots import Scale

TEMPLATES = Path(__file__).with_name("templates")
#: The plotting area, inside the room for the axes.
LEFT, RIGHT, TOP, BOTTOM = 84, plots.WIDTH - 16, 14, 420
#: 95% of errors lie within this many standard deviations of their mean.
AGREEMENT_SD = 1.96


def render(card: Json) -> Markup:
    """The card as a fragment, styled by `stylesheet()`."""
    return Markup(_environment().get_template("card.html").render(card=card))


def document(card: Json) -> str:
    """The card as a page of its own."""
    template = _environment().get_template("document.html")
    return template.render(card=card, style=Markup(stylesheet()))


def stylesheet() -> str:
    """It touches nothing outside the class `measurement`, and includes the result page's rules."""
    return page.stylesheet() + (TEMPLATES / "card.css").read_text("utf-8")


def figure(found: Mapping[str, float], decimals: int = 2) -> str:
    """A figure with its 95% interval."""
    value, low, high = (f"{found[key]:z.{decimals}f}" for key in ("value", "low", "high"))
    return f"{value} ({low} to {high})"


def _frame(xs: Sequence[float], ys: Sequence[float], margin: float = 0.0) -> tuple[Scale, Scale]:
    def scale(values: Sequence[float], start: int, end: int) -> Scale:
        room = margin * (max(values) - min(values))
        return Scale(min(values) - room, max(values) + room, start, end)

    return scale(xs, LEFT, RIGHT), scale(ys, BOTTOM, TOP)


def _placed(points: Sequence[Sequence[float]], x: Scale, y: Scale) -> list[tuple[int, int]]:
    return [(x(point[0]), y(point[1])) for point in points]


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=FileSystemLoader(TEMPLATES),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    helpers: dict[str, Any] = {"plots": plots, "frame": _frame, "placed": _placed}
    environment.globals.update(helpers, AGREEMENT_SD=AGREEMENT_SD)
    environment.filters.update(
        figure=figure,
        fixed=lambda number, decimals=2: f"{number:z.{decimals}f}",
        percent=lambda share: f"{share:.1%}",
        count=lambda number: f"{number:,}",
    )
    return environment
