"""Lost messages, dead workers and poisonous jobs. tests/faults does the same to real processes."""

import os
import time
from datetime import timedelta

import pytest
from django.core.files.storage import default_storage
from django.db.models import F

from analysis import tasks
from analysis.models import Result
from analysis.services import analyser, results
from core import isolation, queue
from harness.uploads import URGENT, WELL, pulse_csv
from measurements import storage
from measurements.models import Measurement
from tests.clinic import work

pytestmark = pytest.mark.both_databases


@pytest.fixture
def sweep(monkeypatch, django_capture_on_commit_callbacks):
    """Runs the sweep as if time had passed, and gives the ids that it rang for."""

    def run(after=timedelta(hours=1)):
        queued = []
        monkeypatch.setattr(queue.app, "send_task", lambda _, args, **__: queued.extend(args))
        for result in Result.objects.all():
            Result.objects.filter(pk=result.pk).update(due_at=result.due_at - after)
        with django_capture_on_commit_callbacks(execute=True):
            tasks.sweep()
        return queued

    return run


def test_an_upload_succeeds_with_the_broker_down_and_the_sweep_finds_it(
    clinic, monkeypatch, sweep, django_capture_on_commit_callbacks
):
    def down(*_, **__):
        raise ConnectionError

    monkeypatch.setattr(queue.app, "send_task", down)
    with django_capture_on_commit_callbacks(execute=True):
        id = clinic.upload(data=WELL)
    assert sweep(after=timedelta()) == []
    [queued] = sweep()
    tasks.analyse(queued)
    assert clinic.measurement(id)["result"]["status"] == "ok"
    assert sweep() == []


def test_a_job_is_left_to_its_worker_until_the_lease_runs_out(clinic, sweep):
    id = clinic.upload(data=WELL)
    assert Result.objects.get().claim(seconds=60)
    work()
    assert clinic.measurement(id)["result"]["status"] == "pending"
    tasks.analyse(*sweep())
    assert clinic.measurement(id)["result"]["status"] == "ok"


def test_a_task_is_safe_to_repeat(clinic):
    clinic.screen(clinic.upload(data=WELL))
    before = Result.objects.values().get()
    tasks.analyse(str(before["id"]))
    assert Result.objects.values().get() == before


def test_a_job_that_keeps_killing_its_worker_is_given_up(clinic, sweep):
    id = clinic.upload(data=WELL)
    for _ in range(3):
        assert Result.objects.get().claim(seconds=60)
        sweep()
    work()
    assert clinic.measurement(id)["result"]["status"] == "failed"


def test_a_failure_is_visible_hides_no_emergency_and_can_be_retried(clinic):
    ids = clinic.upload(data=URGENT), clinic.upload("pwa", content=pulse_csv())
    path = default_storage.path(Measurement.objects.get(pk=ids[1]).file_key)
    os.rename(path, path + ".away")  # noqa: PTH104
    analysis = clinic.screen(*ids)
    work()
    work()
    [failed] = clinic.admin.list("diagnostics/view_results/", statuses="failed")
    assert failed["reason"]["code"] == "analysis_failed"
    assert clinic.analysis(analysis)["outcome"] == "urgent"

    os.rename(path + ".away", path)  # noqa: PTH104
    clinic.clinician.ok("diagnostics/reanalyse/", {"study": clinic.id, "measurement_ids": ids[1:]})
    work()
    assert {result["status"] for result in clinic.analysis(analysis)["results"]} == {"ok"}


def test_a_result_waits_for_a_store_that_is_down_but_not_for_ever(clinic, monkeypatch):
    def down(_):
        raise ConnectionError

    id = clinic.upload("pwa", content=pulse_csv())
    monkeypatch.setattr(storage, "local_path", down)
    for waited, status in ((timedelta(), "pending"), (results.MAX_WAIT_FOR_FILE_STORE, "failed")):
        Result.objects.update(received_at=F("received_at") - waited)
        for _ in range(4):
            work()
        assert clinic.measurement(id)["result"]["status"] == status


def test_a_bug_in_an_analyser_fails_the_result_and_logs_no_data(clinic, monkeypatch, caplog):
    id = clinic.upload(data=WELL)
    monkeypatch.setattr(analyser, "analyse", int)
    work()
    assert clinic.measurement(id)["result"]["status"] == "failed"
    assert "TypeError" in caplog.text
    assert "systolic" not in caplog.text


@pytest.mark.parametrize(("poison", "argument"), [(os._exit, 9), (time.sleep, 600)])
def test_the_child_is_replaced_after_a_crash_or_a_hang(poison, argument):
    child = isolation.Child()
    with pytest.raises(isolation.Lost):
        child.run(poison, argument, seconds=0.5)
    assert child.run(abs, -3, seconds=60) == 3
    child.stop()


def test_a_bulk_job_moves_to_the_front_when_a_patient_waits_for_it(clinic):
    id = clinic.upload(data=WELL)
    work()
    clinic.admin.ok("diagnostics/reanalyse/", {"study": clinic.id})
    assert Result.objects.get(number=2).queue == "background"
    clinic.worker.ok("diagnostics/run_analysis/", {"measurement_ids": [id]})
    assert Result.objects.get(number=2).queue == "analysis"
