"""A small study and its people, who talk to the API through Django's test client."""

import base64
from datetime import UTC, datetime
from functools import cache
from uuid import uuid4

from django.test import Client

from screening import simulate
from screening.readers import write_csv

PASSWORD = "a long test password"
#: A questionnaire whose outcome is `low` for the clinic's patient.
WELL = {
    "height_cm": 165,
    "weight_kg": 56,
    "waist_cm": 68,
    "systolic_mmhg": 112,
    "diastolic_mmhg": 72,
    "smoker": False,
    "diabetes": False,
    "cvd_history": False,
    "bp_medication": False,
}
RAISED = WELL | {"systolic_mmhg": 150, "diastolic_mmhg": 95}
URGENT = WELL | {"systolic_mmhg": 210, "diastolic_mmhg": 110}


@cache
def pulse_csv(seed=1, **options):
    return write_csv(simulate.camera_pulse(seed=seed, **options))


@cache
def probes_csv(seed=1, **options):
    return write_csv(simulate.probe_pulses(seed=seed, **options))


def patient_body(study_id, **changes):
    body = {"id": str(uuid4()), "study": str(study_id), "name": "Simulated patient"}
    return body | {"sex": "female", "age_years": 45, "consent": True} | changes


def upload_body(study_id, patient_id, data=None, content=None, **metadata):
    body = {
        "id": str(uuid4()),
        "metadata": {
            "patient": str(patient_id),
            "study": str(study_id),
            "recorded_at": datetime.now(UTC).isoformat(),
        }
        | metadata,
        "data": data or {},
    }
    if content is not None:
        body["file"] = {"name": "recording.csv", "base64": base64.b64encode(content).decode()}
    return body


def upload_path(kind):
    return f"diagnostics/add_measurement/{kind}/clinician/"


class Caller:
    """Someone with a token, or nobody. Paths are under /apis/."""

    def __init__(self, user=None, token=None):
        from users.services import devices

        self.user = user
        self.token = devices.issue_token(user=user).token if user and not token else token
        self.http = Client(headers={"Authorization": f"Token {self.token}"} if self.token else {})

    def get(self, path, **query):
        return self.http.get(f"/apis/{path}", query)

    def send(self, method, path, body=None):
        return getattr(self.http, method)(f"/apis/{path}", body or {}, "application/json")

    def post(self, path, body=None):
        return self.send("post", path, body)

    def ok(self, path, body=None):
        """POST, expecting success."""
        response = self.post(path, body)
        assert response.status_code < 300, response.content
        return response.json() if response.content else None

    def list(self, path, **query):
        response = self.get(path, **query)
        assert response.status_code == 200, response.content
        return response.json()["results"]


@cache
def _password_hash():
    from django.contrib.auth.hashers import make_password

    return make_password(PASSWORD)


def account(username):
    from users.models import User

    return User.objects.create(username=username, password=_password_hash())


class Clinic:
    def __init__(self, name):
        from users.models import User
        from users.services import studies

        self.name = name
        self.admin = Caller(account(f"{name}-admin"))
        self.study = studies.found_study(
            admin=self.admin.user, name=f"The {name} study", country="IND", waist_population="us"
        )
        self.id = str(self.study.pk)
        self.clinician = self.hire("clinician")
        self.worker = self.hire("health_worker")
        self.patient_id = self.enrol()
        self.sign_in = self.admin.ok(f"users/patients/{self.patient_id}/sign_in/")
        self.patient = Caller(User.objects.get(username=self.sign_in["username"]))

    def hire(self, role, user=None):
        user = user or account(f"{self.name}-{role}")
        self.study.memberships.create(user=user, role=role)
        return Caller(user)

    def member_id(self, caller):
        return self.study.memberships.get(user=caller.user).pk

    def enrol(self, **changes):
        return self.worker.ok("users/patients/", patient_body(self.id, **changes))["id"]

    def body(self, data=None, content=None, patient=None, **metadata):
        return upload_body(self.id, patient or self.patient_id, data, content, **metadata)

    def upload(self, kind="questionnaire", data=None, content=None, **options):
        return self.worker.ok(upload_path(kind), self.body(data, content, **options))["id"]

    def screen(self, *measurement_ids):
        """Ask for an outcome, let the worker finish, and return the analysis's id."""
        asked = self.worker.ok("diagnostics/run_analysis/", {"measurement_ids": measurement_ids})
        work()
        return asked["id"]

    def analysis(self, id, by=None, **query):
        return (by or self.worker).list("diagnostics/view_analyses/", ids=id, **query)[0]

    def measurement(self, id, by=None):
        return (by or self.worker).list("diagnostics/view_measurements/", ids=id)[0]


def work():
    """Run the task of each pending result here and now, through the real child process."""
    from analysis import tasks
    from analysis.models import Result

    for id in Result.objects.filter(status="pending").order_by("number").values_list("pk"):
        tasks.analyse(str(id[0]))


def refusal(response):
    """Status and code."""
    return response.status_code, response.json()["error"]["code"]
