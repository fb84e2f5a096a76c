"""One patient across months, on a worker's phone and in a clinician's console."""

import re
import sys
from datetime import UTC, datetime, time, timedelta
from urllib.parse import unquote

import pytest
from playwright.sync_api import expect

from harness.chromium import assert_accessible
from harness.phone import phone_on
from harness.servers import Server, eventually
from tests.browser.office import Office

pytestmark = pytest.mark.browser

NAME = "Simulated Asha"
#: In the morning, so that no step runs over midnight.
FIRST_DAY = datetime.combine(datetime.now(UTC), time(6), UTC) + timedelta(days=1)
SERVE_AT = """
import runpy, time, time_machine
time_machine.travel(time.time() + {}).start()
time.time()  # The clock runs only from its first reading.
runpy.run_module("pymedserver", run_name="__main__")
"""


class Months:
    """A server, a phone and a console, whose clocks move on together."""

    def __init__(self, server, office, phone, console):
        self.server, self.office, self.phone, self.console = server, office, phone, console
        self.clinician, _ = office.hire("clinician")

    def go_to_day(self, number):
        # One offset for both, or the phone would lag by the time that the server takes to start.
        ahead = FIRST_DAY + timedelta(days=number) - datetime.now(UTC)
        self.server.stop()
        self.server.command = [sys.executable, "-c", SERVE_AT.format(ahead.total_seconds())]
        self.server.start()
        self.phone.restart_at(datetime.now(UTC) + ahead)

    def sign_in_to_console(self, path):
        self.console.context.clear_cookies()
        self.console.goto(self.server.url + path)
        self.console.get_by_label("User name").fill(self.clinician["username"])
        self.console.get_by_label("Password").fill(self.clinician["password"])
        self.console.get_by_role("button", name="Sign in").click()

    def card(self):
        self.phone.open("today")
        self.phone.shows("Today")
        return self.phone.page.locator(".due", has_text=NAME)

    def next_date_on_phone(self, patient):
        self.phone.open_patient(patient)
        return self.phone.page.locator(".next-date .text").inner_text()

    def sync_and_agree(self, patient):
        """The server's next date must be the one that the phone gave offline."""
        offline = self.next_date_on_phone(patient)
        self.phone.offline(False)
        self.phone.sync()
        visits = "diagnostics/view_analyses/"
        eventually(lambda: all(row["status"] == "done" for row in self.office.rows(visits)))
        self.phone.sync()
        assert self.next_date_on_phone(patient) == offline
        [row] = self.office.api.list("care/due/", study=self.office.id, days_ahead=400)
        return row["reason"], (datetime.fromisoformat(row["due_on"]).date() - FIRST_DAY.date()).days


@pytest.fixture
def months(browser, tmp_path):
    server = Server(tmp_path, demo=False)
    server.found_study()
    with server, phone_on(browser, server) as phone, browser.new_context() as desk:
        office = Office(server)
        yield Months(server, office, phone.sign_in(account=office.worker), desk.new_page())


def test_from_screening_offline_to_under_control(months):
    phone, console = months.phone, months.console
    listed = [{"name": "Simulated tablet", "doses": ["5 mg", "10 mg"], "treats": "pressure"}]
    months.office.api.put("care/medicines/", json={"study": months.office.id, "medicines": listed})

    months.go_to_day(0)  # Screened offline, and referred.
    phone.offline()
    patient = phone.register(NAME)
    phone.correct(patient, "Phone", "98765 43210")
    phone.answer(patient, "164", "100")
    phone.has_outcome("refer")
    assert months.sync_and_agree(patient) == ("referral", 14)

    months.go_to_day(20)  # Called, after a slip of the finger.
    phone.offline()
    card = months.card()
    expect(card).to_contain_text("6 days overdue")
    expect(card.get_by_role("link", name="Call")).to_have_attribute("href", "tel:9876543210")
    text = unquote(card.get_by_role("link", name="Text").get_attribute("href"))
    assert text == f"sms:9876543210?body=Hello {NAME}. Please go to the clinic as soon as you can."
    assert_accessible(phone.page)
    for name in ("Died", "Undo", "Will go"):
        card.get_by_role("button", name=name).click()
    expect(card.get_by_role("status")).to_contain_text("Will go")
    expect(phone.page.get_by_role("row", name="Contacted")).to_have_text("Contacted111")
    assert months.sync_and_agree(patient) == ("referral", 14)

    months.go_to_day(23)  # Seen, and treated.
    expect(months.card()).to_have_count(0)
    months.sign_in_to_console(f"/studies/{months.office.id}/due/?group=waiting")
    expect(console.get_by_role("row", name=NAME)).to_contain_text("Will go")
    assert_accessible(console)
    console.get_by_role("link", name=NAME).click()
    console.get_by_role("link", name="Record a plan").click()
    console.get_by_label("Systolic").fill("160")
    console.get_by_label("Diastolic").fill("98")
    console.get_by_label("Hypertension").check()
    console.get_by_label("Simulated tablet").select_option("5 mg")
    console.get_by_label("4 weeks").check()
    assert_accessible(console)
    console.get_by_role("button", name="Save the plan").click()
    expect(console.locator(".care")).to_contain_text("Simulated tablet 5 mg")
    expect(console.locator(".treatment")).to_contain_text("160")
    phone.sync()
    assert months.sync_and_agree(patient) == ("plan", 51)
    phone.sees("Simulated tablet 5 mg")

    months.go_to_day(52)  # Overdue, visited at home, and under control.
    phone.offline()
    expect(months.card()).to_contain_text("Due yesterday")
    phone.answer(patient, "126", "78")
    phone.sees("Blood pressure is under control")
    expect(phone.page.locator(".chart")).to_contain_text("126")
    assert_accessible(phone.page)
    expect(months.card()).to_have_count(0)
    assert months.sync_and_agree(patient) == ("screening", 143)
    phone.sees("Blood pressure is under control")


