from uuid import uuid4

import pytest
from django.apps import apps
from django.core import serializers

from analysis import tasks
from harness.uploads import RAISED, URGENT, WELL, patient_body, pulse_csv, upload_path
from tests.clinic import refusal, work

pytestmark = pytest.mark.both_databases


def merge(clinic, duplicate, into):
    return clinic.admin.post(f"users/patients/{duplicate}/merge/", {"into": into})


def test_a_merge_moves_everything_and_redirects_late_uploads(clinic):
    kept, duplicate = clinic.enrol(age_years=60), clinic.patient_id
    clinic.screen(clinic.upload(data=RAISED, patient=kept))
    sent = clinic.body(URGENT)
    clinic.screen(clinic.worker.ok(upload_path("questionnaire"), sent)["id"])
    assert [merge(clinic, duplicate, kept).status_code for _ in range(2)] == [200, 200]
    work()

    assert clinic.worker.post(upload_path("questionnaire"), sent).status_code == 200
    assert clinic.worker.ok(upload_path("questionnaire"), clinic.body(WELL))["patient"] == kept
    assert [patient["id"] for patient in clinic.worker.list("users/patients/")] == [kept]
    assert len(clinic.worker.list("diagnostics/view_measurements/", patient_ids=kept)) == 3
    assert clinic.measurement(sent["id"])["result"]["number"] == 2  # At the kept record's age.
    [referral] = clinic.worker.list("diagnostics/referrals/", statuses="open")
    assert (referral["patient"], referral["urgent"]) == (kept, True)
    assert clinic.patient.get("users/me/").status_code == 401


def test_merges_cannot_loop_or_cross_studies(clinic, elsewhere):
    elsewhere.hire("admin", clinic.admin.user)
    first, second, third = clinic.patient_id, clinic.enrol(), clinic.enrol()
    assert merge(clinic, first, first).status_code == 400
    assert merge(clinic, first, elsewhere.patient_id).status_code == 400
    merge(clinic, first, second)
    assert merge(clinic, second, first).status_code == 409
    merge(clinic, second, third)
    assert clinic.worker.ok(upload_path("questionnaire"), clinic.body(WELL))["patient"] == third


def test_erasure_leaves_only_ids_and_a_late_retry_brings_nothing_back(clinic, settings):
    bystander = clinic.upload("pwa", content=pulse_csv())
    registration = patient_body(clinic.id, name="Erasable")
    patient = clinic.worker.ok("users/patients/", registration)["id"]
    duplicate = clinic.enrol(name="Erasable too")
    sent = clinic.body(content=pulse_csv(), patient=duplicate, location="Erasable")
    recording = clinic.worker.ok(upload_path("pwa"), sent)["id"]
    merge(clinic, duplicate, patient)
    clinic.screen(recording, clinic.upload(data=URGENT | {"waist_cm": 77.125}, patient=patient))
    edit = {"id": str(uuid4()), "changes": {"place": "Erasable"}, "base": {"place": ""}}
    clinic.worker.ok(f"users/patients/{patient}/edits/", edit)
    about = {"id": str(uuid4()), "patient": patient, "study": clinic.id}
    diagnosis = about | {"diagnosis": "cvd", "notes": "Erasable"}
    clinic.clinician.ok("diagnostics/add_analysis/", diagnosis)

    clinic.admin.ok(f"users/patients/{patient}/erase/")
    tasks.sweep()  # As if the server had died between the commit and the files.

    rows = "".join(serializers.serialize("json", m._base_manager.all()) for m in apps.get_models())
    assert "Simulated patient" in rows
    assert "erasable" not in rows.lower()
    assert ": 77.125" not in rows
    folders = (settings.DATA_DIR / "recordings" / clinic.id).iterdir()
    assert [folder.name for folder in folders] == [clinic.patient_id]
    assert clinic.worker.get(f"diagnostics/files/{bystander}/").status_code == 200
    for path, body in [
        ("users/patients/", registration),
        (upload_path("pwa"), sent),
        (f"users/patients/{patient}/edits/", edit),
        ("diagnostics/add_analysis/", diagnosis),
    ]:
        assert refusal(clinic.clinician.post(path, body)) == (410, "erased")


def test_an_erased_id_cannot_be_taken_by_another_study(clinic, elsewhere):
    clinic.admin.ok(f"users/patients/{clinic.patient_id}/erase/")
    again = elsewhere.worker.post(
        "users/patients/", patient_body(elsewhere.id, id=clinic.patient_id)
    )
    assert refusal(again) == (409, "id_conflict")
