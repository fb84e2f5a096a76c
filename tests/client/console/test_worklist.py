from datetime import timedelta

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from care.models import Referral
from harness.uploads import RAISED, URGENT, WELL, pulse_csv
from tests.client.console.pages import browsing, hidden, screened, text
from tests.clinic import ago, work
from users.models import AuditEvent

pytestmark = pytest.mark.both_databases

POOR = {"duration_s": 4}


def listed(clinic, **filters):
    items = clinic.clinician.list("diagnostics/worklist/", study=clinic.id, **filters)
    return [(item["group"], item["patient"]["id"]) for item in items]


def overdue(clinic, **person):
    patient = screened(clinic, RAISED, **person)
    Referral.objects.filter(patient=patient).update(due_on=timezone.localdate() - timedelta(3))
    return patient


def take(clinic, patient=None, hours_ago=0, **options):
    at = ago(hours=hours_ago)
    id = clinic.upload("pwa", content=pulse_csv(**options), patient=patient, recorded_at=at)
    work()
    return id


def diagnose(client, patient, **form):
    path = f"/patients/{patient}/"
    return client.post(path, hidden(client.get(path)) | {"diagnosis": "hypertension"} | form)


def test_the_most_urgent_come_first(clinic):
    take(clinic, **POOR)
    late, referred = overdue(clinic, name="Late"), screened(clinic, RAISED, "Routine", sex="male")
    screened(clinic, WELL, "Well")
    urgent = screened(clinic, URGENT, "Grave")
    assert listed(clinic) == [
        ("urgent", urgent),
        ("referred", referred),
        ("overdue", late),
        ("retakes", clinic.patient_id),
    ]
    page = text(browsing(clinic.clinician).get(f"/studies/{clinic.id}/"))
    assert page.index("Grave") < page.index("210/110") < page.index("Routine") < page.index("Late")
    assert "3 days overdue" in page
    assert "Well" not in page
    assert urgent in AuditEvent.objects.filter(action="worklist.read").last().patients
    assert listed(clinic, sex="male") == [("referred", referred)]
    assert listed(clinic, screened_by=clinic.worker.user.pk) == listed(clinic)
    assert listed(clinic, screened_by=clinic.admin.user.pk) == []


def test_a_diagnosed_patient_is_new_again_after_another_referring_screening(clinic):
    patient = screened(clinic, RAISED)
    diagnose(browsing(clinic.clinician), patient)
    assert (listed(clinic), listed(clinic, undiagnosed=True)) == ([("referred", patient)], [])
    clinic.screen(clinic.upload(data=URGENT, patient=patient))
    [item] = clinic.clinician.list("diagnostics/worklist/", study=clinic.id, undiagnosed=True)
    assert (item["group"], item["diagnosis"]) == ("urgent", None)


def test_a_retake_leaves_once_it_is_made_good_and_returns_if_that_was_an_error(clinic):
    waiting = [("retakes", clinic.patient_id)]
    take(clinic, hours_ago=48)
    take(clinic, hours_ago=25, **POOR)
    take(clinic, hours_ago=24, **POOR)
    assert listed(clinic) == waiting
    good = take(clinic, hours_ago=1)
    take(clinic, **POOR)
    assert listed(clinic) == []
    clinic.clinician.ok("diagnostics/mark_in_error/", {"measurement_id": good})
    assert listed(clinic) == waiting


def test_a_retake_under_a_duplicate_record_counts_after_the_merge(clinic):
    take(clinic, hours_ago=24, **POOR)
    take(clinic, duplicate := clinic.enrol())
    assert listed(clinic) == [("retakes", clinic.patient_id)]
    clinic.admin.ok(f"users/patients/{duplicate}/merge/", {"into": clinic.patient_id})
    assert listed(clinic) == []


