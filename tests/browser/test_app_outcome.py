"""One visit has one outcome, on the phone and on the server, and the patient is remembered."""

import re
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest
from playwright.sync_api import expect

from harness.chromium import assert_accessible
from harness.phone import new_name, phone_on
from harness.uploads import WELL, upload_body, upload_path
from screening import simulate
from screening.readers import write_csv
from tests.browser.office import ANALYSES, MEASUREMENTS, PULSE, REFERRALS, network

pytestmark = pytest.mark.browser
#: Puts the server's replies on the phone's day, for a sync that took place in the past.
SERVER_AGREES_WITH_PHONE = """async (send) => {
  const reply = await send();
  return new Response(reply.body, { status: reply.status, headers: { Date: new Date() } });
}"""


def csv_file(recording):
    return {"name": "take.csv", "mimeType": "text/csv", "buffer": write_csv(recording)}


def remember(office, patient, days, **answers):
    """Answers from an earlier visit, made on another phone."""
    then = (datetime.now(UTC) - timedelta(days=days)).isoformat()
    body = upload_body(office.id, patient, answers, recorded_at=then)
    office.api.ok(upload_path("questionnaire"), body)


def test_a_poor_second_take_does_not_hide_a_good_irregular_one(phone, office):
    patient = phone.register(age="30")
    phone.answer(patient)
    irregular = simulate.camera_pulse(seed=2, duration_s=60, irregularity=0.25)
    phone.import_file(patient, "pwa", csv_file(irregular))
    phone.import_file(patient, "pwa", csv_file(simulate.camera_pulse(seed=2, duration_s=4)))
    expect(phone.exam_row("Fingertip pulse")).to_contain_text(re.compile("Analysed.*Record again"))
    phone.has_outcome("refer")
    phone.tap("See the result")
    phone.sees("irregular")
    assert office.outcomes() == ["refer"]


@pytest.mark.parametrize("is_sent", [True, False], ids=["already sent", "still unsent"])
def test_a_corrected_pressure_is_gone_from_every_form_and_takes_its_referral(
    phone, office, is_sent
):
    page, patient = phone.page, phone.register(age="25")
    phone.offline(not is_sent)
    phone.answer(patient, "210", "80")
    phone.sees("Urgent referral" if is_sent else "Urgent, not sent yet")
    phone.tap("ECG")
    phone.sees("Choose a file")
    expect(page.locator("[name$=mmhg]")).to_have_count(0)
    phone.import_file(patient, "ecg", PULSE.with_name("ecg.csv"))
    phone.offline()
    phone.tap("Blood pressure")
    phone.tap("Correct a mistake")
    phone.type("Upper number", "120")
    assert_accessible(page)
    phone.tap("Back")
    phone.sees("Not saved yet")
    phone.tap("Correct a mistake")
    phone.tap("Save the correction")
    phone.has_outcome("low")
    phone.open_patient(patient)
    expect(page.locator("main")).not_to_contain_text(re.compile("Urgent|210"))
    phone.offline(False)
    expect(phone.exam_row("ECG")).to_contain_text("Analysed")
    assert office.outcomes() == ["low"]
    assert not office.open_referrals()
    assert is_sent or not office.rows(REFERRALS), "The mistake raised an alarm on its way."
    phone.sync()
    phone.open_patient(patient)
    phone.has_outcome("low")
    expect(page.locator("main")).not_to_contain_text(re.compile("Urgent|210"))


def test_a_rested_second_reading_decides_and_leaves_one_result_and_no_referral(phone, office):
    page = phone.page
    phone.fill_in_patient(new_name(), age="25")
    phone.tap("None of these")
    phone.type_pressure("162", "100")
    phone.leave_by("Next")
    phone.has_unsent(0)
    assert office.outcomes() == ["refer"]
    phone.tap("Back")
    phone.sees("Referral due")
    phone.offline()
    phone.tap("Continue the visit")
    phone.shows("History and tests")
    phone.skip_to("Second reading")
    phone.type_pressure("126", "80")
    phone.tap("Next")
    phone.has_outcome("(low|advise)")
    outcome = page.locator(".outcome").get_attribute("class").split()[1]
    phone.tap("Back")
    for is_offline in (True, False):
        phone.offline(is_offline)
        phone.has_unsent(int(is_offline))
        expect(page.locator(".pressures")).to_contain_text("126/80")
        expect(page.locator("main")).not_to_contain_text(re.compile("Referral|Earlier"))
    assert office.outcomes() == [outcome]
    assert not office.open_referrals()


