"""Work that release 0.1.0 left unfinished is finished after the upgrade."""

import subprocess

import pytest
from celery import Celery

from harness.servers import Api, eventually
from harness.stack import free_ports
from harness.support import program
from tests.compatibility.installing import empty_server, execute, install
from tests.compatibility.reading import RELEASES, expected_of

RELEASE = RELEASES / "0.1.0"
EXPECTED = expected_of(RELEASE)
SEEN = EXPECTED["seen"]["admin"]
[RUN] = SEEN["training/models/"]
VISIT = next(v for v in SEEN["diagnostics/view_analyses/"].values() if v["outcome"] == "urgent")
RESULTS = [result["id"] for result in VISIT["results"]]
#: Not due for years, so only a message or an embedded server's start can set it going.
PENDING = "status = 'pending', attempts = 0, due_at = '2100-01-01 00:00:00'"


def leave_unfinished(server):
    """In the tables of 0.1.0: an urgent visit with its results, and a training run."""
    install(RELEASE, server)
    visit = f"'{VISIT['id'].replace('-', '')}'"
    results = f"SELECT result_id FROM analysis_prediction_results WHERE prediction_id = {visit}"
    execute(
        server,
        f"UPDATE analysis_result SET {PENDING}, summary = NULL WHERE id IN ({results})",
        "UPDATE analysis_prediction SET status = 'pending', outcome = '', assessment = NULL "
        f"WHERE id = {visit}",
        f"UPDATE analysis_studymodel SET {PENDING}, active = false",
    )


def assert_finished(server):
    api = Api(server.url).sign_in(EXPECTED["accounts"]["admin"])
    assert api.finished_analysis(VISIT["id"])["outcome"] == "urgent"
    referrals = {row["id"]: row["status"] for row in api.list("diagnostics/referrals/")}
    assert referrals == {id: row["status"] for id, row in SEEN["diagnostics/referrals/"].items()}
    eventually(lambda: api.get(f"training/models/{RUN}/").json()["status"] != "pending", "the run")


def test_an_embedded_server_finds_it_in_the_database(tmp_path):
    with empty_server(tmp_path, "sqlite") as server:
        leave_unfinished(server)
        with server:
            assert_finished(server)


@pytest.fixture
def redis_url(tmp_path):
    """A Redis of its own, since any other test's worker would take the messages."""
    [port] = free_ports(1)
    command = [program("redis-server"), "--bind", "127.0.0.1", "--port", str(port), "--save", ""]
    with subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE, text=True) as redis:
        assert any("Ready to accept" in line for line in redis.stdout)
        yield f"redis://127.0.0.1:{port}/0"
        redis.terminate()


@pytest.mark.services
def test_messages_that_wait_in_redis_under_their_old_names_are_run(tmp_path, redis_url):
    with Celery(broker=redis_url, set_as_current=False, fixups=[]) as old:
        for referral in SEEN["diagnostics/referrals/"]:
            old.send_task("analysis.tasks.mail_clinicians", [referral], queue="background")
        old.send_task("analysis.tasks.sweep", queue="background")
        old.send_task("analysis.training.tasks.train", [RUN], queue="background")
        for result in RESULTS:
            old.send_task("analysis.tasks.analyse", [result], queue="analysis")
    with empty_server(tmp_path, "postgres", REDIS_URL=redis_url) as server:
        leave_unfinished(server)
        with server:
            assert_finished(server)
    assert '"ERROR"' not in server.log.read_text()
