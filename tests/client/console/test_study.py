import html
import re
from datetime import timedelta

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils import timezone

from analysis.models import StudyModel, Visit
from analysis.services import training_job
from care.models import Referral
from harness.uploads import RAISED, URGENT, WELL, pulse_csv
from reports.services.dashboard import RetakeRate
from screening.learning.model import built_in, built_in_card
from tests.client.console.pages import browsing, hidden, screened, text
from tests.clinic import work
from users.models import AuditEvent, Patient, Study
from users.services.roster.importing import MAX_BYTES


@pytest.fixture
def client(clinic):
    return browsing(clinic.admin)


def test_a_new_study_is_empty_and_every_page_says_what_to_do(client):
    made = client.post("/studies/new/", {"name": "Fresh", "country": "KEN", "who_region": ""})
    study = Study.objects.get(name="Fresh", country="KEN")
    assert made["Location"] == f"/studies/{study.pk}/settings/"
    for path, advice in {
        "": "screen people with the phone app",
        "patients/": "import a roster",
        "dashboard/": "add health workers",
        "members/": study.join_code,
        "models/": "Label recordings",
    }.items():
        assert advice in text(client.get(f"/studies/{study.pk}/{path}"))


def test_settings_that_are_not_sent_are_left_alone(clinic, client):
    path = f"/studies/{clinic.id}/settings/"
    assert "must not be above" in text(client.post(path, {"refer_systolic_mmhg": "220"}))
    client.post(path, {"refer_systolic_mmhg": "160", "urgent_systolic_mmhg": ""})
    for _ in range(2):
        client.post(path, {"consent_text": "Line one.\r\nLine two."})
    client.post(path, {"name": "Renamed", "referral_days": "7"})
    study = Study.objects.get()
    assert (study.thresholds, study.consent_version) == ({"refer_systolic_mmhg": 160}, 2)
    assert (study.name, study.referral_days, study.country) == ("Renamed", 7, "IND")
    assert "Version 1" in text(client.get(path))


def test_one_save_keeps_every_part_of_the_settings_page(clinic, client):
    path = f"/studies/{clinic.id}/settings/"
    page = client.get(path)
    [form] = re.findall("<form.*?</form>", page.text.partition("<main")[2], flags=re.DOTALL)
    typed = {"name": "Renamed", "consent_text": "New words.", "refer_systolic_mmhg": "150"}
    typed["kinds"] = ["questionnaire", "ecg"]
    assert all(f'name="{name}"' in form for name in typed)
    refused = client.post(path, hidden(page) | typed | {"referral_days": "0"}).text
    assert "New words." in refused and re.findall(r'value="(\w+)" checked', refused) == ["ecg"]
    first = Study.objects.get().consent_texts.get().text
    client.post(path, hidden(page) | typed)
    # A page that was opened before that change does not bring the old words back.
    assert client.post(path, hidden(page) | typed | {"consent_text": first}).status_code == 303
    study = Study.objects.get()
    assert (study.name, study.thresholds) == ("Renamed", {"refer_systolic_mmhg": 150})
    assert study.consent_texts.get(version=study.consent_version).text == "New words."
    assert set(study.kinds) == {"questionnaire", "ecg"}


def test_thresholds_are_typed_in_the_studys_units_and_kinds_are_ticked(clinic, client):
    path = f"/studies/{clinic.id}/settings/"
    client.post(path, {"units": "mg_dl"})
    form = client.get(path)
    assert 'value="126"' in form.text
    refused = text(client.post(path, hidden(form) | {"refer_glucose_mmol_l": "7"}))
    assert "“Refer: fasting glucose from”" in refused
    assert "It would fit mmol/L" in refused
    typed = {"refer_glucose_mmol_l": "130", "refer_cholesterol_mmol_l": "309"}
    client.post(path, {"shown_in": "mg_dl"} | typed)
    client.post(path, {"kinds": ["questionnaire", "ecg"]})
    study = Study.objects.get()
    assert study.thresholds == {"refer_glucose_mmol_l": pytest.approx(7.216, abs=0.001)}
    assert study.kinds == ["questionnaire", "ecg"]


def test_the_dashboard_counts_patients_once_and_leaves_out_other_studies(clinic, elsewhere, client):
    screened(elsewhere, URGENT)
    old = screened(clinic, WELL, sex="male", age_years=39)
    Visit.objects.filter(patient=old).update(screened_at=timezone.now() - timedelta(40))
    for answers in (URGENT, RAISED):
        clinic.screen(clinic.upload(data=answers))
    referral = Referral.objects.get(study=clinic.study)
    clinic.clinician.ok(f"diagnostics/referrals/{referral.pk}/close/", {"status": "seen"})
    for model, duration_s in (("A", 30), ("B", 30), ("B", 4)):
        clinic.upload("pwa", content=pulse_csv(duration_s=duration_s), device={"model": model})
    work()
    clinic.upload(data=WELL)
    clinic.worker.get("sync/pull/", study=clinic.id)

    def figures(**period):
        return clinic.admin.get("diagnostics/dashboard/", study=clinic.id, **period).json()

    whole = figures()
    assert whole["totals"] == {"screened": 2, "referred": 1, "seen": 1, "diagnosed": 0}
    assert [span["counts"]["screened"] for span in whole["spans"]] == [1, 0, 0, 0, 0, 1]
    assert figures(days=30)["totals"]["screened"] == 1
    outcomes = {
        (g["sex"], g["ages"], k): n for g in whole["outcomes"] for k, n in g["counts"].items() if n
    }
    assert outcomes == {("female", "40–49", "refer"): 1, ("male", "Under 40", "low"): 1}
    assert [(r["name"], r["rate"]) for r in whole["retakes_by_phone"]] == [("B", 0.5), ("A", 0)]
    assert [p["user"]["username"] for p in whole["phones"] if p["last_sync_at"]] == [
        "first-health_worker"
    ]
    assert whole["backlog"]["waiting"] == 1
    bookmarked = client.get(f"/studies/{clinic.id}/dashboard/?days=30", follow=True)
    assert "first-health_worker 33% 1 of 3" in text(bookmarked)