@pytest.mark.parametrize(("days", "outcome"), [(60, "urgent"), (300, "refer")])
def test_a_return_visit_remembers_a_pregnancy_until_it_lapses(phone, office, days, outcome):
    page, patient = phone.page, office.enrol(age_years=28)
    remember(
        office, patient, days, pregnant=True, smoker=True, systolic_mmhg=112, diastolic_mmhg=70
    )
    phone.sync()
    phone.offline()
    phone.open_patient(patient)
    expect(page.locator(".pressures")).to_contain_text("112/70")
    conditions = ["Smokes now", "Pregnant"] if outcome == "urgent" else ["Smokes now"]
    expect(page.locator(".conditions .badge")).to_have_text(conditions)
    phone.answer(patient, "150", "96")
    phone.has_outcome(outcome)
    phone.tap("History and tests")
    phone.sees("Is this still true?")
    expect(phone.question("Pregnant")).to_have_count(int(outcome == "refer"))
    assert_accessible(page)
    phone.leave_by("Yes, still true")
    phone.has_unsent(1)  # Confirming sends nothing, or a pregnancy would never lapse.
    phone.offline(False)
    phone.has_unsent(0)
    assert office.outcomes() == [outcome]


def test_only_the_history_that_has_changed_is_sent(phone, office):
    patient = office.enrol(sex="male")
    remember(office, patient, 90, smoker=True, diabetes=False, height_cm=170)
    phone.sync()
    phone.open(f"patient/{patient}/ask/history")
    phone.page.get_by_text("Something has changed").click()
    phone.question("Known diabetes").get_by_label("Yes").check()
    phone.question("Takes diabetes medicine").get_by_label("Yes").check()
    phone.tap("No to the others")
    phone.sees("Has regular check-ups")
    phone.leave_by("Next")
    phone.has_unsent(0)
    (today,) = [row["data"] for row in office.rows(MEASUREMENTS) if row["metadata"]["visit"]]
    yes = dict.fromkeys(("diabetes", "diabetes_medication"), True)
    assert today == yes | dict.fromkeys(("bp_medication", "lipid_medication"), False)


def test_a_danger_sign_is_saved_at_once_listed_offline_and_sent_first(phone, office):
    page, name = phone.page, new_name()
    office.set(emergency_phone="108")
    phone.sync()
    phone.offline()
    phone.import_file(phone.register(), "pwa", PULSE)
    patient = phone.register(name)
    phone.tap("History and tests")
    phone.type("Height", "1.58")
    phone.tap("Back")
    phone.tap("Danger signs")
    # The form's pause after typing is held, to end only once the sign has been saved.
    page.evaluate("""() => { const real = setTimeout; window.held = [];
      window.setTimeout = (then, ms) => (ms === 800 ? held.push(then) && 0 : real(then, ms)) }""")
    page.get_by_label("New chest pain").check()
    assert_accessible(page)
    phone.tap("No, my mistake")
    expect(page.get_by_label("New chest pain")).not_to_be_checked()
    page.get_by_label("New chest pain").check()
    phone.sees("Does the patient have this today?")
    phone.open("")  # She runs for help without answering.
    expect(page.locator(".rows li").first).to_contain_text(name)
    phone.sees("Danger sign, not saved yet")
    phone.open(f"patient/{patient}/ask/danger")
    phone.tap("Yes, save it now")
    phone.has_outcome("urgent")
    assert page.evaluate("Promise.all(held.map((then) => then()))")
    phone.sees("the clinic has not been told yet")
    expect(page.get_by_role("link", name="Call 108")).to_have_attribute("href", "tel:108")
    phone.open("")
    phone.reload()
    expect(page.locator(".rows li").first).to_contain_text(re.compile(f"{name}.*not sent yet"))
    # The link carries one request, and is gone.
    network(phone, "(send) => posted.length < 1 ? send() : Promise.reject(new TypeError())")
    phone.offline(False)
    phone.has_unsent(2)
    assert [row["id"] for row in office.rows()] == [patient]
    assert office.outcomes() == ["urgent"]
    assert office.rows(MEASUREMENTS)[0]["data"] == {"symptoms": ["chest_pain"]}
    expect(page.locator(".rows li").first).to_contain_text(re.compile(f"{name}.*Urgent"))
    phone.open(f"patient/{patient}/ask/history")
    expect(page.get_by_label("Height")).to_have_value("1.58")


