"""A study's own models, through the API and the worker."""

import threading
from datetime import timedelta
from uuid import uuid4

import pytest
from django.utils import timezone

from analysis import tasks
from analysis.models import StudyModel
from analysis.services import training_job
from analysis.services.training_data import study_rows
from analysis.tasks import train
from core import isolation, queue
from harness.cohorts import pwv_rows
from harness.servers import eventually
from harness.uploads import RAISED, patient_body, probes_csv, pulse_csv, upload_body, upload_path
from screening import simulate
from screening.learning import recipes
from screening.learning.model import Model, built_in, built_in_card
from screening.learning.training import readiness, study
from screening.learning.training.study_csv import read_export
from screening.readers import write_csv
from tests.clinic import refusal, work
from users.models import AuditEvent

BUILT_IN = built_in("pwv_risk").id
VALUE = "at_risk_probability"


def test_a_study_trains_activates_and_rolls_back_on_a_real_server(server):
    admin, study_id = server.api("admin"), server.studies[0]["id"]

    def upload(patient_id, ptt_ms, api=admin, study_id=study_id):
        take = simulate.probe_pulses(seed=1, ptt_ear_toe_ms=ptt_ms, duration_s=12, rate_hz=125)
        body = upload_body(study_id, patient_id, {"height_cm": 167}, write_csv(take))
        return api.ok(upload_path("pwv"), body)["id"]

    def results(id, api=admin):
        def finished():
            found = api.list("diagnostics/view_results/", measurement_ids=id)
            return all(result["status"] != "pending" for result in found) and found

        return eventually(finished, "the result")

    for number, row in enumerate(pwv_rows(60, seed=1)):
        person = patient_body(study_id, age_years=int(row["age_years"]), sex=row["sex"])
        patient_id = admin.ok("users/patients/", person)["id"]
        # The groups lie further apart than in life, so that 60 people show a gain.
        last = upload(patient_id, row["feature_ptt_ear_toe_ms"] + 25 * (1 - number % 2))
        admin.ok("diagnostics/label_measurement/", {"measurement_id": last, "label": row["label"]})
    (first,) = results(last)
    assert first["models"][VALUE] == BUILT_IN

    path = f"training/models/{admin.ok('training/models/', recipe(study_id))['id']}/"
    run = eventually(lambda: (r := admin.get(path).json())["status"] != "pending" and r, "training")
    assert (run["status"], run["progress"], run["active"]) == ("done", 1, False)
    assert run["card"]["people"] >= 60
    assert run["card"]["grade"] == run["grade"] == "supported"
    assert run["active_card"]["model"] == BUILT_IN != run["model"]
    assert results(upload(patient_id, 150))[0]["models"][VALUE] == BUILT_IN

    admin.ok(f"{path}activate/")
    slow, fast = (results(upload(patient_id, ptt_ms))[0] for ptt_ms in (190, 120))
    assert slow["models"][VALUE] == run["model"]
    assert slow["values"][VALUE] < 0.3 < 0.7 < fast["values"][VALUE]
    admin.ok("diagnostics/reanalyse/", {"study": study_id, "measurement_ids": [last]})
    again, kept = results(last)
    assert (again["models"][VALUE], kept) == (run["model"], first)

    other, other_id = server.api("admin", study=1), server.studies[1]["id"]
    stranger = other.ok("users/patients/", patient_body(other_id))["id"]
    theirs = results(upload(stranger, 150, other, other_id), other)[0]
    assert theirs["models"][VALUE] == BUILT_IN

    admin.ok(f"{path}roll_back/")
    assert results(upload(patient_id, 150))[0]["models"][VALUE] == BUILT_IN


def recipe(study_id, name="pwv_risk"):
    return {"study": study_id, "recipe": name}


def labelled(clinic, label, patient=None):
    id = clinic.upload("pwv", {"height_cm": 165}, probes_csv(), patient=patient or clinic.enrol())
    clinic.clinician.ok("diagnostics/label_measurement/", {"measurement_id": id, "label": label})
    return id


def finished(clinic, bias=0.0):
    """A run that is done, with the built-in model's parameters but for one."""
    data = built_in("pwv_risk").to_json()
    data["parts"][0]["steps"][1]["bias"][0] += bias
    part = type(built_in("pwv_risk").parts[0]).from_json(data["parts"][0])
    model = Model("pwv_risk", (part,))
    return StudyModel.objects.create(
        study=clinic.study,
        recipe="pwv_risk",
        requested_by=clinic.admin.user,
        status="done",
        model=model.to_json(),
        card=built_in_card("pwv_risk") | {"model": model.id},
    )


