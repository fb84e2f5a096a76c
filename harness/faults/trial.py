"""A server under load, and the check of what it promised."""

import hashlib
import os
import tempfile
from collections import Counter
from contextlib import contextmanager
from pathlib import Path

import psutil
import pytest

from harness.faults.phones import GENTLE_PACE, PHONES, Phones
from harness.servers import Server
from harness.stack import APPS, Stack
from harness.support import ROOT

#: Ids in one request's filter.
BATCH = 100
WORKERS = ("analysis", "analysis-2", "background")


class Trial:
    def __init__(self, server, phones, notes):
        self.server, self.phones, self.notes = server, phones, notes
        self.api = phones.sign_in()
        self.patient = phones.enrol(self.api)
        self._uploads_checked = self._screenings_checked = 0

    def poisoned(self, poison):
        """The ids of the processes that have met this poison."""
        return [int(note.suffix[1:]) for note in self.notes.glob(f"{poison}.*")]

    def forget_poisoned(self):
        for note in self.notes.glob("*.*"):
            note.unlink()

    @contextmanager
    def analyser_in_mid_task(self):
        """A worker's child, held in the middle of an acknowledged recording."""
        self.forget_poisoned()
        (self.notes / "holding").touch()
        try:
            self.phones.record(self.api, self.patient, first_line="hold")
            held = self.phones.wait_for(lambda: self.poisoned("hold"), "a task to start")
            yield psutil.Process(held[0])
        finally:
            (self.notes / "holding").unlink()

    def rows(self, path, **query):
        page = {"next": f"diagnostics/{path}/"}
        query |= {"study_ids": self.phones.study, "limit": 200}
        while page["next"]:
            response = self.phones.wait_for(lambda p=page, q=query: self._get(p["next"], q), path)
            page, query = response.json(), {}
            yield from page["results"]

    def _get(self, path, query=None):
        """False while the proxy has yet to notice that a web process is back."""
        response = self.api.get(path, params=query)
        assert response.status_code in (200, 503), response.text
        return response.ok and response

    def rush(self, uploads):
        """This many more, as fast as the server takes them."""
        self.phones.pace = 0
        self.phones.wait_for_uploads(uploads)
        self.phones.pace = GENTLE_PACE
        self.check()

    def check(self):
        """Hold the server to all that it has acknowledged since the last check."""
        self.phones.wait_for_uploads(2 * PHONES)
        with self.phones.between_visits:
            self._check_new()

    def _check_new(self, *, download=True):
        screenings = self.phones.screenings[self._screenings_checked :]
        uploads = self.phones.uploads[self._uploads_checked :]
        for start in range(0, len(uploads), BATCH):
            self._check_uploads({u.id: u for u in uploads[start : start + BATCH]}, download)
        for start in range(0, len(screenings), BATCH):
            self._check_outcomes(dict(screenings[start : start + BATCH]))
        self._uploads_checked += len(uploads)
        self._screenings_checked += len(screenings)

    def _check_uploads(self, uploads, download):
        ids = ",".join(uploads)
        self.phones.wait_for(
            lambda: not list(self.rows("view_results", measurement_ids=ids, statuses="pending")),
            "every result",
        )
        stored = list(self.rows("view_measurements", ids=ids))
        assert Counter(row["id"] for row in stored) == Counter(list(uploads))
        results = self.rows("view_results", measurement_ids=ids)
        assert Counter(result["measurement_id"] for result in results) == Counter(list(uploads))
        for row in stored:
            self._check_upload(uploads[row["id"]], row, download)

    def _check_upload(self, sent, row, download):
        assert (row["data"], row["file_sha256"]) == (sent.data, sent.sha256)
        assert row["result"]["status"] == sent.status, row["result"]
        if sent.sha256 and download:
            file = self.phones.wait_for(lambda: self._get(row["file_url"]), "the file")
            assert hashlib.sha256(file.content).hexdigest() == sent.sha256
        if sent.sha256 and sent.status == "ok":
            found = row["result"]["values"]["heart_rate_bpm"]
            assert found == pytest.approx(sent.heart_rate_bpm, abs=3)

    def _check_outcomes(self, expected):
        # Each was asked for after its uploads, whose results have now finished.
        rows = self.rows("view_analyses", ids=",".join(expected), html=False)
        assert {row["id"]: row["outcome"] for row in rows} == expected

    def check_whole(self):
        """End the load. The study must hold all that was acknowledged, and nothing more."""
        self.phones.finish()
        self._check_new()
        self._uploads_checked = self._screenings_checked = 0
        self._check_new(download=False)
        self.server.run("verify")
        acknowledged = Counter(upload.id for upload in self.phones.uploads)
        assert Counter(row["id"] for row in self.rows("view_measurements")) == acknowledged
        assert len(list(self.rows("view_analyses", html=False))) == len(self.phones.screenings)


@contextmanager
def poisoned_environment():
    with tempfile.TemporaryDirectory() as notes:
        yield {
            "PYTHONPATH": os.pathsep.join(map(str, (Path(__file__).with_name("poison"), ROOT))),
            "POISON_NOTES": notes,
            "PYMEDSERVER_SWEEP_SECONDS": "1",
            # A good recording takes a few hundredths of this.
            "PYMEDSERVER_ANALYSIS_SECONDS": "3",
            "PYMEDSERVER_RATE_LIMIT": str(10**9),
        }


@contextmanager
def scaled():
    with poisoned_environment() as env, Stack(env, services=(*APPS, "analysis-2")) as stack:
        # Behind a link, so that it can be taken away in one step.
        (stack.folder / "volume").mkdir()
        (stack.data_dir / "recordings").symlink_to(stack.folder / "volume")
        with Phones(stack.api, stack.study) as phones:
            yield Trial(stack, phones, Path(env["POISON_NOTES"]))


@contextmanager
def embedded(folder):
    with poisoned_environment() as env, Server(folder, env=env, demo=False) as server:
        study = server.found_study()
        with Phones(lambda: server.api("admin"), study) as phones:
            yield Trial(server, phones, Path(env["POISON_NOTES"]))
