"""The app against a server that was restored from an older backup."""

import re
from datetime import UTC, datetime, timedelta
from uuid import uuid4

import pytest
from playwright.sync_api import expect

from harness.chromium import assert_accessible
from tests.browser.office import ANALYSES, MEASUREMENTS, PULSE, network, patients_listed

pytestmark = pytest.mark.browser


def block_pulls(phone):
    network(phone, "(send, url) => url.includes('pull') ? Promise.reject(new TypeError()) : send()")


@pytest.mark.parametrize("announced", [True, False], ids=["older than the cursor", "newer"])
def test_what_a_restore_loses_is_sent_again(phone, office, announced):
    earlier = phone.register()
    phone.import_file(earlier, "pwa", PULSE)
    expect(phone.exam_row("Fingertip pulse")).to_contain_text("Analysed")
    with office.undone():
        if not announced:
            block_pulls(phone)
        office.enrol(name="Simulated patient known only to this phone")
        phone.correct(earlier, "Village or address", "Upper village")
        phone.correct(earlier, "Village or address", "Lower village")
        patient = phone.register()
        phone.answer(patient, "190", "125")
        phone.import_file(patient, "pwa", PULSE)
        phone.has_unsent(0)
        if announced:
            phone.sync()
        before = {row["id"] for row in office.rows(MEASUREMENTS) + office.rows(ANALYSES)}
        phone.offline()
    assert len(office.rows()) == 1
    network(phone)
    phone.page.evaluate("posted.length = 0")
    phone.offline(False)
    phone.sync()
    assert {row["id"]: row["place"] for row in office.rows()} == {
        earlier: "Lower village",
        patient: "",
    }
    assert {row["id"] for row in office.rows(MEASUREMENTS) + office.rows(ANALYSES)} == before
    assert len(before) == 5  # Three measurements, in two visits.
    assert sum("/pwa/" in url for url in phone.page.evaluate("posted")) == 1
    expect(phone.page.get_by_text("Urgent referral")).to_have_count(1)
    expect(patients_listed(phone, "simulated")).to_have_count(3 if announced else 2)


def test_what_only_the_phone_holds_after_a_restore_is_kept_and_marked(phone, office):
    def record(path, **body):
        about = {"id": str(uuid4()), "patient": patient, "study": office.id}
        office.api.ok(path, about | body)

    def prescribe(name, **more):
        plan = {"conditions": ["stroke"], "medicines": [{"name": name}]} | more
        record("care/plans/", recorded_at=datetime.now(UTC).isoformat(), **plan)

    def card(title):
        heading = phone.page.get_by_role("heading", name=title, exact=True)
        return phone.page.locator(".card", has=heading)

    patient = office.enrol()
    prescribe("Aspirin")
    with office.undone():
        prescribe("Clopidogrel", next_visit_on=str(datetime.now(UTC).date() + timedelta(days=9)))
        record("diagnostics/add_analysis/", diagnosis="cvd")
        record("care/contacts/", result="no_answer", recorded_at=datetime.now(UTC).isoformat())
        stranger = office.enrol()
        phone.sync()
        phone.answer(patient)
        phone.sync()
        phone.offline()
    phone.offline(False)
    phone.sync()
    phone.reload()
    phone.open_patient(stranger)
    phone.sees("The server lost this patient's record.")
    phone.open_patient(patient)
    expect(card("Care plan that the server lost")).to_contain_text(
        re.compile("Ask the clinic.*Clinic appointment: .*Clopidogrel")
    )
    expect(card("Older care plan, still on the server")).to_contain_text("Aspirin")
    # The plan, the diagnosis and the contact. The phone's own visit was sent again.
    expect(phone.page.get_by_text("The server lost this. Ask the clinic.")).to_have_count(3)
    expect(phone.page.get_by_text("lost this patient's record")).to_have_count(0)
    assert_accessible(phone.page)

    prescribe("Clopidogrel")
    phone.sync()
    phone.open_patient(patient)
    expect(card("Care plan")).to_contain_text("Clopidogrel")
    expect(card("Care plan that the server lost")).to_have_count(0)


def test_an_erased_patient_stays_off_the_phone_after_a_restore_until_a_new_consent(phone, office):
    patient = office.enrol()
    phone.sync()
    phone.answer(patient, "170", "100")
    phone.tap("See the result")
    phone.tap("Full report")
    expect(phone.result_page).to_be_visible()
    (visit,) = office.rows(ANALYSES)
    with office.undone():
        office.api.ok(f"users/patients/{patient}/erase/")
        phone.sync()
        phone.offline()
    assert len(office.rows()) == 1
    phone.offline(False)
    phone.sync()
    left = [key for key, value in phone.stored().items() if patient in key + value]
    assert left == [f"rows/settings/refusal/{patient}"]
    phone.open(f"result/{visit['id']}")
    phone.sees("may have been erased")

    for given in (False, True):
        office.api.ok(f"users/patients/{patient}/consent/", {"consent": given})
    phone.sync()
    phone.open_patient(patient)
    expect(phone.exam_row("Blood pressure")).to_contain_text("170/100")


def test_a_restore_does_not_make_the_phone_forget_who_withdrew_or_was_erased(phone, office):
    def consent(patient, given):
        office.api.ok(f"users/patients/{patient}/consent/", {"consent": given})

    pulled, refused, erased = (office.enrol() for _ in range(3))
    phone.sync()
    with office.undone():
        registered = phone.register()
        for patient in (pulled, erased, registered):
            phone.answer(patient)
        phone.sync()
        consent(pulled, False)
        consent(registered, False)
        phone.sync()
        # Of these two, the phone learns only by the refusal of an upload.
        block_pulls(phone)
        consent(refused, False)
        office.api.ok(f"users/patients/{erased}/erase/")
        for patient in (refused, erased):
            phone.answer(patient)
        phone.open("outbox")
        expect(phone.page.locator(".item.rejected")).to_have_count(2)
        phone.offline()
    network(phone)
    phone.page.evaluate("posted.length = 0")
    phone.offline(False)
    phone.open("outbox")
    phone.tap("Sync now")
    expect(phone.page.locator("[aria-busy]")).to_have_count(0)
    phone.sees("Last sync")
    assert phone.page.evaluate("posted") == []
    # What was sent of the erased patient has left the phone with them.
    expect(phone.page.locator(".item.rejected")).to_have_count(5)
    expect(phone.page.get_by_role("button", name="Try again")).to_have_count(0)
    phone.open_patient(pulled)
    phone.sees("This patient has withdrawn consent.")

    consent(refused, False)
    consent(refused, True)
    phone.sync(unsent=5)
    phone.open("outbox")
    phone.tap("Try again")
    phone.has_unsent(4)
    assert [row["metadata"]["patient"] for row in office.rows(MEASUREMENTS)] == [refused]
