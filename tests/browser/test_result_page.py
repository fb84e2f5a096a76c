import re

import pytest

import screening
from screening import page, simulate
from screening.outcome import assess
from screening.visit import Entry
from tests.screening.outcome.visits import WELL

pytestmark = pytest.mark.browser

PERSON = {"age_years": 58, "sex": "male", "height_cm": 168}
PHONE = {"width": 360, "height": 740}


@pytest.fixture(scope="module")
def entries():
    answers = WELL | PERSON | {"systolic_mmhg": 152, "smoker": True, "waist_cm": 97}
    measurements = [
        ("questionnaire", None, answers),
        ("pwa", simulate.camera_pulse(seed=1), PERSON),
        ("pwv", simulate.probe_pulses(seed=1), PERSON),
    ]
    return [
        Entry(inputs, screening.analyze(kind, recording, **inputs).without_research())
        for kind, recording, inputs in measurements
    ]


@pytest.mark.parametrize("language", ["en", "hi"])
def test_it_fits_a_small_phone_and_one_sheet_of_a4(browser, entries, language):
    header = page.Header("Simulated patient 12", 58, "male", reference="0" * 64)
    tab, requests = browser.new_page(viewport=PHONE), []
    tab.on("request", requests.append)
    tab.set_content(page.render(entries, assess(entries), header=header, language=language))

    first_step = tab.locator(".advice ol li").first.bounding_box()
    assert first_step["y"] + first_step["height"] < PHONE["height"]
    for summary in tab.locator("summary").all():
        summary.click()
    assert tab.evaluate("document.documentElement.scrollWidth") == PHONE["width"]
    assert not tab.locator(".reply").is_visible()
    assert requests == []

    tab.emulate_media(media="print")
    assert tab.locator(".reply").is_visible()
    assert len(re.findall(rb"/Type /Page\b", tab.pdf(prefer_css_page_size=True))) == 1