def model_in_use(clinic):
    found = clinic.clinician.list("training/recipes/", study=clinic.id)
    return next(item["card"]["model"] for item in found if item["name"] == "pwv_risk")


def test_too_few_people_are_told_how_many_more_and_only_this_study_counts(clinic, elsewhere):
    for place in (clinic, clinic, elsewhere):
        labelled(place, "healthy")
    labelled(clinic, "undetermined")
    in_error = labelled(clinic, "cvd")
    clinic.clinician.ok("diagnostics/mark_in_error/", {"measurement_id": in_error})
    labelled(clinic, "cvd", withdrawn := clinic.enrol())
    work()
    clinic.admin.ok(f"users/patients/{withdrawn}/consent/", {"consent": False})

    run = clinic.admin.ok("training/models/", recipe(clinic.id))
    assert clinic.admin.ok("training/models/", recipe(clinic.id))["id"] == run["id"]
    train(run["id"])
    run = clinic.admin.get(f"training/models/{run['id']}/").json()
    assert (run["status"], run["card"], run["grade"]) == ("failed", None, None)
    assert run["message"].startswith(
        "2 people can be used. Training needs 48 more people, at least 15 with the condition "
        "and 13 without the condition."
    )
    response = clinic.admin.post(f"training/models/{run['id']}/activate/")
    assert refusal(response) == (409, "wrong_state")


def test_the_newest_truth_wins_and_a_label_beats_a_diagnosis(clinic):
    def diagnose(diagnosis, **more):
        about = {"id": str(uuid4()), "patient": clinic.patient_id, "study": clinic.id}
        clinic.clinician.ok("diagnostics/add_analysis/", about | {"diagnosis": diagnosis} | more)

    def targets():
        examples = study.examples(recipes.get("pwv_risk"), study_rows(clinic.study.pk, ["pwv"]))
        return [example.target for example in examples]

    id = clinic.upload("pwv", {"height_cm": 165}, probes_csv())
    work()
    assert targets() == []
    diagnose("healthy")
    diagnose("cvd")
    assert targets() == [1]
    diagnose("healthy", measurement_ids=[id])
    diagnose("cvd")
    assert targets() == [0]
    clinic.clinician.ok("diagnostics/label_measurement/", {"measurement_id": id, "label": "cvd"})
    assert targets() == [1]


def test_a_reference_value_wins_over_that_days_cuff(clinic):
    def targets():
        systolic = recipes.get("systolic")
        rows = study_rows(clinic.study.pk, study.kinds_used(systolic))
        return [example.target for example in study.examples(systolic, rows)]

    now = timezone.now()
    id = clinic.upload("pwa", content=pulse_csv(), recorded_at=now.isoformat())
    clinic.upload(data=RAISED, patient=clinic.enrol())
    work()
    assert targets() == []
    clinic.upload(data=RAISED, recorded_at=now.isoformat())
    work()
    assert targets() == [150]
    for mmhg in (120, 131):
        reference = {"measurement_id": id, "values": {"systolic_mmhg": mmhg}}
        clinic.clinician.ok("diagnostics/add_reference/", reference)
    assert targets() == [131]


@pytest.mark.parametrize("name", ["pwv_risk", "systolic", "glucose", "metabolic_syndrome"])
def test_the_export_gives_the_same_examples_as_the_server(clinic, name):
    blood = {"triglycerides_mg_dl": 180, "hdl_mg_dl": 35, "fasting_glucose_mg_dl": 108}
    clinic.upload(data=RAISED | blood | {"diabetes_medication": False, "activity_level": 0.25})
    id = clinic.upload("pwa", content=pulse_csv())
    reference = {"measurement_id": id, "values": {"glucose_mmol_l": 5.5}}
    clinic.clinician.ok("diagnostics/add_reference/", reference)
    labelled(clinic, "cvd")
    work()
    export = clinic.admin.get("exports/measurements.csv", study=clinic.id).getvalue()
    chosen = recipes.get(name)
    wanted = {name for variant in chosen.variants for name in variant.features + variant.requires}

    def seen(rows):
        found = readiness.prepared(chosen, study.examples(chosen, rows))
        return [(e.target, {name: e.facts.get(name) for name in wanted}) for e in found]

    (ours,) = seen(study_rows(clinic.study.pk, study.kinds_used(chosen)))
    assert seen(read_export(export)) == [ours]


