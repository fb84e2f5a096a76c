"""What happens while an export is on its way."""

import io
import json
import threading
import zipfile

import pytest
import requests
from django.db import OperationalError, connection, connections
from fhir.resources.R4B.bundle import Bundle

from analysis.models import Result
from core.errors import Refusal
from harness.servers import Api
from harness.uploads import WELL, pulse_csv
from pymedserver import web_server
from reports.services.exports import downloads, selection
from reports.services.exports.identity import Deidentified
from tests.clinic import refusal, work
from tests.reports.exports.study import bundle, download, parsed, start, table
from users.models import AuditEvent


@pytest.fixture
def small_pages(monkeypatch):
    monkeypatch.setattr(selection, "PAGE", 2)
    monkeypatch.setattr(downloads, "PIECE_BYTES", 1)
    monkeypatch.setattr(downloads, "PATIENTS_PER_EVENT", 5)


def populate(clinic, count):
    patients = [clinic.enrol() for _ in range(count)]
    for number, patient in enumerate(patients):
        clinic.upload(data=WELL | {"pulse_bpm": 50 + number}, patient=patient)
    return patients


def test_an_empty_study_gives_a_header_and_a_valid_bundle(clinic):
    clinic.admin.ok(f"users/patients/{clinic.patient_id}/erase/")
    assert download(clinic, "measurements.csv").count(b"\n") == 1
    assert Bundle.model_validate(bundle(clinic)).entry is None


def test_a_misspelt_option_is_refused(clinic):
    asked = clinic.clinician.get("exports/measurements.csv", study=clinic.id, identified="maybe")
    assert refusal(asked) == (400, "invalid")


def test_order_pseudonyms_and_shifts_say_nothing_of_enrolment(clinic, elsewhere, small_pages):
    populate(clinic, 14)
    rows = table(clinic)
    pulses = [float(row["pulse_bpm"]) for row in rows]
    assert sorted(pulses) == list(range(50, 64)) != pulses
    assert [row["patient"] for row in rows] == sorted(row["patient"] for row in rows)
    assert len({row["taken_at"] for row in rows}) > 7
    assert rows == table(clinic)
    ours, theirs = (
        Deidentified(each.study.pseudonym_key, each.study.zone) for each in (clinic, elsewhere)
    )
    assert ours.id(clinic.study.pk) != theirs.id(clinic.study.pk)


@pytest.mark.parametrize(
    "format",
    ["measurements.csv", "visits.csv", "dictionary.csv", "tables.xlsx", "recordings.zip", "fhir"],
)
def test_it_is_audited_before_its_first_byte(clinic, small_pages, format):
    patients = populate(clinic, 7)
    start(clinic, format.replace("fhir", "fhir/"), identified="true")
    events = list(AuditEvent.objects.filter(action="export.made", actor=clinic.clinician.user))
    assert {(e.detail["format"], e.detail["identified"]) for e in events} == {(format, True)}
    named = {patient for event in events for patient in event.patients} - {clinic.patient_id}
    assert named == (set() if format == "dictionary.csv" else set(patients))


def test_a_paused_download_holds_nothing_and_honours_what_happens(committing, clinic, small_pages):
    patients = sorted(populate(clinic, 6))
    stream = iter(start(clinic, "measurements.csv", identified="true").streaming_content)
    begun = next(stream) + next(stream)

    def meanwhile():
        clinic.upload(data=WELL)
        clinic.admin.ok(f"users/patients/{patients[-1]}/erase/")
        clinic.admin.ok(f"users/patients/{patients[-2]}/consent/", {"consent": False})
        connections.close_all()

    (thread := threading.Thread(target=meanwhile)).start()
    thread.join()
    assert not connection.in_atomic_block
    assert [row["patient"] for row in parsed(begun + b"".join(stream))] == patients[:-2]


def test_a_result_that_ends_after_the_header_is_not_given_in_part(clinic):
    clinic.upload("pwa", content=pulse_csv())
    response = start(clinic, "measurements.csv")
    work()
    assert Result.objects.get().status == "ok"
    assert [row["status"] for row in parsed(response.getvalue())] == ["pending"]


def test_losing_the_role_ends_the_download(clinic, small_pages):
    populate(clinic, 4)
    stream = iter(start(clinic, "measurements.csv").streaming_content)
    next(stream), next(stream)
    clinic.study.memberships.filter(user=clinic.clinician.user).update(role="health_worker")
    with pytest.raises(Refusal):
        list(stream)


@pytest.fixture
def failing(committing, clinic, small_pages, monkeypatch):
    """A clinic whose database goes away at the second page of each export."""
    populate(clinic, 3)
    items = selection.Selection._items

    def fail_on_last_page(self, page):
        if len(page) == 1:
            raise OperationalError
        return items(self, page)

    monkeypatch.setattr(selection.Selection, "_items", fail_on_last_page)
    return clinic


def until_failure(clinic, name):
    received = b""
    with pytest.raises(OperationalError):
        for piece in start(clinic, name).streaming_content:
            received += piece
    return received


def test_what_arrived_before_a_failure_does_not_pass_for_whole(failing):
    assert parsed(until_failure(failing, "measurements.csv"))[-1]["patient"] == "EXPORT FAILED"
    with pytest.raises(json.JSONDecodeError):
        json.loads(until_failure(failing, "fhir/"))
    assert not zipfile.is_zipfile(io.BytesIO(until_failure(failing, "recordings.zip")))


@pytest.mark.parametrize("encoding", ["identity", "gzip"])
def test_a_failure_breaks_the_connection(failing, settings, monkeypatch, encoding):
    from pymedserver.wsgi import application

    settings.ALLOWED_HOSTS = ["127.0.0.1"]
    monkeypatch.setitem(connection.settings_dict, "CONN_MAX_AGE", 0)
    server = web_server.WebServer(application, "127.0.0.1", 0)
    server.start()
    headers = {"Authorization": f"Token {failing.clinician.token}", "Accept-Encoding": encoding}
    try:
        with (
            Api(server.url) as api,
            pytest.raises(requests.exceptions.ChunkedEncodingError),
        ):
            api.get("exports/measurements.csv", params={"study": failing.id}, headers=headers)
    finally:
        server.stop()
