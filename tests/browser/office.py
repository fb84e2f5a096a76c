"""The other side of a phone: a study of its own for each test, and its admin."""

import sqlite3
from contextlib import closing, contextmanager
from uuid import uuid4

from harness.phone import enrol
from harness.servers import Api
from harness.support import ROOT

PULSE = ROOT / "examples" / "pulse.csv"
MEASUREMENTS, ANALYSES = "diagnostics/view_measurements/", "diagnostics/view_analyses/"
REFERRALS = "diagnostics/referrals/"


class Office:
    """The admin of a study that is new for each test, with one health worker."""

    def __init__(self, server):
        self.server, self.api = server, server.api("admin")
        self.study = self.api.ok("users/studies/", {"name": "Simulated study", "country": "IND"})
        self.id = self.study["id"]
        self.worker, self.member = self.hire("health_worker")

    def hire(self, role):
        account = {"username": f"simulated-{uuid4().hex[:8]}", "password": uuid4().hex}
        Api(self.server.url).ok("auth/register/", account)
        return account, self.admit(account, role)

    def admit(self, account, role):
        joining = {"join_code": self.study["join_code"], "role": role}
        asked = Api(self.server.url).sign_in(account).ok("users/join_requests/", joining)
        return self.api.ok(f"users/join_requests/{asked['id']}/approve/")

    def rows(self, path="users/patients/"):
        return self.api.list(path, study_ids=self.id)

    def outcomes(self):
        """Of every visit, once it is analysed."""
        return [self.api.finished_analysis(row["id"])["outcome"] for row in self.rows(ANALYSES)]

    def open_referrals(self):
        return [row for row in self.rows(REFERRALS) if row["status"] == "open"]

    def set(self, **settings):
        changed = self.api.patch(f"users/studies/{self.id}/", json=settings)
        assert changed.ok, changed.text

    def enrol(self, **details):
        return enrol(self.api, self.id, **details)["id"]

    def edit(self, patient, **changes):
        now = self.api.get(f"users/patients/{patient}/").json()
        edit = {"id": str(uuid4()), "changes": changes, "base": {k: now[k] for k in changes}}
        self.api.ok(f"users/patients/{patient}/edits/", edit)

    @contextmanager
    def undone(self):
        """What the server is given inside this block it loses, as by a restore."""
        path = self.server.data_dir / "database.sqlite3"
        with closing(sqlite3.connect(path, 60)) as live, closing(sqlite3.connect("")) as copy:
            live.backup(copy)
            yield
            copy.backup(live)


def network(phone, script="null"):
    phone.page.evaluate(f"void (window.network = {script})")


def patients_listed(phone, words=""):
    phone.open("")
    phone.page.get_by_role("searchbox").fill(words)
    return phone.page.locator(".rows").last.locator("bdi")
