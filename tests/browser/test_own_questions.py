"""A study's own questions, from the admin's form to a phone with no network, and back."""

import pytest
from playwright.sync_api import expect

from harness.chromium import assert_accessible, launch
from harness.phone import new_name, phone_on
from tests.browser.office import MEASUREMENTS, Office

pytestmark = pytest.mark.browser


def add(console, type, label, **boxes):
    console.get_by_label("The answer is").select_option(type)
    for name, text in ({"Question": label} | boxes).items():
        console.get_by_label(name, exact=True).fill(text)
    console.get_by_role("button", name="Add question").click()
    expect(console.get_by_role("link", name=label, exact=True)).to_be_visible()


def test_a_phone_asks_them_offline_and_uploads_after_they_have_changed(playwright, server):
    office = Office(server)
    office.set(kinds=["questionnaire"])
    with launch(playwright) as browser, phone_on(browser, server) as phone:
        console = browser.new_page(base_url=server.url)
        console.goto(f"/studies/{office.id}/questions/")
        for label, text in zip(
            ("User name", "Password"), server.studies[0]["accounts"]["admin"].values(), strict=True
        ):
            console.get_by_label(label).fill(text)
        console.get_by_role("button", name="Sign in").click()
        phone.sign_in(account=office.worker)
        add(
            console,
            "number",
            "Walk",
            **{"Lowest answer": "0", "Highest answer": "600", "Unit": "min"},
        )
        fuels = {"Choice 1": "Wood", "Choice 1 in हिन्दी": "लकड़ी", "Choice 2": "Gas"}
        add(console, "choices", "Fuels", **fuels, **{"Question in हिन्दी": "ईंधन"})
        add(console, "text", "Work")
        assert_accessible(console)

        phone.sync()
        phone.offline()
        phone.fill_in_patient(new_name())
        phone.shows("Danger signs")
        patient = phone.page.url.split("/")[-3]
        phone.skip_to("The study's questions")
        phone.type("Walk", "900")
        phone.page.get_by_label("Wood").check()
        phone.type("Work", "<i>Weaver</i>")
        phone.sees("Enter a number from 0 to 600.")
        assert_accessible(phone.page)
        phone.type("Walk", "400")
        phone.leave_by("Next")
        phone.open_patient(patient)
        phone.sees("Work: <i>Weaver</i>")

        console.get_by_role("link", name="Walk").click()
        console.get_by_label("Highest answer").fill("120")
        console.get_by_label("Retired: phones no longer ask it").check()
        console.get_by_role("button", name="Save question").click()
        expect(console.get_by_text("The question is saved")).to_be_visible()
        phone.offline(False)
        phone.sync()
        [row] = office.rows(MEASUREMENTS)
        assert row["data"] == {"own_walk": 400, "own_fuels": ["wood"], "own_work": "<i>Weaver</i>"}
        console.goto(f"/patients/{patient}/")
        expect(console.get_by_role("row", name="Walk")).to_contain_text("400 min")

        phone.open("settings")
        phone.page.get_by_label("हिन्दी").check()
        expect(phone.page.locator("html")).to_have_attribute("lang", "hi")
        phone.open(f"patient/{patient}")
        phone.sees("ईंधन: लकड़ी")
