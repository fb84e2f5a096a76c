"""Make this release's data folder, backup, phone app and phone store.

Run `python -m tests.compatibility.make` once for each release.
What an earlier release made is never made again.
"""

import gzip
import json
import lzma
import re
import shutil
import sqlite3
import tempfile
from contextlib import closing
from datetime import UTC, datetime
from pathlib import Path
from uuid import uuid4

from harness.faults.trial import poisoned_environment
from harness.servers import Api, Server, eventually
from harness.uploads import (
    RAISED,
    URGENT,
    WELL,
    patient_body,
    probes_csv,
    pulse_csv,
    upload_body,
    upload_path,
)
from screening import simulate
from screening.ecg.simulate import ecg
from screening.readers import write_csv
from screening.readers.audio import write_wav
from screening.sound.simulate import heart_sounds
from tests.clinic import PASSWORD
from tests.compatibility.phone_store import keep_store
from tests.compatibility.reading import THIS_RELEASE, read_whole

#: The fewest that a model is trained on, and a few over.
TRAINING_PEOPLE = 54


class Programme:
    """One of everything, made through the API as its users would."""

    def __init__(self, server):
        self.study = server.found_study()
        self.accounts = server.studies[0]["accounts"]
        self.api = server.api("admin")
        self.erased = []

    def enrol(self, number, **details):
        body = patient_body(self.study, name=f"Simulated patient {number}", **details)
        return self.api.ok("users/patients/", body)["id"]

    def upload(self, patient, kind, data=None, content=None, **metadata):
        metadata["device"] = {"model": "Simulated phone"}
        body = upload_body(self.study, patient, data, content, **metadata)
        return self.api.ok(upload_path(kind), body)["id"]

    def screen(self, *ids):
        asked = self.api.ok("diagnostics/run_analysis/", {"measurement_ids": ids})
        self.api.finished_analysis(asked["id"])

    def erase(self, patient):
        self.api.ok(f"users/patients/{patient}/erase/")
        self.erased.append(patient)

    def settle(self):
        eventually(lambda: not self.api.list("diagnostics/view_results/", statuses="pending"))

    def hire(self):
        code = self.api.list("users/studies/")[0]["join_code"]
        for name, role in {"worker": "health_worker", "clinician": "clinician"}.items():
            self.accounts[role] = {"username": name, "password": PASSWORD}
            self.api.ok(f"users/join_requests/{self._apply(name, role, code)}/approve/")
        self._apply("applicant", "clinician", code)

    def _apply(self, name, role, code):
        account, api = {"username": name, "password": PASSWORD}, Api(self.api.url)
        api.ok("auth/register/", account)
        return api.sign_in(account).ok("users/join_requests/", {"join_code": code, "role": role})[
            "id"
        ]

    def train(self):
        """Its people are erased afterwards, which keeps the folder small."""
        people = [self.enrol(100 + n, age_years=30 + n % 35) for n in range(TRAINING_PEOPLE)]
        for n, patient in enumerate(people):
            heavy = n % 2
            answers = WELL | {"weight_kg": 55 + 25 * heavy + n % 7, "waist_cm": 70 + 28 * heavy}
            answers |= {"hdl_mg_dl": 65 - 30 * heavy, "triglycerides_mg_dl": 90 + 120 * heavy}
            self.upload(
                patient, "questionnaire", answers | {"fasting_glucose_mg_dl": 85 + 25 * heavy}
            )
        self.settle()
        asked = self.api.ok(
            "training/models/", {"study": self.study, "recipe": "metabolic_syndrome"}
        )
        eventually(lambda: self.api.list("training/models/")[0]["status"] != "pending")
        self.api.ok(f"training/models/{asked['id']}/activate/")
        for patient in people:
            self.erase(patient)

    def every_kind(self):
        patient = self.enrol(1, age_years=58, place="सिम्युलेटेड गाँव")
        self.accounts["patient"] = self.api.ok(f"users/patients/{patient}/sign_in/")
        pulse = self.upload(patient, "pwa", content=pulse_csv())
        files = {
            "pwv": probes_csv(duration_s=12, rate_hz=100),
            "ecg": write_csv(ecg(seed=1, duration_s=15, rate_hz=128)),
            "heart_sound": write_wav(heart_sounds(seed=1, duration_s=8), 2000),
        }
        ids = [self.upload(patient, kind, {"height_cm": 165}, file) for kind, file in files.items()]
        self.screen(self.upload(patient, "questionnaire", RAISED), pulse, *ids)
        about = {"measurement_id": pulse}
        self.api.ok("diagnostics/label_measurement/", about | {"label": "hypertension"})
        self.api.ok("diagnostics/add_reference/", about | {"values": {"systolic_mmhg": 150}})
        diagnosis = {
            "id": str(uuid4()),
            "patient": patient,
            "study": self.study,
            "notes": "Simulated.",
        }
        diagnosis |= {"diagnosis": "hypertension", "measurement_ids": [pulse]}
        self.api.ok("diagnostics/add_analysis/", diagnosis)
        [referral] = self.api.list("diagnostics/referrals/")
        self.api.ok(f"diagnostics/referrals/{referral['id']}/close/", {"status": "seen"})

    def every_outcome(self):
        for number, answers in enumerate((WELL, WELL | {"smoker": True}, URGENT), 2):
            self.screen(self.upload(self.enrol(number), "questionnaire", answers))
        patient, short = self.enrol(5), write_csv(simulate.camera_pulse(seed=1, duration_s=4))
        retake = self.upload(patient, "pwa", content=short)
        self.screen(retake, self.upload(patient, "pwa", content=b"# crash\n" + short))

    def care(self):
        """A place, a corrected visit, a plan and a call."""
        district = {"id": str(uuid4()), "study": self.study, "name": "Simulated district"}
        clinic = district | {"id": str(uuid4()), "name": "Simulated clinic", "is_clinic": True}
        for place in (district, clinic | {"parent": district["id"]}):
            self.api.ok("users/places/", place)
        patient, visit = self.enrol(9, place_id=clinic["id"], sex="other"), str(uuid4())
        mistyped = self.upload(patient, "questionnaire", URGENT, visit=visit)
        self.upload(patient, "questionnaire", RAISED, visit=visit, replaces=mistyped)
        self.settle()
        self.api.finished_analysis(visit)
        about = {"patient": patient, "study": self.study}
        plan = {
            "conditions": ["hypertension"],
            "medicines": [{"name": "Amlodipine", "dose": "5 mg"}],
        }
        for path, body in (("care/contacts/", {"result": "will_go"}), ("care/plans/", plan)):
            now = datetime.now(UTC).isoformat()
            self.api.ok(path, about | body | {"id": str(uuid4()), "recorded_at": now})

    def corrections(self):
        kept, duplicate, withdrawn = self.enrol(6), self.enrol(6, age_years=47), self.enrol(7)
        wrong = self.upload(duplicate, "questionnaire", URGENT)
        self.screen(self.upload(duplicate, "questionnaire", WELL), wrong)
        self.api.ok("diagnostics/mark_in_error/", {"measurement_id": wrong, "reason": "Simulated."})
        self.api.ok(f"users/patients/{duplicate}/merge/", {"into": kept})
        edit = {
            "id": str(uuid4()),
            "changes": {"place": "Simulated village"},
            "base": {"place": ""},
        }
        self.api.ok(f"users/patients/{kept}/edits/", edit)
        self.api.ok(f"users/patients/{withdrawn}/consent/", {"consent": False})
        self.upload(erased := self.enrol(8), "pwa", content=pulse_csv())
        self.erase(erased)
        self.settle()
        return duplicate, kept