def test_a_retake_rates_interval_is_wilsons():
    from scipy.stats import binomtest

    expected = binomtest(3, 16).proportion_ci(method="wilson")
    assert RetakeRate("", 16, 3).interval == pytest.approx(tuple(expected), abs=1e-4)


def upload(client, clinic, content):
    file = SimpleUploadedFile("roster.csv", content.encode())
    return client.post(f"/studies/{clinic.id}/roster/", {"file": file})


def enrol_button(page):
    return dict(re.findall(r'name="(enrol)" value="([^"]*)"', page.text))


def test_a_roster_is_previewed_asks_its_questions_and_imports_once(clinic, client):
    path = f"/studies/{clinic.id}/roster/"
    asking = upload(client, clinic, "name;sex;birth date\nSimulated é;F;03/04/1960\n")
    assert "Does the day or the month come first?" in text(asking)
    assert not enrol_button(asking)
    answers = {"date_order": "month_first", "consent": "on"}
    ready = client.post(path, hidden(asking) | answers)
    assert "4 Mar 1960" in text(ready)
    form = hidden(ready) | answers | enrol_button(ready)
    assert "3 Apr 1960" in text(client.post(path, form | {"date_order": "day_first"}))
    assert Patient.objects.count() == 1
    assert "Enrolled: 1." in text(client.post(path, form, follow=True))
    assert "Enrolled: 0." in text(client.post(path, form, follow=True))
    assert str(Patient.objects.get(name="Simulated é").birth_date) == "1960-03-04"


def test_a_roster_with_an_error_names_the_row_and_enrols_nobody(clinic, client):
    page = upload(client, clinic, "name,sex,age,consent\nGood,F,40,yes\nBad,F,400,yes\n")
    assert "3 Bad" in text(page)
    assert not enrol_button(page)
    assert upload(client, clinic, "no header").status_code == 400
    assert upload(client, clinic, "x" * (MAX_BYTES + 1)).status_code == 413


def test_the_largest_roster_comes_back_from_its_preview(clinic, client):
    rows = "".join(f"Simulated {n},F,40,yes,{'x' * (MAX_BYTES // 201)}\n" for n in range(200))
    page = upload(client, clinic, f"name,sex,age,consent,remarks\n{rows}")
    client.post(f"/studies/{clinic.id}/roster/", hidden(page) | enrol_button(page))
    assert Patient.objects.count() == 201


def test_the_audit_log_is_filtered_and_paged_without_a_gap(clinic, client, monkeypatch):
    monkeypatch.setattr("client.console.views.study.PAGE_SIZE", 2)
    now = timezone.now()
    for n in range(5):
        about = {"patient_ids": clinic.patient_id, "detail": {"mark": n}, "received_at": now}
        AuditEvent.objects.create(study=clinic.study, action="export.made", **about)
    path, marks = f"/studies/{clinic.id}/audit/", []
    links = [f"?topic=exports&patient={clinic.patient_id}"]
    while links:
        page = client.get(path + html.unescape(links[0]))
        marks += re.findall(r"mark: (\d)", text(page))
        links = re.findall('href="([^"]+)">Older', page.text)
        assert "registered" not in text(page)
    assert sorted(marks) == list("01234")
    assert "Nothing matches" in text(client.get(path, {"until": "2001-01-01"}))


def test_a_run_with_too_few_people_says_how_many_more(clinic, client):
    path = client.post(f"/studies/{clinic.id}/train/", {"recipe": "pwv_risk"})["Location"]
    assert "Waiting to start" in text(client.get(path))
    training_job.train(run_id=StudyModel.objects.get().pk)
    assert "needs 50 more people" in text(client.get(path))
    assert "training is done" in text(client.post(f"{path}activate/"))


def test_a_new_card_is_shown_beside_the_active_one_activated_and_rolled_back(clinic, client):
    run = StudyModel.objects.create(
        study=clinic.study,
        recipe="pwv_risk",
        requested_by=clinic.admin.user,
        status="done",
        model=built_in("pwv_risk").to_json(),
        card=built_in_card("pwv_risk") | {"model": "the-new-one", "grade": "research"},
    )
    path = f"/models/{run.pk}/"
    page = text(client.get(path))
    assert page.index("the-new-one") < page.index("In use") < page.index(built_in("pwv_risk").id)
    assert "no longer refer anyone" in text(client.get(f"{path}activate/"))
    assert not StudyModel.objects.get().active
    assert "Analyse old recordings again" in text(client.post(f"{path}activate/", follow=True))
    assert StudyModel.objects.get().active
    assert "In use: the built-in model" in text(client.post(f"{path}roll-back/", follow=True))


def test_old_recordings_of_one_kind_are_analysed_again(clinic, client):
    clinic.screen(clinic.upload(data=WELL), clinic.upload("pwa", content=pulse_csv()))
    page = client.post(f"/studies/{clinic.id}/reanalyse/", {"kind": "pwa"}, follow=True)
    assert "Queued to be analysed again: 1." in text(page)
