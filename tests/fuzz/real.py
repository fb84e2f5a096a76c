"""Real ids, secrets and files, mixed into generated requests so that they get past the door."""

import base64
import re
from datetime import UTC, datetime
from functools import cached_property
from uuid import uuid4

from harness.servers import Api
from harness.support import ROOT
from harness.uploads import URGENT, patient_body, upload_body, upload_path
from tests.clinic import PASSWORD

RECORDINGS = {
    "pwa": "pulse.csv",
    "pwv": "probes.csv",
    "ecg": "ecg.csv",
    "heart_sound": "heart-sound.wav",
    "doppler": "doppler.csv",
}
ROSTER = b"name,sex,age,consent\nSimulated patient,female,50,yes\n"


def recording(kind):
    return (ROOT / "examples" / RECORDINGS[kind]).read_bytes()


class Real:
    """Things for one operation to work on. They are made for it, since it may destroy them."""

    def __init__(self, admin, study, path):
        self.admin, self.study, self.path = admin, study, path

    def new_patient(self):
        return self.admin.ok("users/patients/", patient_body(self.study))["id"]

    @cached_property
    def patient(self):
        return self.new_patient()

    @cached_property
    def measurement(self):
        kind = "heart_sound" if "sound" in self.path else "pwa"
        body = upload_body(self.study, self.patient, content=recording(kind))
        return self.admin.ok(upload_path(kind), body)["id"]

    @cached_property
    def referral(self):
        body = upload_body(self.study, self.patient, URGENT)
        ids = [self.admin.ok(upload_path("questionnaire"), body)["id"]]
        asked = self.admin.ok("diagnostics/run_analysis/", {"measurement_ids": ids})
        self.admin.finished_analysis(asked["id"])
        return self.admin.list("diagnostics/referrals/", patient_ids=self.patient)[0]["id"]

    @cached_property
    def contact(self):
        about = {"id": str(uuid4()), "patient": self.patient, "study": self.study}
        said = {"recorded_at": datetime.now(UTC).isoformat(), "result": "will_go"}
        return self.admin.ok("care/contacts/", about | said)["id"]

    @cached_property
    def place(self):
        place = {"id": str(uuid4()), "study": self.study, "name": uuid4().hex, "parent": None}
        return self.admin.ok("users/places/", place)["id"]

    @cached_property
    def account(self):
        account = {"username": uuid4().hex, "password": PASSWORD}
        Api(self.admin.url).ok("auth/register/", account)
        return account

    @cached_property
    def join_code(self):
        return self.admin.get(f"users/studies/{self.study}/").json()["join_code"]

    @cached_property
    def join_request(self):
        self.applicant = Api(self.admin.url).sign_in(self.account)
        asked = {"join_code": self.join_code, "role": "health_worker"}
        return self.applicant.ok("users/join_requests/", asked)["id"]

    @cached_property
    def member(self):
        return self.admin.ok(f"users/join_requests/{self.join_request}/approve/")["id"]

    @cached_property
    def device(self):
        return self.member and self.applicant.list("users/devices/")[0]["id"]

    @cached_property
    def model(self):
        runs = self.admin.list("training/models/")
        return next((run for run in runs if run["status"] == "done"), runs[0])["id"]

    def id_in_path(self):
        """Fails on a new kind of thing, so that no route is fuzzed only as far as its 404."""
        things = re.search(r"(\w+)/\{id\}", self.path)[1]
        name = {"files": "measurement", "studies": "study"}.get(things, things.removesuffix("s"))
        return getattr(self, name)

    def _file(self, media_type):
        kind = next((kind for kind in RECORDINGS if f"/{kind}/" in self.path), None)
        kind = "pwa" if "push" in self.path else kind
        if kind is None:
            return ROSTER if "roster" in self.path else None
        if media_type == "multipart/form-data":
            return recording(kind)
        return {"name": RECORDINGS[kind], "base64": base64.b64encode(recording(kind)).decode()}

    def values(self, media_type):
        """By a field's name, what makes a value that the server would take."""
        return {
            "id": lambda: str(uuid4()),
            "study": lambda: self.study,
            "study_ids": lambda: [self.study],
            "patient": lambda: self.patient,
            "patient_ids": lambda: [self.patient],
            "into": self.new_patient,
            "measurement_id": lambda: self.measurement,
            "measurement_ids": lambda: [self.measurement],
            "file": lambda: self._file(media_type),
            "consent": lambda: True,
            "path": lambda: upload_path("pwa"),
            "body": lambda: upload_body(self.study, self.patient),
            "size": lambda: len(recording("pwa")),
            "age_years": lambda: 50,
            "birth_date": lambda: "1970-01-01",
            "username": lambda: self.account["username"] if "login" in self.path else uuid4().hex,
            **dict.fromkeys(("password", "old_password", "new_password"), lambda: PASSWORD),
            "join_code": lambda: self.join_code,
            "code": lambda: self.admin.ok(f"users/members/{self.member}/pairing/")["code"],
        }

    def mixed(self, generated, media_type, chosen):
        """`generated`, with a real value in each field that has one and that `chosen()` picks."""
        if isinstance(generated, list):
            return [self.mixed(each, media_type, chosen) for each in generated]
        if not isinstance(generated, dict):
            return generated
        values = self.values(media_type)
        if "consent" in generated and "sex" in generated and "birth_date" not in generated:
            generated = {"age_years": None} | generated  # The schema cannot say "one of the two".
        return {
            name: values[name]()
            if name in values and chosen()
            else self.mixed(value, media_type, chosen)
            for name, value in generated.items()
        }