def test_rolling_back_walks_back_to_the_built_in_model_and_is_audited(clinic, elsewhere):
    first, second = finished(clinic, 1), finished(clinic, 2)
    seen = []
    steps = [(first, "activate"), (second, "activate"), (second, "activate")]
    for run, action in [*steps, (second, "roll_back"), (first, "roll_back")]:
        clinic.admin.ok(f"training/models/{run.pk}/{action}/")
        seen.append(model_in_use(clinic))
        assert model_in_use(elsewhere) == BUILT_IN
    one, two = first.model["id"], second.model["id"]
    assert seen == [one, two, two, one, BUILT_IN]
    assert refusal(clinic.admin.post(f"training/models/{first.pk}/roll_back/"))[0] == 409
    events = AuditEvent.objects.filter(action__startswith="model.", actor=clinic.admin.user)
    assert {(e.action, e.detail["before"], e.detail["after"]) for e in events} == {
        ("model.activated", "built-in", one),
        ("model.activated", one, two),
        ("model.rolled_back", two, one),
        ("model.rolled_back", one, "built-in"),
    }
    assert clinic.worker.list("training/models/") == elsewhere.admin.list("training/models/") == []


def test_a_damaged_model_is_not_activated_and_fails_no_analysis(clinic):
    run = finished(clinic, 3)
    run.model["parts"][0]["steps"][1]["weights"].pop()
    run.save()
    assert refusal(clinic.admin.post(f"training/models/{run.pk}/activate/"))[0] == 409
    StudyModel.objects.update(active=True)
    id = clinic.upload("pwv", {"height_cm": 165}, probes_csv())
    work()
    result = clinic.measurement(id)["result"]
    assert result["status"] == "ok"
    assert VALUE not in result["values"]
    assert "model_unusable" in [warning["code"] for warning in result["warnings"]]


@pytest.mark.parametrize("name", recipes.every())
def test_a_model_keeps_its_digest_in_the_database(clinic, name):
    """PostgreSQL rewrites JSON's numbers and reorders its keys."""
    finished(clinic)
    StudyModel.objects.update(model=built_in(name).to_json())
    assert Model.from_json(StudyModel.objects.get().model).id == built_in(name).id


@pytest.fixture
def waiting(clinic, monkeypatch):
    """A run that has enough people."""
    monkeypatch.setattr(training_job, "study_rows", lambda *_: pwv_rows(60, seed=1))
    return clinic.admin.ok("training/models/", recipe(clinic.id))["id"]


def test_a_run_never_waits_for_another_and_the_sweep_finds_it(
    waiting, monkeypatch, django_capture_on_commit_callbacks
):
    with training_job.child.lock:
        other_thread = threading.Thread(target=train, args=[waiting])
        other_thread.start()
        other_thread.join()
    assert StudyModel.objects.values_list("status", "attempts").get() == ("pending", 0)
    queued = []
    monkeypatch.setattr(queue.app, "send_task", lambda *_, args, queue, **__: queued.append(queue))
    StudyModel.objects.update(due_at=timezone.now() - timedelta(seconds=1))
    with django_capture_on_commit_callbacks(execute=True):
        tasks.sweep()
    assert queued == [queue.BACKGROUND_QUEUE]


def test_a_run_that_ends_rings_for_the_next(clinic, monkeypatch):
    queued = []
    first, second = (
        clinic.admin.ok("training/models/", recipe(clinic.id, name))["id"]
        for name in ("systolic", "glucose")
    )
    monkeypatch.setattr(queue, "enqueue", lambda _, id, **__: queued.append(str(id)))
    train(first)
    train(second)
    assert queued == [second]


def test_a_run_whose_process_keeps_dying_shows_progress_then_fails(waiting, monkeypatch):
    def die(*_, on_progress, **__):
        on_progress(0.4)
        raise isolation.Lost("the process died")

    monkeypatch.setattr(training_job.child, "run", die)
    for _ in range(3):
        train(waiting)
        assert StudyModel.objects.values_list("status", "progress").get() == ("pending", 0.4)
    train(waiting)
    assert StudyModel.objects.values_list("status", "message").get() == (
        "failed",
        training_job.FAILURE_MESSAGE,
    )