def _keep_folder(source, target):
    """The database and recordings, without the secret key."""
    shutil.copytree(source / "recordings", target / "recordings")
    with closing(sqlite3.connect(source / "database.sqlite3")) as database:
        # Small pages, since most tables and indexes hold only a few rows.
        database.executescript("PRAGMA journal_mode=DELETE; PRAGMA page_size=1024")
        database.execute("VACUUM INTO ?", [str(target / "database.sqlite3")])


def keep_app(api, study, target):
    """The phone app as this server gives it, and the definitions that a phone would store."""
    worker = "/app/service-worker.js"
    release = json.loads(re.match("const RELEASE = (.*);", api.get(api.url + worker).text)[1])
    paths = ["/app/", worker, "/app/manifest.webmanifest", *release["files"]]
    kept = {}
    for path in [*paths, f"/apis/sync/definitions/?study={study}&version=2"]:
        response = api.get(api.url + path)
        response.raise_for_status()
        names = {"Content-Type", "Content-Security-Policy"} & {*response.headers}
        headers = {name: response.headers[name] for name in sorted(names)}
        kept[path.partition("?")[0]] = {
            "headers": headers,
            "body": response.content.decode("latin1"),
        }
    target.write_bytes(lzma.compress(json.dumps(kept).encode()))


def main():
    target = THIS_RELEASE
    with tempfile.TemporaryDirectory() as folder, poisoned_environment() as env:
        del env["PYMEDSERVER_ANALYSIS_SECONDS"]  # Nothing here hangs.
        with Server(Path(folder), env=env, demo=False) as server:
            made = Programme(server)
            for step in (made.hire, made.train, made.every_kind, made.every_outcome, made.care):
                step()
            expected = {"merged": made.corrections(), "erased": made.erased[-1]}
            expected |= {"study": made.study, "accounts": made.accounts}
            shutil.rmtree(target, ignore_errors=True)
            target.mkdir()
            keep_store(server, target)
            expected["seen"] = read_whole(server.url, made.accounts)
            pull = made.api.get("sync/pull/", params={"study": made.study, "limit": 500})
            expected["cursor"] = pull.json()["cursor"]
            keep_app(made.api, made.study, target / "app.json.xz")
        _keep_folder(server.data_dir, target / "data")
        server.run("backup", target / "backup.tar.gz")
    (target / "expected.json.gz").write_bytes(gzip.compress(json.dumps(expected).encode()))


if __name__ == "__main__":
    main()
