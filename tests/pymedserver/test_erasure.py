"""What a real server's data folder holds of a patient who was erased, byte for byte."""

import re
import shutil
import sqlite3
from contextlib import closing
from uuid import uuid4

import requests
from django.core import signing

from harness.servers import Server, eventually
from harness.uploads import URGENT, patient_body, pulse_csv, upload_body, upload_path
from tests.compatibility.reading import RELEASES, expected_of
from tests.pymedserver.backups import query

FIRST = RELEASES / "0.1.0"
#: Each is in one place only: a name, its correction, a duplicate, a note, a file name and so on.
WORDS = ["Zoëqwxa", "Vorbliquez", "Dupqzlix", "Notqzvuk", "Filqzwom", "Locqzhep", "ज़ुक़्ख़ीता"]
PHONE = "9876501234"
UNFINISHED = "SELECT id FROM users_erasure WHERE files_remain"


def found_in(folder, words):
    held = {path.name: path.read_bytes().lower() for path in folder.rglob("*") if path.is_file()}
    return {(name, w) for name, data in held.items() for w in words if w.lower().encode() in data}


def write_about(api, study):
    """A patient with one of everything that holds free text."""
    name, later, twin, note, file, location, hindi = WORDS
    patient, duplicate = (
        api.ok("users/patients/", patient_body(study, name=each, phone=PHONE))["id"]
        for each in (f"{name} {hindi}", twin)
    )
    sent = upload_body(study, duplicate, content=pulse_csv(), location=location)
    sent["file"]["name"] = f"{file}.csv"
    api.ok(upload_path("pwa"), sent)
    answers = api.ok(upload_path("questionnaire"), upload_body(study, patient, URGENT))
    api.finished_analysis(
        api.ok("diagnostics/run_analysis/", {"measurement_ids": [answers["id"]]})["id"]
    )
    edit = {"changes": {"name": f"{later} {hindi}"}, "base": {"name": f"{name} {hindi}"}}
    api.ok(f"users/patients/{patient}/edits/", {"id": str(uuid4())} | edit)
    about = {"id": str(uuid4()), "patient": patient, "study": study}
    api.ok("diagnostics/add_analysis/", about | {"diagnosis": "cvd", "notes": f"{note} " * 200})
    api.ok(f"users/patients/{duplicate}/merge/", {"into": patient})
    return patient


def search_in_console(server, account, study, words):
    with requests.Session() as browser:
        browser.trust_env = False
        for path, form in (("sign-in", account), (f"studies/{study}/patients", {"words": words})):
            page = browser.get(f"{server.url}/{path}/").text
            token = re.search(r'name="csrfmiddlewaretoken" value="(\w+)"', page)[1]
            assert browser.post(f"{server.url}/{path}/", form | {"csrfmiddlewaretoken": token}).ok


def sessions(server):
    """Their text, which is compressed in the file."""
    key = (server.data_dir / "secret_key").read_text()
    options = {"key": key, "salt": "django.contrib.sessions.SessionStore", "fallback_keys": []}
    rows = query(server, "SELECT session_data FROM django_session")
    return str([signing.loads(data, **options) for (data,) in rows])


def test_no_byte_of_an_erased_patient_stays_in_the_data_folder(tmp_path):
    shutil.copytree(FIRST / "data", tmp_path / "data")
    expected = expected_of(FIRST)
    study, accounts = expected["study"], expected["accounts"]
    server = Server(tmp_path, demo=False, env={"PYMEDSERVER_SWEEP_SECONDS": "0.5"})
    server.studies = [{"id": study, "accounts": accounts}]
    database = server.data_dir / "database.sqlite3"
    # What an erasure under the first release could leave: bytes that no row holds.
    with closing(sqlite3.connect(database)) as old:
        old.executescript(
            "PRAGMA secure_delete=OFF; CREATE TABLE t (a);"
            "INSERT INTO t VALUES (replace(hex(zeroblob(200000)), '00', 'Oldqzrem')); DROP TABLE t"
        )
    assert found_in(server.data_dir, ["Oldqzrem"])

    with server:
        eventually(lambda: not found_in(server.data_dir, ["Oldqzrem"]), "the old remains to go")
        api = server.api("admin")
        patient = write_about(api, study)
        search_in_console(server, accounts["clinician"], study, WORDS[1])
        folded = query(server, f"SELECT search_text FROM users_patient WHERE phone = '{PHONE}'")
        words = [*WORDS, PHONE, *(w for (text,) in folded for w in text.split() if len(w) > 5)]
        assert {word for _, word in found_in(server.data_dir, words)} == set(words)
        assert WORDS[1] in sessions(server)
        api.ok(f"users/patients/{patient}/erase/")
        eventually(lambda: not query(server, UNFINISHED), "the erasure")
        assert found_in(server.data_dir, words) == set()
        assert WORDS[1] not in sessions(server)

        # A reader, such as a backup, keeps the old pages until it ends.
        later = api.ok("users/patients/", patient_body(study, name="Latqzirb"))["id"]
        with closing(sqlite3.connect(database)) as reader:
            reader.executescript("BEGIN; SELECT count(*) FROM users_patient")
            api.ok(f"users/patients/{later}/erase/")
            assert query(server, UNFINISHED)
        eventually(lambda: not found_in(server.data_dir, ["Latqzirb"]), "the sweep")
    assert found_in(server.data_dir, [*words, "Latqzirb"]) == set()
    assert query(server, "PRAGMA integrity_check") == [("ok",)]
