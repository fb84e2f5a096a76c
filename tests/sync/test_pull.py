from concurrent.futures import ThreadPoolExecutor
from threading import Event

import pytest
from django.db import connection, transaction

from harness.uploads import URGENT, WELL, patient_body
from tests.clinic import Caller, work

pytestmark = pytest.mark.both_databases

LISTS = ("patients", "measurements", "analyses", "diagnoses", "referrals")


class Phone:
    """Keeps what it pulls, `limit` rows a page."""

    def __init__(self, clinic, limit=2):
        self.clinic, self.limit, self.cursor, self.restored = clinic, limit, "", False
        self.rows = {name: {} for name in LISTS}

    def pull_page(self):
        query = {"study": self.clinic.id, "cursor": self.cursor, "limit": self.limit}
        page = self.clinic.worker.get("sync/pull/", **query).json()
        self.cursor, self.restored = page["cursor"], self.restored or page["restored"]
        for name in LISTS:
            self.rows[name] |= {row["id"]: row for row in page[name]}
        for removal in page["removed"]:
            self.rows[removal["list"]].pop(removal["id"], None)
        return page

    def pull(self):
        for _ in range(50):
            if not self.pull_page()["more"]:
                return self.rows
        raise AssertionError("The pull loops.")


def test_a_paged_pull_misses_nothing_even_while_rows_change(clinic, elsewhere):
    elsewhere.hire("health_worker", clinic.worker.user)
    ids = [clinic.upload(data=URGENT) for _ in range(5)]
    phone = Phone(clinic)
    phone.pull_page()
    analysis = clinic.screen(ids[0])
    rows = phone.pull()
    assert list(rows["patients"]) == [clinic.patient_id]
    assert {
        id: row["result"]["status"] for id, row in rows["measurements"].items()
    } == dict.fromkeys(ids, "ok")
    assert rows["analyses"][analysis]["outcome"] == "urgent"
    assert [referral["status"] for referral in rows["referrals"].values()] == ["open"]
    assert not any(phone.pull_page()[name] for name in LISTS)
    assert any(device["last_sync_at"] for device in clinic.worker.list("users/devices/"))


def test_an_outcome_that_comes_during_a_pull_brings_its_referral(clinic):
    id = clinic.upload(data=URGENT)
    analysis = clinic.worker.ok("diagnostics/run_analysis/", {"measurement_ids": [id]})["id"]
    finishing = [work]

    def finish_before_outcomes_are_read(execute, sql, *rest):
        if 'FROM "analysis_visit"' in sql and finishing:
            finishing.pop()()
        return execute(sql, *rest)

    with connection.execute_wrapper(finish_before_outcomes_are_read):
        rows = Phone(clinic, limit=200).pull()
    assert rows["analyses"][analysis]["outcome"] == "urgent"
    assert rows["measurements"][id]["result"]["status"] == "ok"
    assert len(rows["referrals"]) == 1


def test_a_pull_carries_labels_merges_and_removals(clinic):
    id, kept = clinic.upload(data=URGENT), clinic.enrol()
    clinic.screen(id)
    phone = Phone(clinic)
    phone.pull()
    clinic.clinician.ok("diagnostics/label_measurement/", {"measurement_id": id, "label": "cvd"})
    assert phone.pull()["measurements"][id]["label"] == "cvd"
    clinic.admin.ok(f"users/patients/{clinic.patient_id}/merge/", {"into": kept})
    assert phone.pull()["patients"][clinic.patient_id]["merged_into"] == kept
    assert phone.rows["measurements"][id]["metadata"]["patient"] == kept
    clinic.admin.ok(f"users/patients/{kept}/erase/")
    assert not any(phone.pull().values())


def test_a_restore_is_detected_even_after_the_server_has_moved_on(clinic):
    phone = Phone(clinic)
    with transaction.atomic():
        clinic.upload(data=WELL)
        phone.pull()
        transaction.set_rollback(True)
    assert not phone.restored
    later = {clinic.upload(data=WELL) for _ in range(3)}
    work()
    assert later <= phone.pull()["measurements"].keys()
    assert phone.restored


def test_a_row_of_an_open_transaction_is_not_skipped(committing, clinic):
    written, may_commit = Event(), Event()

    def enrol(*, slowly):
        try:
            with transaction.atomic():
                body = patient_body(clinic.id)
                Caller(token=clinic.worker.token).ok("users/patients/", body)
                written.set()
                assert not slowly or may_commit.wait(60)
            return body["id"]
        finally:
            connection.close()

    phone = Phone(clinic)
    with ThreadPoolExecutor(3) as pool:
        slow = pool.submit(enrol, slowly=True)
        assert written.wait(60)
        quick = pool.submit(enrol, slowly=False)
        # Long enough for the quick write to overtake, and be pulled, if it could.
        may_commit.wait(0.5)
        pulling = pool.submit(lambda: (phone.pull(), connection.close()))
        may_commit.wait(0.5)
        may_commit.set()
        pulling.result()
    assert {slow.result(), quick.result()} <= phone.pull()["patients"].keys()