def test_diagnosing_goes_on_through_the_list_and_comes_back_to_the_skipped(clinic):
    client = browsing(clinic.clinician)
    late, first, second = overdue(clinic), screened(clinic, RAISED), screened(clinic, RAISED)
    earlier, urgent = screened(clinic, URGENT), screened(clinic, URGENT)
    assert client.get(f"/patients/{first}/next/")["Location"] == f"/patients/{urgent}/"
    for here, following in [(urgent, earlier), (earlier, first), (second, late), (late, first)]:
        assert diagnose(client, here, status="seen")["Location"] == f"/patients/{following}/"
    assert diagnose(client, first)["Location"] == f"/studies/{clinic.id}/"


def test_labelling_goes_on_to_the_next_recording(clinic):
    client = browsing(clinic.clinician)
    older, newer = take(clinic, clinic.enrol()), take(clinic)
    assert len(listed(clinic, group="unlabelled")) == 2
    for id, following in [(newer, f"/measurements/{older}/"), (older, f"/studies/{clinic.id}/")]:
        path = f"/measurements/{id}/"
        assert (
            client.post(path, hidden(client.get(path)) | {"label": "cvd"})["Location"] == following
        )
        assert clinic.measurement(id)["label"] == "cvd"
    assert listed(clinic, group="unlabelled") == []


def test_pages_hold_everyone_once(clinic, monkeypatch):
    monkeypatch.setattr("core.api.lists.Pages.page_size", 2)
    monkeypatch.setattr("client.console.views.worklist.PAGE_SIZE", 2)
    patients = [screened(clinic, RAISED, f"Number{n}") for n in range(3)]
    first = clinic.clinician.get("diagnostics/worklist/", study=clinic.id).json()
    second = clinic.clinician.http.get(first["next"]).json()
    assert [item["patient"]["id"] for item in first["results"] + second["results"]] == patients
    assert second["next"] is None
    page = text(browsing(clinic.admin).get(f"/studies/{clinic.id}/?group=referred&page=2"))
    assert [f"Number{n}" in page for n in range(3)] == [False, False, True]


def test_more_patients_and_visits_cost_no_more_queries(clinic):
    client, patient = browsing(clinic.clinician), screened(clinic, URGENT)
    paths = [f"/studies/{clinic.id}/", f"/studies/{clinic.id}/patients/", f"/patients/{patient}/"]

    def queries():
        with CaptureQueriesContext(connection) as captured:
            assert all(client.get(path).status_code == 200 for path in paths)
        return len(captured)

    queries()
    few = queries()
    for days in (1, 2):
        screened(clinic, URGENT)
        clinic.screen(clinic.upload(data=URGENT, patient=patient, recorded_at=ago(days=days)))
    assert queries() == few


@pytest.mark.parametrize(
    ("name", "typed"), [("Simulée Ñ", "SIMULEE n"), ("नक़ली रोगी", "नकली"), ("مُحاكى ١٢", "محاكي 12")]
)
def test_a_search_ignores_case_and_accents_and_stays_out_of_the_address(clinic, name, typed):
    clinic.enrol(name=name)
    path = f"/studies/{clinic.id}/patients/"
    found = browsing(clinic.clinician).post(path, {"words": typed}, follow=True)
    assert found.redirect_chain == [(f"{path}?found=1", 303)]
    assert name in text(found)
    assert "Simulated patient" not in text(found)


def test_patients_are_filtered_by_their_latest_outcome(clinic):
    client, patient = browsing(clinic.clinician), screened(clinic, URGENT, "Recovered")
    clinic.screen(clinic.upload(data=WELL, patient=patient))
    pages = [
        client.get(f"/studies/{clinic.id}/patients/?outcome={o}") for o in ("low", "urgent", "none")
    ]
    assert ["Recovered" in text(page) for page in pages] == [True, False, False]
    assert ["Simulated patient" in text(page) for page in pages] == [False, False, True]


@pytest.mark.parametrize("query", ["group=x", "page=0", "page=" + "9" * 30, "screened_by=%00"])
def test_a_garbled_address_is_refused_in_words(clinic, query):
    refused = browsing(clinic.admin).get(f"/studies/{clinic.id}/?{query}")
    assert (refused.status_code, query.partition("=")[0] in text(refused)) == (400, True)
