import re

import pytest
from django.test import Client

from tests.client.console.pages import browsing, hidden, text
from tests.clinic import PASSWORD, Caller
from users.models import AuditEvent, User
from users.services import accounts

NEW = "a quite different password"


def sign_in(client, username, password=PASSWORD, query=""):
    return client.post(f"/sign-in/{query}", {"username": username, "password": password})


def test_a_link_from_mail_leads_through_the_sign_in_to_the_patient(clinic):
    client, wanted = Client(), f"/patients/{clinic.patient_id}/"
    form = client.get(wanted)["Location"]
    signed_in = client.post(form, {"username": " First-Clinician", "password": PASSWORD})
    assert signed_in["Location"] == wanted
    assert "Simulated patient" in text(client.get(wanted))
    actions = AuditEvent.objects.filter(actor=clinic.clinician.user).values_list("action")
    assert {("sign_in",), ("patient.read",)} <= set(actions)
    client.post("/sign-out/")
    assert client.get(wanted)["Location"] == form


@pytest.mark.parametrize("wanted", ["//example.invalid/", "https://example.invalid/", "/%5Cx", "x"])
def test_the_sign_in_never_leads_to_another_site(clinic, wanted):
    assert sign_in(Client(), "first-admin", query=f"?next={wanted}")["Location"] == "/"


def test_wrong_passwords_are_throttled_and_never_shown(clinic):
    for _ in range(accounts.MAX_FAILURES_PER_NAME_AND_ADDRESS):
        refused = sign_in(Client(), "first-admin", "a wrong guess")
    assert "password is wrong" in text(refused)
    assert "a wrong guess" not in refused.text
    assert sign_in(Client(), "first-admin").status_code == 429


def test_workers_and_patients_are_pointed_to_the_app(clinic):
    for caller in (clinic.worker, clinic.patient):
        client = browsing(caller)
        assert "Use the phone app" in text(client.get("/"))
        refused = client.get(f"/patients/{clinic.patient_id}/")
        assert (refused.status_code, "the phone app" in text(refused)) == (403, True)


def test_a_mistyped_join_code_does_not_use_up_the_name(clinic):
    client = Client()
    form = {"username": "newcomer", "password": NEW, "again": NEW, "role": "clinician"}
    assert "No study has this code" in text(client.post("/sign-up/", form | {"join_code": "X"}))
    form["join_code"] = clinic.study.join_code
    assert "passwords differ" in text(client.post("/sign-up/", form | {"again": "other"}))
    assert not User.objects.filter(username="newcomer").exists()
    assert "An admin has yet to approve" in text(client.post("/sign-up/", form, follow=True))
    assert client.get(f"/studies/{clinic.id}/").status_code == 404


def test_a_new_password_keeps_this_session_and_ends_the_others(clinic):
    here, there = browsing(clinic.clinician), browsing(clinic.clinician)
    here.post("/account/password/", {"old_password": PASSWORD, "new_password": NEW, "again": NEW})
    assert (here.get("/account/").status_code, there.get("/account/").status_code) == (200, 302)
    assert sign_in(Client(), "first-clinician", NEW).status_code == 303


def test_the_start_returns_to_the_study_last_opened(clinic, elsewhere):
    elsewhere.hire("clinician", clinic.admin.user)
    client = browsing(clinic.admin)
    client.get(f"/studies/{elsewhere.id}/")
    assert client.get("/")["Location"] == f"/studies/{elsewhere.id}/"
    assert client.get(f"/studies/{elsewhere.id}/members/").status_code == 403


def test_another_studys_patient_is_exactly_like_none(clinic, elsewhere):
    client = browsing(elsewhere.admin)
    pages = [client.get(f"/patients/{id}/") for id in (clinic.patient_id, elsewhere.id)]
    hidden_one, absent = (re.sub('token" value="[^"]+"', "", page.text) for page in pages)
    assert ([page.status_code for page in pages], hidden_one) == ([404, 404], absent)


def test_a_form_without_its_token_changes_nothing(clinic):
    client = browsing(clinic.admin, enforce_csrf_checks=True)
    path = f"/patients/{clinic.patient_id}/erase/"
    refused = client.post(path, {"word": "erase"})
    assert (refused.status_code, "form has expired" in text(refused)) == (403, True)
    assert client.post(path, hidden(client.get(path)) | {"word": "erase"}).status_code == 303


def test_a_failure_shows_a_page_with_no_detail(clinic, monkeypatch):
    monkeypatch.setattr("client.console.record.Record.trends", lambda _: 1 / 0)
    failed = browsing(clinic.admin, raise_request_exception=False).get(
        f"/patients/{clinic.patient_id}/"
    )
    assert (failed.status_code, "The server failed" in text(failed)) == (500, True)
    assert "division" not in failed.text


def test_an_admin_pairs_revokes_and_resets(clinic):
    client, member = browsing(clinic.admin), f"/members/{clinic.member_id(clinic.worker)}/"
    code = re.search(r"#pair=([\w-]+)", client.post(f"{member}pair/").text)[1]
    paired = Caller().ok("auth/pair/", {"code": code, "device_name": "Lost phone"})
    phone, revoke = Caller(token=paired["token"]), f"/phones/{paired['device']}/revoke/"
    assert "Lost phone" in text(client.get(revoke))
    assert phone.get("users/me/").status_code == 200
    client.post(revoke)
    assert phone.get("users/me/").status_code == 401
    password = re.search(r"Password (\S+)", text(client.post(f"{member}password/")))[1]
    assert sign_in(Client(), "first-health_worker", password).status_code == 303


def test_the_last_admin_is_told_why_they_cannot_step_down(clinic):
    member = f"/members/{clinic.member_id(clinic.admin)}/"
    assert "needs an admin" in text(browsing(clinic.admin).post(member, {"role": "clinician"}))
