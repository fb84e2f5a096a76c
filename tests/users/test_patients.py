from datetime import date, timedelta
from uuid import uuid4

import pytest

from harness.uploads import WELL, patient_body, upload_path
from tests.clinic import Caller, refusal, work
from users.models import Patient

pytestmark = pytest.mark.both_databases


def edit(clinic, changes, base, id=None):
    body = {"id": id or str(uuid4()), "changes": changes, "base": base}
    return clinic.worker.post(f"users/patients/{clinic.patient_id}/edits/", body)


@pytest.mark.parametrize(
    ("change", "field"),
    [
        ({"consent": False}, "consent"),
        ({"age_years": None}, "birth_date"),
        ({"birth_date": "1970-01-01"}, "birth_date"),
        ({"age_years": None, "birth_date": "2999-01-01"}, "birth_date"),
        ({"age_years": 300}, "age_years"),
        ({"sex": "x"}, "sex"),
        ({"name": " "}, "name"),
        ({"nmae": "x"}, "nmae"),
    ],
)
def test_a_bad_registration_names_its_field(clinic, change, field):
    response = clinic.worker.post("users/patients/", patient_body(clinic.id, **change))
    assert response.status_code == 400
    assert list(response.json()["error"]["fields"]) == [field]
    assert Patient.objects.count() == 1


def test_registration_records_consent_and_is_safe_to_repeat(clinic, elsewhere):
    body = patient_body(clinic.id)
    first = clinic.worker.post("users/patients/", body)
    assert first.status_code == 201
    assert first.json()["consent_by"] == str(clinic.worker.user.pk)
    assert clinic.worker.post("users/patients/", body).status_code == 200
    assert refusal(clinic.worker.post("users/patients/", body | {"name": "Other"}))[0] == 409
    stolen = elsewhere.worker.post("users/patients/", body | {"study": elsewhere.id})
    assert refusal(stolen) == (409, "id_conflict")


def test_an_age_is_taken_with_its_date_and_marked_as_estimated(clinic):
    asked_on = date.today() - timedelta(days=300)  # noqa: DTZ011
    patient = Patient.objects.get(pk=clinic.enrol(age_years=60, age_on=str(asked_on)))
    assert patient.birth_date_estimated
    assert [patient.age_on(asked_on + timedelta(days=d)) for d in (0, 300)] == [60, 61]


def test_edits_to_different_fields_both_hold_and_a_clash_is_never_silent(clinic):
    assert edit(clinic, {"phone": "111"}, {"phone": ""}).status_code == 201
    assert edit(clinic, {"place": "Hill"}, {"place": ""}).json()["phone"] == "111"
    clash = edit(
        clinic, {"phone": "222", "name": "New"}, {"phone": "", "name": "Simulated patient"}
    )
    assert refusal(clash) == (409, "edit_conflict")
    assert clash.json()["error"]["fields"] == {"phone": ["111"]}
    assert Patient.objects.get().name == "Simulated patient"


def test_a_late_retry_of_an_edit_does_not_undo_a_newer_one(clinic):
    first = str(uuid4())
    edit(clinic, {"phone": "111"}, {"phone": ""}, first)
    edit(clinic, {"phone": ""}, {"phone": "111"})
    retry = edit(clinic, {"phone": "111"}, {"phone": ""}, first)
    assert (retry.status_code, retry.json()["phone"]) == (200, "")


def test_correcting_the_age_redoes_results_and_outcomes_and_keeps_the_old(clinic):
    measurement = clinic.upload(data=WELL)
    analysis = clinic.screen(measurement)
    assert clinic.analysis(analysis)["outcome"] == "low"
    born = Patient.objects.get().birth_date
    edit(clinic, {"birth_date": str(born - timedelta(days=28 * 365))}, {"birth_date": str(born)})
    work()
    after = clinic.analysis(analysis)
    assert after["outcome"] in ("advise", "refer")
    assert after["revision"] == 1
    assert clinic.measurement(measurement)["result"]["number"] == 2
    assert len(clinic.worker.list("diagnostics/view_results/")) == 2


@pytest.mark.parametrize(
    ("name", "typed"),
    [
        ("Simulée Ÿ", "simulee y"),
        ("SIMULATED ŁĄKA", "laka"),
        ("परीक्षण फ़ल १२", "फल 12"),
        ("تَجْرِبَة ٣", "تجربة 3"),
        ("100% simulated_x", "% _x"),
    ],
)
def test_search_ignores_case_accents_and_the_script_of_digits(clinic, name, typed):
    wanted = clinic.enrol(name=name)
    found = clinic.worker.ok("users/patients/search/", {"study": clinic.id, "words": typed})
    assert [patient["id"] for patient in found["results"]] == [wanted]


def test_search_filters_by_the_latest_outcome(clinic):
    unscreened = clinic.enrol()
    clinic.screen(clinic.upload(data=WELL))
    for outcome, wanted in [("low", [clinic.patient_id]), ("none", [unscreened]), ("refer", [])]:
        found = clinic.worker.ok("users/patients/search/", {"study": clinic.id, "outcome": outcome})
        assert [patient["id"] for patient in found["results"]] == wanted


def test_no_consent_no_upload_but_what_was_stored_stays_acknowledged(clinic):
    path, sent = upload_path("questionnaire"), clinic.body(WELL)
    clinic.worker.ok(path, sent)
    clinic.admin.ok(f"users/patients/{clinic.patient_id}/consent/", {"consent": False})
    assert refusal(clinic.worker.post(path, clinic.body(WELL))) == (403, "consent_withdrawn")
    assert clinic.worker.post(path, sent).status_code == 200
    clinic.admin.ok(f"users/patients/{clinic.patient_id}/consent/", {"consent": True})
    assert clinic.worker.post(path, clinic.body(WELL)).status_code == 201


def test_a_patient_signs_in_and_sees_only_their_own_results(clinic):
    own = clinic.screen(clinic.upload(data=WELL))
    clinic.screen(clinic.upload(data=WELL, patient=clinic.enrol()))
    patient = Caller(token=Caller().ok("auth/login/", clinic.sign_in)["token"])
    assert [analysis["id"] for analysis in patient.list("diagnostics/view_analyses/")] == [own]
    assert len(patient.list("diagnostics/view_measurements/")) == 1


def test_a_patient_of_another_sex_is_screened_shown_and_exported(clinic):
    patient = clinic.enrol(sex="other")
    visit = clinic.analysis(clinic.screen(clinic.upload(data=WELL, patient=patient)))
    assert visit["outcome"] == "advise" and "no 10-year risk score for this sex" in visit["html"]
    exported = clinic.admin.get("exports/fhir/", study=clinic.id).getvalue()
    assert b'"other"' in exported and b"who_2019" not in exported
    assert b",other," in clinic.admin.get("exports/measurements.csv", study=clinic.id).getvalue()
    clinic.admin.http.force_login(clinic.admin.user)
    for path in (f"/patients/{patient}/", f"/studies/{clinic.id}/dashboard/field-work/"):
        assert "Other" in clinic.admin.http.get(path).text
