"""Many writes in one request, and files in parts. `tests/access` checks who may send what."""

import hashlib
from datetime import timedelta
from pathlib import Path
from uuid import uuid4

import pytest
from django.core.files.storage import default_storage
from django.db import OperationalError
from django.db.models import F

from analysis.models import Result
from analysis.services.sweep import sweep
from harness.uploads import (
    RAISED,
    URGENT,
    WELL,
    as_single_request,
    packed,
    part_body,
    patient_item,
    pulse_csv,
    screening_items,
    upload_item,
    upload_path,
)
from measurements.models import Measurement
from pymedserver.backup.files import State, survey
from sync.api import items as push_items
from sync.models import FilePart
from sync.services.parts import MAX_FILES
from sync.services.parts import MIN_PART_BYTES as PART
from tests.clinic import refusal, work
from users import audit
from users.models import Change

FILE = pulse_csv()


def push(caller, *items):
    """Each item's status, or its error's code."""
    request = packed({"items": items})
    response = caller.http.post("/apis/sync/push/", content_type="application/json", **request)
    assert response.status_code == 200, response.content
    answers = response.json()["answers"]
    assert [answer["id"] for answer in answers] == [item["id"] for item in items]
    return [a["body"]["error"]["code"] if a["status"] >= 300 else a["status"] for a in answers]


def screening(clinic, answers=WELL, **patient):
    registration = patient_item(clinic.id, **patient)
    about, visit = (clinic.id, registration["id"]), str(uuid4())
    return [
        registration,
        upload_item(*about, answers, visit=visit),
        upload_item(*about, content=FILE, visit=visit),
    ]


def test_a_pushed_screening_has_its_outcome_and_replays_by_either_route(clinic):
    items = screening(clinic, URGENT)
    assert push(clinic.worker, *items) == [201] * 3
    assert push(clinic.worker, *items) == [200] * 3
    pulse = items[2]["body"]
    single = pulse | {"file": clinic.body(content=FILE)["file"]}
    assert clinic.worker.post(upload_path("pwa"), single).status_code == 200
    work()
    analysis = clinic.analysis(pulse["metadata"]["visit"])
    assert (analysis["outcome"], len(analysis["measurement_ids"])) == ("urgent", 2)
    items[2]["file"]["text"] += "\n"
    assert push(clinic.worker, *items) == [200, 200, "id_conflict"]


@pytest.mark.parametrize(
    ("spoilt", "code"),
    [
        ({"body": {"consent": False}}, "invalid"),
        ({"body": {"name": "a\0b"}}, "malformed"),
        ({"body": {"name": "\ud800"}}, "malformed"),
        ({"body": []}, "invalid"),
        ({"path": "auth/logout/"}, "invalid"),
        ({"path": "sync/push/"}, "invalid"),
        ({"path": "nowhere"}, "invalid"),
        ({"file": {"name": "a", "text": "a", "base64": "YQ=="}}, "invalid"),
        ({"file": {"name": "a", "base64": "!"}}, "invalid"),
    ],
)
def test_a_bad_item_holds_back_only_what_needs_it(clinic, spoilt, code):
    first, *rest = screening(clinic)
    answers = push(clinic.worker, first | spoilt, *rest, *screening(clinic))
    assert answers == [code, "not_tried", "not_tried", 201, 201, 201]


@pytest.mark.parametrize(
    ("error", "code"), [(OperationalError, "unavailable"), (KeyError, "server_error")]
)
def test_a_fault_in_one_item_stores_nothing_of_it_and_can_be_retried(
    clinic, monkeypatch, error, code
):
    items, record_on = screening(clinic), audit.record_on

    def failing(by, action, row, **detail):
        if str(row.pk) == items[1]["id"]:
            raise error
        record_on(by, action, row, **detail)

    with monkeypatch.context() as patch:
        patch.setattr(audit, "record_on", failing)
        assert push(clinic.worker, *items) == [201, code, 201]
    assert push(clinic.worker, *items) == [200, 201, 200]


@pytest.mark.both_databases
@pytest.mark.parametrize("answers", [WELL, RAISED, URGENT], ids=["well", "raised", "urgent"])
def test_a_visit_that_is_stored_at_once_ends_as_one_sent_singly(clinic, answers):
    def state(items):
        visit = clinic.analysis(items[1]["body"]["metadata"]["visit"], html=False)
        referrals = clinic.admin.list("diagnostics/referrals/", patient_ids=items[0]["id"])
        results = [Result.objects.filter(measurement=item["id"]) for item in items[1:]]
        return (
            [visit[name] for name in ("status", "outcome", "assessment", "carried")],
            [(referral["status"], referral["due_on"]) for referral in referrals],
            [list(each.values_list("inputs", "status")) for each in results],
        )

    pushed, single = (screening_items(clinic.id, answers, FILE) for _ in range(2))
    push(clinic.worker, *pushed)
    for item in single:
        clinic.worker.ok(*as_single_request(item))
    assert state(pushed) == state(single)
    visit = pushed[1]["body"]["metadata"]["visit"]
    assert Change.objects.filter(row_id=visit).count() == 1  # It was assessed once.
    work()
    assert state(pushed) == state(single)


