import pytest
from django.db import IntegrityError, transaction

from harness.uploads import RAISED, WELL
from tests.clinic import PASSWORD, Caller, account, refusal
from users.models import AuditEvent

pytestmark = pytest.mark.both_databases


def patients_seen(caller):
    return {patient["id"] for patient in caller.list("users/patients/")}


def test_asking_gives_nothing_approval_gives_access_and_removal_is_immediate(clinic):
    newcomer = Caller(account("newcomer"))
    code = clinic.admin.list("users/studies/")[0]["join_code"]
    assert clinic.clinician.list("users/studies/")[0]["join_code"] is None
    asked = newcomer.ok("users/join_requests/", {"join_code": code.lower(), "role": "admin"})
    assert not patients_seen(newcomer)
    assert newcomer.post(f"users/join_requests/{asked['id']}/approve/").status_code == 404

    member = clinic.admin.ok(f"users/join_requests/{asked['id']}/approve/", {"role": "clinician"})
    assert member["role"] == "clinician"
    assert patients_seen(newcomer) == {clinic.patient_id}

    clinic.admin.send("delete", f"users/members/{member['id']}/")
    assert not patients_seen(newcomer)


def test_a_patients_sign_in_cannot_become_staff(clinic, elsewhere):
    asked = {"join_code": elsewhere.study.join_code, "role": "clinician"}
    assert clinic.patient.post("users/join_requests/", asked).status_code == 403
    path = f"users/members/{clinic.member_id(clinic.patient)}/"
    assert clinic.admin.send("put", path, {"role": "admin"}).status_code == 400


def test_the_last_admin_stays(clinic):
    me = f"users/members/{clinic.member_id(clinic.admin)}/"
    assert refusal(clinic.admin.send("delete", me)) == (409, "last_admin")
    assert refusal(clinic.admin.send("put", me, {"role": "clinician"})) == (409, "last_admin")
    clinic.admin.send("put", f"users/members/{clinic.member_id(clinic.worker)}/", {"role": "admin"})
    assert clinic.admin.send("delete", me).status_code == 204


def test_a_role_holds_in_its_own_study_only(clinic, elsewhere):
    elsewhere.hire("health_worker", clinic.admin.user)
    label = {"measurement_id": elsewhere.upload(data=WELL), "label": "cvd"}
    assert clinic.admin.post("diagnostics/label_measurement/", label).status_code == 403
    assert {event["study"] for event in clinic.admin.list("users/audit/")} == {clinic.id}


def test_thresholds_bear_on_later_screenings_only(clinic):
    measurement = clinic.upload(data=RAISED | {"systolic_mmhg": 145, "diastolic_mmhg": 80})
    before = clinic.screen(measurement)
    path = f"users/studies/{clinic.id}/"
    defaults = clinic.admin.get(path).json()["thresholds"]
    name = next(k for k, v in defaults.items() if v == 140 and "refer" in k)
    assert clinic.admin.send("patch", path, {"thresholds": {name: 150}}).status_code == 200
    assert clinic.analysis(clinic.screen(measurement))["outcome"] == "advise"
    assert clinic.analysis(before)["outcome"] == "refer"


@pytest.mark.parametrize("change", [{"country": "XXX"}, {"thresholds": {"nope": 1}}, {"colour": 1}])
def test_bad_settings_are_refused(clinic, change):
    assert clinic.admin.send("patch", f"users/studies/{clinic.id}/", change).status_code == 400


def test_consent_text_is_versioned(clinic):
    path = f"users/studies/{clinic.id}/"
    for _ in range(2):
        study = clinic.admin.send("patch", path, {"consent_text": "New words."}).json()
    assert [text["version"] for text in study["consent_texts"]] == [1, 2]
    later = clinic.enrol()
    versions = {p["id"]: p["consent_version"] for p in clinic.admin.list("users/patients/")}
    assert versions == {clinic.patient_id: 1, later: 2}


def test_the_audit_log_has_sign_ins_writes_and_reads_and_no_patient_data(clinic):
    Caller().ok("auth/login/", {"username": "first-clinician", "password": PASSWORD})
    Caller().post("auth/login/", {"username": "first-clinician", "password": "guess"})
    clinic.measurement(clinic.upload(data=WELL), by=clinic.clinician)
    events = clinic.admin.list("users/audit/")
    assert {"sign_in", "sign_in.failed", "patient.registered"} <= {e["action"] for e in events}
    assert "Simulated patient" not in str(events)
    assert clinic.admin.list("users/audit/", until="2001-01-01") == []
    about = clinic.admin.list("users/audit/", patient=clinic.patient_id)[:2]
    assert [(event["action"], event["actor"]["username"]) for event in about] == [
        ("measurement.read", "first-clinician"),
        ("measurement.added", "first-health_worker"),
    ]


@pytest.mark.parametrize("tamper", [lambda rows: rows.update(action=""), lambda r: r.delete()])
def test_the_database_keeps_the_audit_log_append_only(clinic, tamper):
    with pytest.raises(IntegrityError, match="append-only"), transaction.atomic():
        tamper(AuditEvent.objects.all())
