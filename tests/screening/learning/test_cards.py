import re
from xml.etree import ElementTree

import pytest

from harness import model_figures
from screening.learning import card_html, recipes
from screening.learning.__main__ import main
from screening.learning.model import BUILT_IN, built_in_card


@pytest.mark.parametrize("name", recipes.every())
def test_a_card_shows_its_figures_and_plots_with_no_script_style_or_request(name):
    card = built_in_card(name)
    html = card_html.render(card | {"credit": "<script>alert(1)</script>"})
    assert not re.search(r"<script|style=|<style|href=|src=", html)
    assert card["model"] in html
    plots = re.findall(r"<svg.*?</svg>", html, re.DOTALL)
    assert len(plots) == len(card["variants"]) * (2 if card["gives"] == "probability" else 1)
    for plot in plots:
        assert all(path.get("d") for path in ElementTree.fromstring(plot).iter("path"))
    decimals = 3 if card["gives"] == "probability" else 2
    for variant in card["variants"]:
        assert all(candidate["name"] in html for candidate in variant["candidates"])
        assert f"{variant['overall']['model']['value']:.{decimals}f}" in html


def test_the_rebuild_command_gives_the_committed_files(tmp_path, capsys):
    assert main(["pwv_risk", "--data", str(tmp_path), "--output", str(tmp_path)]) == 0
    for name in ("pwv_risk.json", "cards/pwv_risk.json"):
        assert (tmp_path / name).read_text() == (BUILT_IN / name).read_text()
    assert main(["metabolic_syndrome", "--data", str(tmp_path), "--output", str(tmp_path)]) == 1
    assert "nhanes" in capsys.readouterr().err


def test_the_docs_give_the_figures_of_the_cards():
    page = model_figures.PAGE.read_text("utf-8")
    assert all(f"Recipe `{name}`" in page for name in recipes.every())
    assert page == model_figures.updated(page), "run python -m benchmarks.model_figures"