def test_an_unconfirmed_danger_sign_is_asked_again_and_hides_a_milder_result(phone, office):
    page, patient = phone.page, phone.register(age="25")
    phone.answer(patient)
    phone.has_outcome("low")
    phone.tap("Danger signs")
    page.get_by_label("New chest pain").check()
    question = page.get_by_role("dialog").element_handle()
    page.keyboard.press("Escape")  # As the phone's Back key.
    question.wait_for_element_state("hidden")
    expect(page.get_by_role("dialog")).to_contain_text("New chest pain")
    phone.open_patient(patient)
    phone.sees("Danger sign, not saved yet")
    expect(page.locator("main")).not_to_contain_text("Low risk")
    phone.tap("See the result")
    phone.sees("Check and save")
    expect(page.locator("main")).not_to_contain_text("Low risk")
    phone.open(f"patient/{patient}/ask/history")
    phone.tap("Skip")
    phone.tap("Yes, save it now")
    phone.has_outcome("urgent")
    phone.has_unsent(0)
    assert office.outcomes() == ["urgent"]


def test_skip_loses_no_emergency_and_the_result_tells_of_other_unsaved_answers(phone):
    patient = phone.register(age="25")
    phone.answer(patient)
    phone.offline()
    phone.tap("Danger signs")
    phone.page.get_by_label("Severe headache").check()
    phone.leave_by("Skip")
    phone.sees("Some answers are not saved")
    phone.open(f"patient/{patient}/ask/pressure")
    phone.type_pressure("214", "126")
    phone.tap("Skip")
    expect(phone.page.get_by_role("dialog")).to_contain_text("214/126")
    phone.tap("Yes, save it now")
    phone.has_outcome("urgent")
    phone.open("outbox")
    expect(phone.page.locator(".item").last).to_contain_text("214/126")


def test_a_return_visit_with_no_weight_asks_for_it_and_leads_there(phone, office):
    patient = office.enrol(age_years=45)
    remember(office, patient, 90, **WELL)
    phone.sync()
    phone.answer(patient)
    phone.tap("See the result")
    phone.sees("Complete the questionnaire: Weight.")
    phone.tap("Add what is missing")
    phone.sees("Weigh the patient today")
    phone.type("Weight", "56")
    phone.tap("Yes, still true")
    phone.has_outcome("low")


def test_an_emergency_outlives_a_typing_error_and_passes_an_upload_that_hangs(phone, office):
    phone.offline()
    other, patient = phone.register(), phone.register()
    network(
        phone,
        """(send, url, { sent }) => sent?.items.some(({ file }) => file)
          ? new Promise(() => (window.hung = 1)) : send()""",
    )
    phone.import_file(other, "pwa", PULSE)
    phone.offline(False)
    phone.page.wait_for_function("() => window.hung")  # With both registrations in it.
    phone.open(f"patient/{patient}/ask/pressure")
    phone.type("Pulse, if the machine shows it", "880")
    phone.type_pressure("214", "126")
    phone.tap("Next")
    phone.has_outcome("urgent")
    phone.has_unsent(2)
    assert office.outcomes() == ["urgent"]
    expect(phone.exam_row("Blood pressure")).to_contain_text("Not saved yet")


