import base64
from uuid import uuid4

import pytest

from analysis.models import Result
from harness.uploads import RAISED, URGENT, WELL, probes_csv, pulse_csv
from measurements.models import Measurement
from tests.clinic import refusal, work

RUN = "diagnostics/run_analysis/"


def test_three_measurements_give_one_outcome_and_a_page(clinic):
    ids = [
        clinic.upload(data=RAISED),
        clinic.upload("pwa", content=pulse_csv(heart_rate_bpm=66)),
        clinic.upload("pwv", {"height_cm": 165}, probes_csv()),
    ]
    assert clinic.measurement(ids[1])["result"]["status"] == "pending"
    asked = clinic.worker.post(RUN, {"measurement_ids": ids})
    assert (asked.status_code, asked.json()["status"]) == (202, "pending")
    assert clinic.analysis(asked.json()["id"])["html"] is None

    work()
    analysis = clinic.analysis(asked.json()["id"])
    assert (analysis["status"], analysis["outcome"]) == ("done", "refer")
    values = {result["measurement_id"]: result["values"] for result in analysis["results"]}
    assert values[ids[1]]["heart_rate_bpm"] == pytest.approx(66, abs=1)
    assert values[ids[2]]["ptt_ear_toe_ms"] == pytest.approx(190, abs=2)
    assert "who_2019_chart_pct" in values[ids[0]]  # The study's country stood in.
    assert analysis["reasons"][0]["message"] in analysis["html"]
    assert analysis["next_steps"]
    assert 'lang="hi"' in clinic.analysis(analysis["id"], language="hi")["html"]


def test_finished_results_are_reused_and_a_retry_makes_no_second_analysis(clinic):
    request = {"id": str(uuid4()), "measurement_ids": [clinic.upload(data=WELL)]}
    work()
    assert [clinic.worker.ok(RUN, request)["status"] for _ in range(2)] == ["done", "done"]
    assert len(clinic.worker.list("diagnostics/view_analyses/")) == Result.objects.count() == 1


def test_measurements_must_be_one_patients(clinic, elsewhere):
    own = clinic.upload(data=WELL)
    for other, status in [
        (clinic.upload(data=WELL, patient=clinic.enrol()), 400),
        (elsewhere.upload(data=WELL), 404),
    ]:
        assert refusal(clinic.worker.post(RUN, {"measurement_ids": [own, other]}))[0] == status


def test_age_and_sex_come_from_the_patient(clinic):
    plain, claimed = (
        clinic.upload(data=WELL),
        clinic.upload(data=WELL | {"age_years": 74, "sex": "male"}),
    )
    work()
    values = [clinic.measurement(id)["result"]["values"] for id in (plain, claimed)]
    assert values[0] == values[1]


def test_a_poor_recording_is_stored_and_asks_for_a_retake(clinic):
    id = clinic.upload("pwa", content=pulse_csv(duration_s=4))
    analysis = clinic.analysis(clinic.screen(id))
    result = analysis["results"][0]
    assert (analysis["outcome"], result["status"]) == ("incomplete", "retake")
    assert "heart_rate_bpm" not in result["values"]


def test_a_name_stays_text_on_the_page(clinic):
    id = clinic.upload(data=WELL, patient=clinic.enrol(name="<script>alert(1)</script> {x}"))
    html = clinic.analysis(clinic.screen(id))["html"]
    assert "<script" not in html
    assert "&lt;script&gt;alert(1)&lt;/script&gt; {x}" in html


def test_research_values_reach_clinicians_only(clinic):
    id = clinic.upload("pwa", content=pulse_csv())
    analysis = clinic.screen(id)
    evidence = clinic.measurement(id, by=clinic.clinician)["result"]["evidence"]
    research = [name for name, grade in evidence.items() if grade == "research"]
    assert research

    def all_seen_by(caller):
        file = {"name": "a.csv", "base64": base64.b64encode(pulse_csv()).decode()}
        trial = {"file": file, "data": {"age_years": 45, "sex": "female"}}
        lists = ["view_measurements", "view_results", "view_analyses"]
        answers = [caller.get(f"diagnostics/{name}/") for name in lists]
        answers += [caller.post("analyze/pwa/", trial), caller.get("sync/pull/", study=clinic.id)]
        return [answer.content.decode() for answer in answers]

    assert all(research[0] in text for text in all_seen_by(clinic.clinician))
    assert "esearch" in clinic.analysis(analysis, by=clinic.clinician)["html"]
    for caller in (clinic.worker, clinic.patient):
        text = "".join(all_seen_by(caller))
        assert not [word for word in [*research, '"research"'] if word in text]


def test_instant_analysis_stores_nothing(clinic, settings):
    file = clinic.body(content=pulse_csv(heart_rate_bpm=90))["file"]
    result = clinic.worker.ok("analyze/pwa/", {"file": file})
    assert result["values"]["heart_rate_bpm"] == pytest.approx(90, abs=1)
    assert not Measurement.objects.exists()
    assert not (settings.DATA_DIR / "recordings" / clinic.id).exists()
    assert (
        clinic.worker.post("analyze/pwa/", {"file": file | {"base64": "aGk="}}).status_code == 400
    )


def test_a_measurement_in_error_is_kept_but_leaves_the_outcome(clinic):
    wrong = clinic.upload(data=URGENT)
    analysis = clinic.screen(wrong, clinic.upload("pwa", content=pulse_csv()))
    assert clinic.analysis(analysis)["outcome"] == "urgent"
    clinic.clinician.ok("diagnostics/mark_in_error/", {"measurement_id": wrong})
    assert clinic.analysis(analysis)["outcome"] == "incomplete"
    assert clinic.measurement(wrong)["entered_in_error_at"]
    assert clinic.analysis(clinic.screen(wrong))["outcome"] == "incomplete"


def test_analysing_again_adds_a_result_and_leaves_the_outcome(clinic):
    id = clinic.upload(data=WELL)
    analysis = clinic.screen(id)
    for queued in (1, 0):
        assert clinic.admin.ok("diagnostics/reanalyse/", {"study": clinic.id}) == {"queued": queued}
    assert clinic.measurement(id)["result"]["number"] == 1
    work()
    assert clinic.measurement(id)["result"]["number"] == 2
    assert clinic.analysis(analysis)["results"][0]["number"] == 1


def test_a_diagnosis_is_safe_to_repeat_and_about_its_own_patient(clinic):
    path = "diagnostics/add_analysis/"
    body = {"id": str(uuid4()), "patient": clinic.patient_id, "study": clinic.id}
    body |= {"diagnosis": "hypertension", "measurement_ids": [clinic.upload(data=RAISED)]}
    sent = [
        body,
        body,
        body | {"diagnosis": "cvd"},
        body | {"id": str(uuid4()), "patient": clinic.enrol()},
    ]
    assert [clinic.clinician.post(path, b).status_code for b in sent] == [201, 200, 409, 400]
    [seen] = clinic.worker.list("diagnostics/view_clinician_analyses/")
    assert seen["measurement_ids"] == body["measurement_ids"]
