"""Random visits, played by the phone's own code in Node, end as the server ends them."""

import json
import random
import subprocess
from datetime import UTC, datetime, timedelta
from pathlib import Path

from harness.servers import PATIENCE_S, Api
from harness.support import program
from harness.uploads import upload_body, upload_path
from screening import simulate
from screening.readers import write_csv
from tests.browser.office import ANALYSES, Office

SEED = 20_260_713
VISITS = 40
HISTORIES = [{}, {}, {"pregnant": True}, {"diabetes": True, "diabetes_medication": True}]


def enrol_with_a_past(office, chance):
    patient = office.enrol(age_years=chance.choice([24, 24, 35, 47, 63, 78]))
    if answers := chance.choice(HISTORIES):
        then = datetime.now(UTC) - timedelta(days=chance.choice([30, 400]))
        body = upload_body(office.id, patient, answers, recorded_at=then.isoformat())
        office.api.ok(upload_path("questionnaire"), body)
    return patient


def play(office, patients):
    accounts = [office.worker, office.hire("health_worker")[0]]
    takes = [
        simulate.camera_pulse(seed=1, duration_s=40),
        simulate.camera_pulse(seed=3, duration_s=4),
        simulate.camera_pulse(seed=2, duration_s=60, irregularity=0.25),
    ]
    given = {
        "url": office.server.url,
        "study": office.id,
        "tokens": [Api(office.server.url).ok("auth/login/", each)["token"] for each in accounts],
        "patients": patients,
        "takes": [write_csv(take).decode() for take in takes],
        "seed": SEED,
    }
    done = subprocess.run(
        [program("node"), Path(__file__).with_name("two_phones.js")],
        input=json.dumps(given),
        capture_output=True,
        encoding="utf-8",
        timeout=3 * PATIENCE_S,
        check=False,
    )
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def test_two_phones_and_the_server_end_with_one_outcome_and_one_referral_at_most(server):
    office, chance = Office(server), random.Random(SEED)
    played = play(office, [enrol_with_a_past(office, chance) for _ in range(VISITS)])
    referrals, outcomes = office.open_referrals(), set()
    for each in played:
        (visit,) = office.api.list(ANALYSES, patient_ids=each["patient"], html=False)
        is_referred = visit["outcome"] in ("urgent", "refer")
        for phone in (each["offline"], *each["synced"]):
            assert phone["visits"] == [{"id": visit["id"], "assessment": visit["assessment"]}]
        assert [phone["referred"] for phone in each["synced"]] == [is_referred] * 2
        days = [row["within_days"] for row in referrals if row["patient"] == each["patient"]]
        assert days == ([visit["within_days"]] if is_referred else [])
        outcomes.add(visit["outcome"])
    assert outcomes == {"urgent", "refer", "advise", "low", "incomplete"}
