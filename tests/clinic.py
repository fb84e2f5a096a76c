"""A small study and its people, who talk to the API through Django's test client."""

from datetime import UTC, datetime, timedelta
from functools import cache
from uuid import uuid4

from django.test import Client

from harness.uploads import patient_body, upload_body, upload_path

PASSWORD = "a long test password"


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

    def add_place(self, name, parent=None, **details):
        body = {"id": str(uuid4()), "study": self.id, "name": name, "parent": parent}
        return self.admin.ok("users/places/", body | details)["id"]

    def give_places(self, caller, *places):
        member = self.study.memberships.get(user=caller.user)
        body = {"role": member.role, "places": places}
        response = self.admin.send("put", f"users/members/{member.pk}/", body)
        assert response.status_code == 200, response.content

    def move(self, patient, place):
        now = self.admin.get(f"users/patients/{patient}/").json()["place_id"]
        edit = {"id": str(uuid4()), "changes": {"place_id": place}, "base": {"place_id": now}}
        self.admin.ok(f"users/patients/{patient}/edits/", edit)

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


def ago(**span):
    return (datetime.now(UTC) - timedelta(**span)).isoformat()


def work():
    """Run the task of each pending result here and now, through the real child process."""
    from analysis import tasks
    from analysis.models import Result

    for id in Result.objects.filter(status="pending").order_by("number").values_list("pk"):
        tasks.analyse(str(id[0]))


def refusal(response):
    """Status and code."""
    return response.status_code, response.json()["error"]["code"]
