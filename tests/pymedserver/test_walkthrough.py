"""The curl walk-through of docs/api.md, word for word, on real servers."""

import json
import os
import re
import subprocess
import sys
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from harness.servers import PATIENCE_S, Server, scratch_database
from harness.support import ROOT, dataset, program, service
from harness.uploads import patient_body, pulse_csv, upload_body, upload_path


@pytest.fixture(scope="module")
def scaled(tmp_path_factory):
    """The same code on PostgreSQL and Redis, with a second worker in a process of its own."""
    with scratch_database(service("TEST_POSTGRES_URL")) as url:
        env = {"DATABASE_URL": url, "REDIS_URL": service("TEST_REDIS_URL")}
        with Server(tmp_path_factory.mktemp("scaled"), env=env) as server:
            worker = subprocess.Popen(
                [sys.executable, "-m", "pymedserver", "worker"], env=server.env
            )
            yield server
            assert worker.poll() is None
            worker.terminate()
            worker.wait(PATIENCE_S)


@pytest.fixture(params=["server", "scaled"])
def either(request):
    return request.getfixturevalue(request.param)


def walk_through(server, folder, **env):
    for name in ("bash", "curl", "jq"):
        program(name)
    (folder / "examples").symlink_to(ROOT / "examples")
    script = "".join(re.findall(r"```sh\n(.*?)```", (ROOT / "docs/api.md").read_text(), re.S))
    env |= {"URL": server.url, "DEMO": str(server.data_dir / "demo.json"), "no_proxy": "*"}
    done = subprocess.run(
        ["bash", "-euo", "pipefail", "-c", script],
        cwd=folder,
        env=os.environ | env,
        capture_output=True,
        text=True,
        timeout=PATIENCE_S,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    assert '"diagnosis":"hypertension"' in done.stdout
    assert "[201,201]" in done.stdout  # The push.
    analysis = json.loads((folder / "analysis.json").read_text())
    assert analysis["outcome"] == "refer"
    assert analysis["reasons"][0]["message"] in (folder / "result.html").read_text()
    assert [result["status"] for result in analysis["results"]] == ["ok"] * 3
    return {result["kind"]: result["values"] for result in analysis["results"]}


def test_as_written(server, tmp_path):
    assert "pwv_ear_toe_m_s" in walk_through(server, tmp_path)["pwv"]


def test_with_a_real_phone_recording(either, tmp_path):
    folder = dataset("welltory") / "data" / "subject_04"
    values = walk_through(either, tmp_path, PULSE=str(folder / "PPG.csv"))["pwa"]
    chest_strap_bpm = 60_000 / np.loadtxt(folder / "RR.txt").mean()
    assert values["heart_rate_bpm"] == pytest.approx(chest_strap_bpm, abs=2)
    assert values["pwa_score"] > 0


def test_six_copies_of_an_upload_at_once(either):
    study, phones = either.studies[0]["id"], [either.api("health_worker") for _ in range(6)]
    patient = phones[0].ok("users/patients/", patient_body(study))["id"]
    body = upload_body(study, patient, content=pulse_csv())
    with ThreadPoolExecutor(6) as pool:
        answers = pool.map(lambda phone: phone.post(upload_path("pwa"), json=body), phones)
    assert Counter(answer.status_code for answer in answers) == {201: 1, 200: 5}
    assert len(phones[0].list("diagnostics/view_results/", patient_ids=patient)) == 1
