"""Real server processes on loopback, and an HTTP client for them."""

import json
import os
import re
import subprocess
import sys
import time
from contextlib import closing, contextmanager
from urllib.parse import urlsplit
from uuid import uuid4

import requests

PATIENCE_S = 180


def eventually(probe, what="the condition", patience_s=PATIENCE_S):
    """The first true value of `probe()`. The deadline only stops a hang: it times nothing."""
    deadline = time.monotonic() + patience_s
    while True:
        asked_at = time.monotonic()
        if value := probe():
            return value
        assert time.monotonic() < deadline, f"Gave up waiting for {what}."
        # A costly probe rests longer, or it would take the processor from what it waits for.
        time.sleep(min(max(0.05, 2 * (time.monotonic() - asked_at)), 0.5))


@contextmanager
def scratch_database(url):
    """The URL of a new, empty database on the PostgreSQL server at `url`."""
    import psycopg2

    name = f"pymedserver_test_{uuid4().hex}"
    with closing(psycopg2.connect(url)) as connection:
        connection.autocommit = True
        connection.cursor().execute(f"CREATE DATABASE {name}")
        try:
            yield urlsplit(url)._replace(path=f"/{name}").geturl()
        finally:
            connection.cursor().execute(f"DROP DATABASE {name} WITH (FORCE)")


class Api(requests.Session):
    """Paths are under /apis/."""

    def __init__(self, url):
        super().__init__()
        self.url = url
        self.trust_env = False

    def request(self, method, url, **options):
        url = url if "://" in url else f"{self.url}/apis/{url}"
        return super().request(method, url, **{"timeout": PATIENCE_S} | options)

    def ok(self, path, body=None):
        response = self.post(path, json=body or {})
        assert response.ok, response.text
        return response.json() if response.content else None

    def list(self, path, **query):
        response = self.get(path, params=query)
        assert response.ok, response.text
        return response.json()["results"]

    def search(self, study, words):
        return self.ok("users/patients/search/", {"study": study, "words": words})["results"]

    def sign_in(self, account):
        self.headers["Authorization"] = f"Token {self.ok('auth/login/', account)['token']}"
        return self

    def finished_analysis(self, id):
        def done():
            analysis = self.list("diagnostics/view_analyses/", ids=id)[0]
            return analysis["status"] == "done" and analysis

        return eventually(done, "the analysis")


class Server:
    """`pymedserver serve --demo`, embedded unless `env` says otherwise.

    It can be stopped and started again, on the same folder and port.
    """

    def __init__(
        self,
        folder,
        *,
        env=None,
        command=(sys.executable, "-m", "pymedserver"),
        options=(),
        demo=True,
    ):
        self.folder, self.command, self.port = folder, list(command), 0
        self.options = [*(["--demo"] if demo else []), *options]
        self.data_dir = folder / "data"
        self.log = folder / "server.log"
        inherited = {k: v for k, v in os.environ.items() if k not in ("DATABASE_URL", "REDIS_URL")}
        self.env = inherited | {"PYMEDSERVER_DATA_DIR": str(self.data_dir)} | (env or {})

    def start(self):
        with self.log.open("w") as log:
            self.process = subprocess.Popen(
                [*self.command, "serve", "--port", str(self.port), *self.options],
                cwd=self.folder,
                env=self.env,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
            )
        try:
            self.url = eventually(self._listening, "the server")[1]
        except BaseException:
            self.stop(kill=True)
            raise
        self.port = urlsplit(self.url).port
        if "--demo" in self.options:
            self.studies = json.loads((self.data_dir / "demo.json").read_text())["studies"]
        return self

    def _listening(self):
        assert self.process.poll() is None, self.log.read_text()
        return re.search(r"Listening on (\S+) ", self.log.read_text())

    def stop(self, *, kill=False):
        self.process.kill() if kill else self.process.terminate()
        return self.process.wait(PATIENCE_S)

    def run(self, *arguments):
        """The output of another command, on the same folder."""
        command = [*self.command, *arguments]
        done = subprocess.run(command, env=self.env, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    def found_study(self, username="admin"):
        """In place of the demo: an empty study, whose admin `api("admin")` then gives."""
        made = self.run("setup", "--username", username, "--study", "Simulated", "--country", "IND")
        admin = {"username": username, "password": re.search(r"Password: (\S+)", made)[1]}
        id = re.search(r"Study: (\S+)", made)[1]
        self.studies = [{"id": id, "accounts": {"admin": admin}}]
        return id

    def api(self, role, study=0):
        return Api(self.url).sign_in(self.studies[study]["accounts"][role])

    __enter__ = start

    def __exit__(self, *_):
        self.stop()