def test_a_visit_sent_six_days_late_keeps_its_time_in_the_studys_zone(browser, server, office):
    zone = "Pacific/Kiritimati"
    office.set(time_zone=zone)
    then = (datetime.now(UTC) - timedelta(days=6)).replace(hour=20, minute=30)
    local = then.astimezone(ZoneInfo(zone))
    with phone_on(browser, server, timezone_id="America/Lima", locale="en-GB") as phone:
        page = phone.page
        page.clock.set_system_time(then)
        network(phone, SERVER_AGREES_WITH_PHONE)
        phone.sign_in(account=office.worker).offline()
        patient = phone.register()
        phone.answer(patient, "214", "126")
        phone.tap("See the result")
        shown = re.compile(rf"(?<!\d){local.day} {local:%b}\w* {local.year}, 10:3\d")
        expect(page.locator(".slip")).to_contain_text(shown)
        phone.restart_at(datetime.now(UTC))
        phone.offline(False)
        phone.sees("Full report")
        expect(page.locator(".slip")).to_contain_text(shown)
        phone.tap("Full report")
        expect(phone.result_page).to_contain_text(re.compile(r"10:3\d"))
        phone.open_patient(patient)
        expect(phone.exam_row("Visit")).to_contain_text(shown)
        expect(phone.exam_row("Blood pressure")).to_contain_text("To do")
    (visit,) = office.rows(ANALYSES)
    assert abs(datetime.fromisoformat(visit["screened_at"]) - then) < timedelta(minutes=10)
    assert [row["due_on"] for row in office.open_referrals()] == [local.date().isoformat()]


def test_a_second_phone_goes_on_with_the_visit_that_the_first_began(phone, office, browser):
    patient = phone.register(age="25")
    phone.answer(patient, "150", "95")
    phone.has_unsent(0)
    with phone_on(browser, office.server) as second:
        second.sign_in(account=office.hire("health_worker")[0]).open_patient(patient)
        second.has_outcome("refer")
        second.tap("Continue the visit")
        second.leave_by("None of these")
        second.skip_to("Second reading")
        second.type_pressure("182", "100")
        second.leave_by("Next")
        second.has_unsent(0)
    assert office.outcomes() == ["refer"]
    assert [row["within_days"] for row in office.open_referrals()] == [2]


def test_kinds_that_a_study_does_not_use_never_appear(phone, office):
    office.set(kinds=["questionnaire", "ecg"])
    phone.sync()
    phone.fill_in_patient(new_name())
    phone.leave_by("None of these")
    phone.skip_to("History and tests")
    phone.leave_by("Skip")
    titles = ["Danger signs", "Blood pressure", "History and tests", "ECG"]
    expect(phone.page.locator(".rows b")).to_have_text(titles)


def test_the_slip_is_printed_and_shared_offline_in_the_language_now_chosen(phone):
    page, name = phone.page, "नमूना <b>मरीज़</b>"
    phone.answer(phone.register(name), "170", "100")
    phone.tap("See the result")
    phone.sees("Full report")
    result = page.url.partition("#/")[2]
    phone.offline()
    phone.open("settings")
    page.get_by_label("हिन्दी").check()
    phone.shows("मेन्यू")
    phone.open(result)
    page.evaluate("""() => {
      navigator.share = async ({ text }) => void (window.shared = text);
      window.print = () => (window.printed = true);
    }""")
    page.locator(".actions button").first.click()
    page.locator(".actions button").last.click()
    assert page.evaluate("window.printed")
    page.emulate_media(media="print")
    printed = page.locator("body").inner_text()
    assert printed.split() == page.locator(".slip").inner_text().split()
    for text in (page.evaluate("window.shared"), printed):
        assert name in text
        assert "170/100" in text
        assert set(re.findall("[A-Za-z]{3,}", text)) <= {"Simulated", "study", "mmHg"}
