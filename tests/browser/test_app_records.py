"""Records that others change while a phone is away: edits, merges, erasure and roles."""

import re

import pytest
from playwright.sync_api import expect

from harness.chromium import assert_accessible
from harness.phone import call_module, new_name, phone_on
from tests.browser.office import ANALYSES, MEASUREMENTS, PULSE, patients_listed

pytestmark = pytest.mark.browser


def grades_kept(phone, patient):
    """Read through the app's own store, which is caught on its way past."""
    phone.open("outbox")
    phone.shows("Sending")
    call_module(
        phone.page,
        "store/store.js",
        """({ Store: { prototype } }) => {
          const { loadAll } = prototype;
          window.loaded = new Promise((resolve) => {
            prototype.loadAll = function (...given) {
              const rows = loadAll.apply(this, given);
              resolve(rows);
              return rows;
            };
          });
        }""",
    )
    phone.open(f"patient/{patient}")
    rows = phone.page.evaluate("loaded")["measurements"]
    (measurement,) = (row for row in rows if row["kind"] == "pwa")
    return set(measurement["result"]["evidence"].values())


@pytest.mark.parametrize("kept", ["mine", "theirs"])
def test_two_edits_of_one_patient_are_both_put_to_a_person(phone, office, kept):
    patient = office.enrol(place="First")
    phone.sync()
    phone.offline()
    phone.open(f"patient/{patient}/edit")
    phone.type("Phone", "555")
    phone.correct(patient, "Village or address", "mine")
    office.edit(patient, place="theirs", record_number="R7")
    phone.offline(False)
    phone.tap("See why")
    phone.sees("Theirs: theirs")
    phone.tap(f"Keep {kept}")
    phone.sync()
    (row,) = office.rows()
    assert (row["place"], row["phone"], row["record_number"]) == (kept, "555", "R7")


def test_a_likely_duplicate_is_queried_offline_and_a_merge_redirects_late_work(phone, office):
    first = office.enrol(name="Simulated Pátient Alpha", age_years=60)
    phone.sync()
    phone.offline()
    phone.fill_in_patient("alpha simulated patiant")
    phone.sees("Already registered?")
    assert_accessible(phone.page)
    phone.page.get_by_role("dialog").get_by_role("link").click()
    phone.shows("Patient")
    assert first in phone.page.url
    phone.fill_in_patient("alpha simulated patiant")
    phone.tap("No, register a new patient")
    phone.shows("Danger signs")
    second = re.search(r"patient/([\w-]+)", phone.page.url)[1]
    phone.offline(False)
    phone.sync()
    phone.offline()
    phone.answer(second)
    office.api.ok(f"users/patients/{second}/merge/", {"into": first})
    phone.offline(False)
    phone.sync()
    assert [row["metadata"]["patient"] for row in office.rows(MEASUREMENTS)] == [first]
    expect(patients_listed(phone, "alpha")).to_have_text(["Simulated Pátient Alpha"])
    phone.open(f"patient/{second}")
    expect(phone.exam_row("Blood pressure")).to_contain_text("118/76")


def test_an_erased_patient_leaves_the_phone_and_no_retry_brings_them_back(phone, office):
    patient = phone.register()
    phone.import_file(patient, "pwa", PULSE)
    phone.answer(patient, "170", "100")
    phone.tap("See the result")
    phone.tap("Full report")
    expect(phone.result_page).to_be_visible()
    phone.offline()
    phone.answer(patient)
    office.api.ok(f"users/patients/{patient}/erase/")
    phone.offline(False)
    phone.sees("No patients yet")
    phone.open("outbox")
    phone.sees("record was erased")
    phone.tap("Delete")
    phone.page.get_by_role("dialog").get_by_role("button", name="Delete").click()
    phone.sync()
    assert not office.rows()
    left = {
        k: v for k, v in phone.stored().items() if patient in v or re.match("chunks|rows/pages", k)
    }
    # Only the note that keeps a restored server from being sent their data again.
    assert list(left) == [f"rows/settings/refusal/{patient}"]


def test_leaving_a_study_clears_its_patients_and_keeps_unsent_work(phone, office):
    patient = office.enrol()
    phone.sync()
    phone.offline()
    phone.answer(patient)
    office.api.delete(f"users/members/{office.member['id']}/")
    phone.offline(False)
    phone.sees("You are in no study yet")
    assert not [key for key in phone.stored() if key.startswith("rows/patients")]
    phone.open("outbox")
    phone.sees("You are no longer in this study")
    office.admit(office.worker, "health_worker")
    phone.sync()
    assert len(office.rows(MEASUREMENTS)) == 1


def test_a_visit_left_half_done_has_its_outcome_is_listed_and_goes_on(phone, office):
    name = new_name()
    phone.fill_in_patient(name)
    phone.leave_by("None of these")
    phone.type_pressure("150", "95")
    phone.leave_by("Next")
    phone.sync()
    (visit,) = office.rows(ANALYSES)
    assert office.api.finished_analysis(visit["id"])["outcome"] == "refer"
    phone.reload()
    phone.sees("Visits to finish")
    phone.tap(name)
    phone.tap("Continue the visit")
    phone.shows("History and tests")
    phone.skip_to("Result")
    phone.tap("Next patient")
    phone.sees("Open referrals")
    expect(phone.page.get_by_text("Visits to finish")).to_have_count(0)


def test_a_clinician_diagnoses_and_labels_offline_and_the_worker_sees_it(phone, office, browser):
    patient = phone.register("<img src=x> Simulated & {count}")
    phone.answer(patient)
    phone.import_file(patient, "pwa", PULSE)
    expect(phone.exam_row("Fingertip pulse")).to_contain_text("Analysed")
    expect(phone.page.get_by_text("Diagnose and label")).to_have_count(0)
    account, member = office.hire("clinician")
    with phone_on(browser, office.server) as clinician:
        clinician.sign_in(account=account).offline()
        clinician.tap("<img src=x> Simulated & {count}")
        clinician.tap("Diagnose and label")
        clinician.page.get_by_role("radio", name="Hypertension").check()
        clinician.type("Notes", "<b>Recheck</b>")
        expect(clinician.page.get_by_role("combobox")).to_have_count(1)
        clinician.page.get_by_label("Fingertip pulse").select_option("abnormal")
        assert_accessible(clinician.page)
        clinician.tap("Save")
        clinician.has_unsent(2)
        clinician.offline(False)
        clinician.sync()
        assert "research" in grades_kept(clinician, patient)
        office.api.put(f"users/members/{member['id']}/", json={"role": "health_worker"})
        clinician.sync()
        assert "research" not in grades_kept(clinician, patient)
    assert [row["label"] for row in office.rows(MEASUREMENTS) if row["label"]] == ["abnormal"]
    phone.sync()
    phone.open(f"patient/{patient}")
    phone.sees("Diagnosis: Hypertension")
    phone.sees("<b>Recheck</b>")
    assert "research" not in grades_kept(phone, patient)
