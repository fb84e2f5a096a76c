"""The services of docker-compose.yml as plain processes on loopback, each the test's own.

Commands and the Caddyfile are the deployed ones. Only addresses and paths differ.
"""

import json
import os
import secrets
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
from contextlib import closing, suppress
from pathlib import Path

import psutil
import psycopg2
import pytest
import redis
import requests
import yaml

from harness.servers import PATIENCE_S, Api, eventually
from harness.support import ROOT, program

COMPOSE = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]
APPS = ("web1", "web2", "analysis", "background", "beat")


def free_ports(count):
    """Below the range that outgoing connections take, so that a port is still free on restart."""
    ports = set()
    while len(ports) < count:
        port = 10_000 + secrets.randbelow(20_000)
        with socket.socket() as probe, suppress(OSError):
            probe.bind(("127.0.0.1", port))
            ports.add(port)
    return list(ports)


def answers(probe):
    try:
        return probe()
    except (OSError, psycopg2.Error):
        return False


def _postgres_programs():
    found = sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb")) or [Path(program("initdb"))]
    return found[-1].parent


class Stack:
    """Start it with `with`. Then `start`, `stop` and `kill` take a service's name.

    A further replica of a service is named like `analysis-2`.
    """

    def __init__(self, env=None, services=APPS):
        self.services, self.processes = services, {}
        for name in ("caddy", "redis-server"):
            program(name)
        self.postgres = _postgres_programs()
        # Not pytest's folder, which PostgreSQL's own user could not enter.
        self.folder = Path(tempfile.mkdtemp(prefix="pymedserver-stack-"))
        self.folder.chmod(0o711)
        self.data_dir = self.folder / "data"
        names = ("postgres", "redis", "proxy", "http", "web1", "web2")
        self.ports = dict(zip(names, free_ports(len(names)), strict=True))
        self.url = f"https://localhost:{self.ports['proxy']}"
        self.database_url = f"postgres://pymedserver@127.0.0.1:{self.ports['postgres']}/postgres"
        self.metrics_token = secrets.token_hex(16)
        self.env = (
            os.environ
            | {
                "DJANGO_SETTINGS_MODULE": "pymedserver.settings",
                "DATABASE_URL": self.database_url,
                "REDIS_URL": f"redis://127.0.0.1:{self.ports['redis']}/0",
                "PYMEDSERVER_URL": self.url,
                "PYMEDSERVER_DATA_DIR": str(self.data_dir),
                "PYMEDSERVER_TRUSTED_PROXIES": "127.0.0.1",
                "PYMEDSERVER_METRICS_TOKEN": self.metrics_token,
                "OMP_NUM_THREADS": "1",
            }
            | (env or {})
        )

    def __enter__(self):
        try:
            self._make_database()
            self.start("postgres", "redis")
            self.run(*COMPOSE["migrate"]["command"][1:])
            self.start(*self.services)
            self.start("proxy")
            self._found_study()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_):
        for name in list(self.processes):
            self.kill(name)
        shutil.rmtree(self.folder, ignore_errors=True)

    @property
    def _as_postgres(self):
        """PostgreSQL refuses to run as root."""
        return {"user": "postgres", "cwd": self.folder} if os.geteuid() == 0 else {}

    def _make_database(self):
        (folder := self.folder / "postgres").mkdir()
        if self._as_postgres:
            shutil.chown(folder, "postgres")
        options = ["-U", "pymedserver", "-A", "trust", "-E", "UTF8", "--locale=C", "--no-sync"]
        command = [self.postgres / "initdb", "-D", folder, *options]
        subprocess.run(command, check=True, capture_output=True, **self._as_postgres)

    def _found_study(self):
        made = self.run("setup", "--username", "admin", "--study", "Stack", "--country", "IND")
        self.account = {"username": "admin", "password": made.split("Password: ")[1].split()[0]}
        self.study = self.api().list("users/studies/")[0]["id"]

    def _launch(self, name):
        """The service's command, what it adds to the environment, and options for Popen."""
        command = list(COMPOSE[name.partition("-")[0]]["command"])
        port = str(self.ports.get(name))
        if name == "postgres":
            place = ["-D", self.folder / name, "-h", "127.0.0.1", "-p", port, "-k", ""]
            return [self.postgres / command[0], *place, *command[1:]], {}, self._as_postgres
        if name == "redis":
            return [*command, "--bind", "127.0.0.1", "--port", port], {}, {}
        if name == "proxy":
            command[command.index("--config") + 1] = ROOT / "deploy" / "Caddyfile"
            webs = [f"127.0.0.1:{self.ports[web]}" for web in self.services if web in self.ports]
            env = dict.fromkeys(("HOME", "XDG_DATA_HOME", "XDG_CONFIG_HOME"), str(self.folder))
            env |= {"WEB_SERVERS": " ".join(webs), "HTTP_PORT": str(self.ports["http"])}
            return command, env | {"CADDY_OPTIONS": "default_bind 127.0.0.1"}, {}
        env = {"PYMEDSERVER_LISTEN": f"127.0.0.1:{port}", "PGAPPNAME": name}
        env["PYMEDSERVER_ALIVE_FILE"] = str(self.folder / f"{name}.alive")
        return [sys.executable, "-m", *command], env, {}

    def start(self, *names):
        for name in names:
            command, env, options = self._launch(name)
            with (self.folder / f"{name}.log").open("a") as log:
                self.processes[name] = subprocess.Popen(
                    command,
                    env=self.env | env,
                    stdin=subprocess.DEVNULL,
                    stdout=log,
                    stderr=log,
                    **{"cwd": self.folder} | options,
                )
        for name in names:
            eventually(lambda name=name: self._ready(name), name)

    def _ready(self, name):
        if self.processes[name].poll() is not None:
            pytest.fail(f"{name} ended:\n{self.log(name)[-3000:]}")
        if name == "postgres":
            return answers(lambda: self.sql("SELECT 1"))
        if name == "proxy":
            return answers(lambda: self.anonymous().get(f"{self.url}/healthz").ok)
        if name.startswith("web"):
            url = f"http://127.0.0.1:{self.ports[name]}/healthz"
            return answers(lambda: requests.get(url, timeout=PATIENCE_S).ok)
        if name in self.ports:
            return answers(
                lambda: not socket.create_connection(("127.0.0.1", self.ports[name])).close()
            )
        return True

    def family(self, name):
        """The service's process and all that it has started."""
        parent = psutil.Process(self.processes[name].pid)
        return [parent, *parent.children(recursive=True)]

    def kill(self, name):
        """kill -9, as when a container dies."""
        with suppress(psutil.NoSuchProcess):
            family = self.family(name)
            for process in family:
                with suppress(psutil.NoSuchProcess):
                    process.kill()
            self.processes[name].wait(PATIENCE_S)
            eventually(lambda: not any(map(is_alive, family)), f"{name} to die")
        del self.processes[name]

    def stop(self, name, how=signal.SIGTERM):
        process = self.processes.pop(name)
        process.send_signal(how)
        return process.wait(PATIENCE_S)

    def run(self, *arguments, module="pymedserver"):
        """A command's output, in the services' environment."""
        command = [sys.executable, "-m", module, *arguments]
        done = subprocess.run(command, env=self.env, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    def sql(self, query, *parameters):
        with closing(psycopg2.connect(self.database_url)) as connection:
            connection.autocommit = True
            cursor = connection.cursor()
            cursor.execute(query, parameters or None)
            return cursor.fetchall() if cursor.description else None

    def redis(self):
        return redis.Redis("127.0.0.1", self.ports["redis"], socket_timeout=PATIENCE_S)

    def log(self, name):
        return (self.folder / f"{name}.log").read_text()

    def log_lines(self, *names):
        return [json.loads(line) for name in names for line in self.log(name).splitlines()]

    def anonymous(self):
        api = Api(self.url)
        api.verify = str(self.folder / "caddy/pki/authorities/local/root.crt")
        return api

    def api(self):
        """The study's admin, through the proxy."""
        return self.anonymous().sign_in(self.account)


def is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() != psutil.STATUS_ZOMBIE
    return False
