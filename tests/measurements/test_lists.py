from uuid import uuid4

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from harness.uploads import RAISED, WELL
from tests.clinic import refusal

LIST = "diagnostics/view_measurements/"


def test_pages_and_filters(clinic, elsewhere):
    other = clinic.enrol()
    ids = [clinic.upload(data=WELL, patient=p) for p in [clinic.patient_id, other] * 3]
    foreign = elsewhere.upload(data=WELL)
    page = clinic.worker.get(LIST, limit=4).json()
    rest = clinic.worker.http.get(page["next"]).json()
    assert [row["id"] for row in page["results"] + rest["results"]] == ids[::-1]
    assert rest["next"] is None

    def found(**query):
        return {row["id"] for row in clinic.worker.list(LIST, **query)}

    assert found(patient_ids=other) == set(ids[1::2])
    assert found(ids=f"{ids[0]},{ids[1]},{foreign}") == set(ids[:2])
    assert found(study_ids=elsewhere.id) == found(kinds="pwa") == set()


@pytest.mark.parametrize("query", [{"ids": "1,2"}, {"cursor": "x"}, {"cursor": "cD1ub3QtYS1kYXRl"}])
def test_a_bad_query_is_a_400(clinic, query):
    assert refusal(clinic.worker.get(LIST, **query)) == (400, "invalid")


@pytest.mark.parametrize(
    "path",
    [
        LIST,
        "diagnostics/view_analyses/",
        "diagnostics/view_clinician_analyses/",
        "diagnostics/view_labels/",
        "diagnostics/referrals/",
        "users/patients/",
        "users/audit/",
        "sync/pull/",
    ],
)
def test_lists_take_a_constant_number_of_queries(clinic, path):
    def queries_after_adding(patients):
        for _ in range(patients):
            patient = clinic.enrol()
            id = clinic.upload(data=RAISED, patient=patient)
            clinic.screen(id)
            clinic.admin.ok(
                "diagnostics/label_measurement/", {"measurement_id": id, "label": "cvd"}
            )
            about = {"id": str(uuid4()), "patient": patient, "study": clinic.id}
            diagnosis = about | {"diagnosis": "cvd", "measurement_ids": [id]}
            clinic.admin.ok("diagnostics/add_analysis/", diagnosis)
        with CaptureQueriesContext(connection) as queries:
            assert clinic.admin.get(path, study=clinic.id).status_code == 200
        return len(queries)

    queries_after_adding(1)  # The first pull also starts the record of what a phone holds.
    assert queries_after_adding(1) == queries_after_adding(3)


def test_labels_keep_their_history_and_a_late_retry_undoes_nothing(clinic):
    id = clinic.upload(data=WELL)
    first = {"id": str(uuid4()), "measurement_id": id, "label": "healthy"}
    for label in (first, {"measurement_id": id, "label": "cvd"}, first):
        assert clinic.clinician.post("diagnostics/label_measurement/", label).status_code == 200
    assert clinic.measurement(id)["label"] == "cvd"
    assert clinic.measurement(id, by=clinic.patient)["label"] is None
    history = clinic.clinician.list("diagnostics/view_labels/", measurement_ids=id)
    assert [row["label"] for row in history] == ["cvd", "healthy"]


def test_reference_values_are_checked(clinic):
    about = {"measurement_id": clinic.upload(data=WELL)}
    bad = clinic.clinician.post(
        "diagnostics/add_reference/", about | {"values": {"haemoglobin_g_dl": 130}}
    )
    assert "haemoglobin_g_dl" in bad.json()["error"]["fields"]
    clinic.clinician.ok("diagnostics/add_reference/", about | {"values": {"haemoglobin_g_dl": 13}})
    references = clinic.clinician.list("diagnostics/view_references/")
    assert [row["values"] for row in references] == [{"haemoglobin_g_dl": 13}]