def test_a_bad_step_of_a_visit_fails_alone_and_no_file_is_left_over(clinic):
    items = screening_items(clinic.id, URGENT | {"height_cm": 1.7}, FILE)
    assert push(clinic.worker, *items) == [201, 201, 201, "invalid", 201]
    assert clinic.analysis(items[1]["body"]["metadata"]["visit"])["outcome"] == "urgent"
    del items[3]
    assert push(clinic.worker, *items) == [200] * 4
    assert len(files_of(clinic)) == 1


def test_items_are_not_begun_once_time_has_run_out(clinic, monkeypatch):
    monkeypatch.setattr(push_items, "MAX_SECONDS", -1)
    assert push(clinic.worker, patient_item(clinic.id)) == ["not_tried"]


def test_each_item_counts_against_the_rate_limit(clinic, settings, monkeypatch):
    monkeypatch.setattr("core.rate_limits.WINDOW_S", 10**9)
    settings.RATE_LIMIT = 5
    assert push(clinic.clinician, *screening(clinic)) == [201] * 3
    response = clinic.clinician.post("sync/push/", {"items": screening(clinic)})
    assert refusal(response) == (429, "throttled")


class InParts:
    def __init__(self, clinic):
        self.clinic = clinic
        self.item = upload_item(clinic.id, clinic.patient_id, content=FILE)
        self.item["file"] = {"name": "pulse.csv", "size": len(FILE)}

    def body(self, start=0, end=None):
        return part_body(self.item["id"], self.clinic.id, self.clinic.patient_id, FILE, start, end)

    def send(self, start=0, end=None, by=None):
        return (by or self.clinic.worker).ok("sync/parts/", self.body(start, end))["received"]

    def received(self, by=None):
        return self.send(0, 0, by)

    def finish(self, by=None):
        return push(by or self.clinic.worker, self.item)[0]


def files_of(clinic):
    return list(Path(default_storage.path(clinic.id)).glob("*/*"))


@pytest.mark.both_databases
def test_a_file_goes_on_where_it_stopped_and_is_stored_once(clinic):
    file = InParts(clinic)
    assert [file.received(), file.send(0, PART), file.send(0, 2 * PART)] == [0, PART, PART]
    assert file.send(2 * PART) == PART
    assert file.finish() == "incomplete"
    sweep()
    assert file.send(PART) == len(FILE)
    assert [state for state, key in survey() if key.startswith(clinic.id)] == []
    assert file.finish() == 201
    assert Measurement.objects.get().file_sha256 == hashlib.sha256(FILE).hexdigest()
    sweep()
    assert [path.read_bytes() for path in files_of(clinic)] == [FILE]
    assert [state for state, key in survey() if key.startswith(clinic.id)] == [State.INTACT]
    # The answer may have been lost, and the file need not be sent again.
    assert (file.received(), file.finish()) == (len(FILE), 200)


def test_parts_are_their_senders_alone(clinic):
    file = InParts(clinic)
    file.send()
    assert (file.received(clinic.admin), file.finish(clinic.admin)) == (0, "incomplete")
    assert file.finish() == 201
    assert (file.received(clinic.admin), file.finish(clinic.admin)) == (0, "incomplete")


@pytest.mark.parametrize("damage", [Path.unlink, lambda path: path.write_bytes(bytes(PART))])
def test_a_part_that_the_store_damaged_is_asked_for_again(clinic, damage):
    file = InParts(clinic)
    file.send(0, PART), file.send(PART, 2 * PART), file.send(2 * PART)
    damage(Path(default_storage.path(FilePart.objects.get(offset=PART).file_key)))
    assert (file.finish(), file.received()) == ("incomplete", PART)
    file.send(PART)
    assert file.finish() == 201


def test_a_bad_part_is_refused_and_not_kept(clinic):
    file = InParts(clinic)
    for body, field in [
        (file.body() | {"sha256": "0" * 64}, "sha256"),
        (file.body() | {"size": 10}, "offset"),
        (file.body(0, PART - 1), "part"),
    ]:
        assert [*clinic.worker.post("sync/parts/", body).json()["error"]["fields"]] == [field]
    huge = clinic.worker.post("sync/parts/", file.body() | {"size": 10**9})
    assert (refusal(huge), files_of(clinic)) == ((413, "too_large"), [])


@pytest.mark.both_databases
def test_abandoned_and_surplus_files_are_swept(clinic):
    oldest, resumed, *others = [InParts(clinic) for _ in range(MAX_FILES + 1)]
    for file in (oldest, resumed, *others):
        file.send(0, PART)
    assert (oldest.received(), resumed.received()) == (0, PART)
    FilePart.objects.update(received_at=F("received_at") - timedelta(days=8))
    resumed.send(PART, 2 * PART)
    sweep()
    assert (resumed.received(), others[0].received(), len(files_of(clinic))) == (2 * PART, 0, 2)


@pytest.mark.parametrize(
    ("action", "body", "code"),
    [("erase", {}, "erased"), ("consent", {"consent": False}, "consent_withdrawn")],
)
def test_parts_go_with_an_erasure_or_a_withdrawal(clinic, action, body, code):
    file = InParts(clinic)
    file.send(0, PART)
    clinic.admin.ok(f"users/patients/{clinic.patient_id}/{action}/", body)
    sweep()
    assert refusal(clinic.worker.post("sync/parts/", file.body(PART)))[1] == code
    assert (files_of(clinic), FilePart.objects.count()) == ([], 0)
