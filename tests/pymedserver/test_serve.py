"""The commands, as processes."""

import io
import re
import shutil
import stat
import subprocess
import sys
import zipfile

import pytest

from harness.servers import PATIENCE_S, Api, Server
from harness.support import ROOT
from harness.uploads import upload_path
from pymedserver.commands import setup
from tests.clinic import PASSWORD, Caller

APPS = ("client", "reports", "sync", "care", "analysis", "measurements", "users")
PACKAGES = ("pymedserver", *APPS, "core", "screening")


def run(server, *arguments):
    options = {"env": server.env, "cwd": server.folder, "timeout": PATIENCE_S}
    return subprocess.run([*server.command, *arguments], capture_output=True, text=True, **options)


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", folder]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    return next(folder.glob("*.whl"))


@pytest.fixture(scope="module")
def installed(wheel, tmp_path_factory):
    """The demo, served from the wheel's files and outside the checkout."""
    folder = tmp_path_factory.mktemp("installed")
    zipfile.ZipFile(wheel).extractall(folder / "site")
    with Server(folder, env={"PYTHONPATH": str(folder / "site")}) as server:
        yield server


def test_the_wheel_holds_every_file_of_the_packages(wheel):
    files = {
        path.relative_to(ROOT).as_posix()
        for package in PACKAGES
        for path in (ROOT / package).rglob("*")
        if path.is_file() and "__pycache__" not in path.parts
    }
    assert not files - set(zipfile.ZipFile(wheel).namelist())


def test_the_installed_command_analyses_and_serves_pages(installed):
    shutil.copy(ROOT / "examples" / "pulse.csv", installed.folder)
    assert "heart_rate_bpm" in run(installed, "analyze", "pwa", "pulse.csv", "--json").stdout
    for path in ("/healthz", "/", "/app/", "/apis/docs/", "/static/shared/base.css"):
        assert Api(installed.url).get(installed.url + path).status_code == 200


def test_secrets_are_random_and_private(installed):
    for name in ("demo.json", "secret_key"):
        assert stat.S_IMODE((installed.data_dir / name).stat().st_mode) == 0o600
    passwords = [a["password"] for s in installed.studies for a in s["accounts"].values()]
    assert len(set(passwords)) == 8
    assert all(password in installed.log.read_text() for password in passwords)


def test_an_unknown_route_gets_no_debug_page(installed):
    assert Api(installed.url).get("nowhere/").json()["error"]["code"] == "not_found"


@pytest.mark.parametrize(("signed_in", "status"), [(True, 413), (False, 401)])
def test_a_client_that_sends_too_much_still_hears_why(installed, signed_in, status):
    api = installed.api("health_worker") if signed_in else Api(installed.url)
    headers = {"Content-Type": "application/json"}
    response = api.post(upload_path("pwa"), data=bytes(40_000_000), headers=headers)
    assert response.status_code == status
    assert response.json()["error"]["message"]


def test_a_chunked_body_is_refused_for_what_it_is(installed):
    response = Api(installed.url).post("auth/login/", data=iter([b"{}"]))
    assert response.json()["error"]["code"] == "length_required"


def test_setup_and_reset_password_work_beside_a_running_server(installed):
    made = run(installed, "setup", "--username", "founder", "--study", "Pilot", "--country", "KEN")
    account = {"username": "founder", "password": re.search(r"Password: (\S+)", made.stdout)[1]}
    [study] = Api(installed.url).sign_in(account).list("users/studies/")
    assert (study["name"], study["role"], study["country"]) == ("Pilot", "admin", "KEN")
    password = run(installed, "reset-password", "founder").stdout.strip()
    assert Api(installed.url).post("auth/login/", json=account).status_code == 401
    Api(installed.url).sign_in(account | {"password": password})


def test_a_restart_keeps_the_one_demo_and_its_sign_ins(installed):
    studies, patients = installed.studies, installed.api("admin").list("users/patients/")
    assert installed.stop() == 0
    assert installed.start().studies == studies
    assert installed.api("admin").list("users/patients/") == patients


@pytest.mark.django_db
def test_the_first_admin_is_asked_for_until_the_answers_are_good(monkeypatch, capsys):
    passwords = iter(["12345678", "12345678", PASSWORD, PASSWORD])
    monkeypatch.setattr(setup, "getpass", lambda _: next(passwords))
    monkeypatch.setattr(sys, "stdin", io.StringIO("boss\nPilot\nIND\n" * 2))
    setup.ask()
    assert "too common" in capsys.readouterr().err
    signed_in = Caller().ok("auth/login/", {"username": "boss", "password": PASSWORD})
    assert [membership["role"] for membership in signed_in["user"]["memberships"]] == ["admin"]


def test_analyze_does_not_import_django():
    code = "import sys; from pymedserver.cli import main; main(sys.argv[1:]); print(*sys.modules)"
    command = [sys.executable, "-c", code, "analyze", "pwa", ROOT / "examples" / "pulse.csv"]
    modules = subprocess.check_output(command, text=True).split()
    assert "numpy" in modules
    assert "django" not in modules
