"""A pull follows patients, workers and places as they move, and shows nothing from outside."""

import random
from uuid import uuid4

import pytest

from harness.uploads import WELL, patient_body, upload_path
from measurements.models import Measurement
from sync.api.pull import LISTS
from tests.district import District
from users.models import Patient

pytestmark = pytest.mark.both_databases


@pytest.fixture
def district(db):
    return District()


class Phone:
    """Fails if it is told to remove a row that no phone of this worker was ever sent."""

    def __init__(self, district, limit, ever):
        self.district, self.limit, self.cursor, self.ever, self.rows = (
            district,
            limit,
            "",
            ever,
            set(),
        )

    def pull(self):
        for _ in range(100):
            query = {"study": self.district.id, "cursor": self.cursor, "limit": self.limit}
            page = self.district.worker.get("sync/pull/", **query).json()
            self.cursor = page["cursor"]
            sent = {row["id"] for name in LISTS for row in page[name]}
            removed = {row["id"] for row in page["removed"]}
            self.ever |= sent
            assert removed <= self.ever and not page["restored"]
            self.rows = (self.rows | sent) - removed
            if not page["more"]:
                return self.rows
        raise AssertionError("The pull loops.")


def own_rows(district):
    tables = (table.visible_to(district.worker.user) for table in LISTS.values())
    return {str(id) for table in tables for id in table.values_list("pk", flat=True)}


def change_something(d, rng, *, may_see_all):
    """Whoever sees the whole study is told of every erasure, so the two are tried apart."""
    places = [d.top, d.north, d.south, d.hill, d.lake]
    ids = list(Patient.objects.unmerged().order_by("received_at").values_list("pk", flat=True))
    one, other = map(str, rng.sample(ids, 2))
    match rng.choice(
        ["enrol", "measure", "measure", "move", "move", "worker", "place", "merge", "erase"]
    ):
        case "measure":
            d.admin.ok(upload_path("questionnaire"), d.body(WELL, patient=one))
        case "move":
            d.move(one, rng.choice([*places, None]))
        case "worker":
            d.give_places(
                d.worker, *rng.sample(places[1:], rng.randint(0 if may_see_all else 1, 2))
            )
        case "place":
            d.admin.send("patch", f"users/places/{d.hill}/", {"parent": rng.choice(places[:3])})
        case "merge" if len(ids) > 3:
            d.admin.ok(f"users/patients/{one}/merge/", {"into": other})
        case "erase" if len(ids) > 3 and not may_see_all:
            d.admin.ok(f"users/patients/{one}/erase/")
        case _:
            d.resident(rng.choice(places))


@pytest.mark.parametrize("seed", range(4))
def test_two_phones_hold_exactly_their_workers_rows_whatever_moves(district, seed):
    d, rng, ever = district, random.Random(seed), set()
    for place in (d.hill, d.hill, d.lake, d.lake, d.north):
        d.admin.ok(upload_path("questionnaire"), d.body(WELL, patient=d.resident(place)))
    often, seldom = Phone(d, 5, ever), Phone(d, 200, ever)
    for step in range(16):
        for _ in range(rng.randint(1, 3)):
            change_something(d, rng, may_see_all=seed % 2 == 0)
        assert often.pull() == own_rows(d), step
        if step % 8 == 7:
            assert seldom.pull() == own_rows(d), step
    assert Phone(d, 200, ever=set()).pull() == own_rows(d)


def test_a_patient_who_came_and_went_between_two_pulls_is_never_named(district):
    d = district
    phone = Phone(d, 200, ever=set())
    before = set(phone.pull())
    d.move(d.resident(d.hill), d.lake)
    d.admin.ok(f"users/patients/{d.resident(d.lake)}/erase/")
    assert phone.pull() == before


def test_work_that_a_pull_will_never_show_ends_with_its_patients_removal(district):
    """Or the phone would take the work for lost, and send it for ever."""
    d = district
    had, new = d.resident(d.hill), str(uuid4())
    phone = Phone(d, 200, ever={new})
    phone.pull()
    d.give_places(d.worker, d.south)
    phone.pull()
    d.worker.ok("users/patients/", patient_body(d.id, id=new, place_id=d.hill))
    for patient in (had, new):
        d.upload(data=WELL, patient=patient)
    phone.rows |= {had, new}
    assert phone.pull() == {d.patient_id}
    assert Measurement.objects.count() == 2