def test_once_the_clinic_has_seen_a_patient_the_phone_leads_with_its_plan(months):
    phone, console, office = months.phone, months.console, months.office
    main = phone.page.locator("main")

    def settle(patient):
        phone.sync()
        office.outcomes()
        phone.sync()
        phone.open_patient(patient)

    def save_plan(patient, upper, lower, button="Save the plan"):
        months.sign_in_to_console(f"/patients/{patient}/plan/")
        console.get_by_label("Systolic").fill(upper)
        console.get_by_label("Diastolic").fill(lower)
        console.locator("input[name=medicine]").first.fill("Simulated tablet")
        console.get_by_label("4 weeks").check()
        console.get_by_role("button", name=button).click()
        expect(console.locator(".care")).to_be_visible()

    def consult(patient, *form):
        save_plan(patient, *form)
        settle(patient)

    office.set(emergency_phone="108")
    months.go_to_day(0)
    treated = phone.register(NAME)
    for _ in range(2):
        phone.answer(treated, "164", "100")
    settle(treated)
    consult(treated, "162", "98")
    expect(main.locator(".notice")).to_contain_text("Seen at the clinic on")
    expect(main.locator(".pressures b")).to_have_text("162/98")
    phone.tap("See the result")
    phone.has_outcome("seen")
    expect(main.locator(".slip")).to_contain_text("164/100")
    day = FIRST_DAY + timedelta(days=28)
    expect(main.locator(".slip")).to_contain_text(f"Next visit: {day:%b} {day.day}")
    expect(main.locator(".slip")).to_contain_text("Simulated tablet")
    expect(main.locator(".slip")).not_to_contain_text(re.compile("Go to the clinic|within 14"))
    assert_accessible(phone.page)
    phone.tap("Full report")
    phone.sees("The advice below is from before that.")

    with phone_on(phone.page.context.browser, months.server) as own:
        own.page.clock.set_system_time(FIRST_DAY)
        own.sign_in("patient", account=office.api.ok(f"users/patients/{treated}/sign_in/"))
        results = own.page.locator(".rows a")
        expect(results).to_contain_text(["Seen at the clinic on"] * 2)
        own.offline()
        results.last.click()
        expect(own.result_page).to_contain_text("Simulated tablet")
        expect(own.result_page).not_to_contain_text("within 14")

        # The clinic's own reading is an emergency that it has not closed.
        consult(treated, "220", "130", "Save only the readings")
        phone.has_outcome("urgent")
        expect(main).not_to_contain_text("Seen at the clinic")
        own.offline(False)
        expect(own.result_page).to_contain_text("within 14")
        own.open("")
        expect(results.first).to_contain_text("Urgent")
        expect(own.page.locator(".notice")).to_contain_text("An emergency was found on")

    ill = phone.register()
    phone.answer(ill, "220", "130")
    settle(ill)
    call = main.get_by_role("link", name="Call 108")
    expect(call).to_be_visible()
    consult(ill, "150", "95")
    expect(main.get_by_text("Simulated tablet").first).to_be_in_viewport()
    expect(call).to_have_count(0)
    phone.offline()
    phone.answer(ill, "222", "132")
    expect(call).to_be_visible()
    phone.offline(False)
    settle(ill)
    expect(call).to_be_visible()

    def report_danger(patient, sign):
        phone.open(f"patient/{patient}/ask/danger")
        phone.page.get_by_label(sign, exact=True).check()
        phone.leave_by("Yes, save it now")
        phone.offline(False)
        settle(patient)
        return [row["urgent"] for row in office.open_referrals() if row["patient"] == patient]

    # After the clinic, a new entry begins a new visit, so a mistake in it leaves nothing behind.
    in_pain = phone.register()
    assert report_danger(in_pain, "New chest pain") == [True]
    consult(in_pain, "128", "80")
    expect(call).to_have_count(0)
    assert report_danger(in_pain, "New chest pain") == [True]
    expect(call).to_be_visible()
    phone.tap("Danger signs")
    phone.tap("Correct a mistake")
    phone.tap("Remove these answers")
    phone.leave_by("Remove")
    settle(in_pain)
    assert in_pain not in [row["patient"] for row in office.open_referrals()]
    expect(call).to_have_count(0)

    phone.answer(in_pain, "164", "100")
    settle(in_pain)
    phone.has_outcome("refer")
    expect(call).to_have_count(0)

    # A phone that has not heard of the treatment adds to the same visit.
    unheard = phone.register()
    assert report_danger(unheard, "New chest pain") == [True]
    phone.offline()
    save_plan(unheard, "150", "95")
    assert report_danger(unheard, "Again: New chest pain") == [True]
    expect(call).to_be_visible()
    main.locator(".rows").last.locator("a[href*=result]").first.click()
    phone.has_outcome("refer")
    expect(main.locator(".slip .notice")).to_contain_text("Urgent: get care today")
