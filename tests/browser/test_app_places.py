"""A worker with places: registering offline, the slip, and moves."""

from uuid import uuid4

import pytest
from playwright.sync_api import expect

from harness.chromium import assert_accessible
from tests.browser.office import MEASUREMENTS, Office, network, patients_listed

pytestmark = pytest.mark.browser


class District(Office):
    def __init__(self, server):
        super().__init__(server)
        self.north = self.add_place("North clinic", is_clinic=True, phone="555 0101")
        self.hill, self.river = (
            self.add_place(name, parent=self.north) for name in ("Hill", "River")
        )
        self.lake = self.add_place("Lake")
        self.post_worker_to(self.north)

    def add_place(self, name, **details):
        body = {"id": str(uuid4()), "study": self.id, "name": name}
        return self.api.ok("users/places/", body | details)["id"]

    def post_worker_to(self, place):
        body = {"role": "health_worker", "places": [place]}
        assert self.api.put(f"users/members/{self.member['id']}/", json=body).ok


@pytest.fixture
def office(server):
    return District(server)


def test_a_place_is_chosen_offline_and_its_clinic_is_on_the_slip(phone, office):
    phone.offline()
    phone.open("register")
    expect(phone.page.get_by_label("Lake")).to_have_count(0)
    phone.page.get_by_label("Hill").check()
    assert_accessible(phone.page)
    patient = phone.register("सुनीता देवी", sex="Other")
    phone.answer(patient, "170", "100")
    phone.tap("See the result")
    phone.sees("Nearest clinic: North clinic, 555 0101")
    expect(patients_listed(phone, "suneeta hill")).to_have_text(["सुनीता देवी"])
    phone.open("register")
    expect(phone.page.get_by_label("Hill")).to_be_checked()
    phone.offline(False)
    phone.sync()
    assert [(row["place_id"], row["sex"]) for row in office.rows()] == [(office.hill, "other")]


def test_a_moved_worker_gains_and_drops_patients_and_loses_no_work(phone, office):
    had = office.enrol(name="Simulated northerner", place_id=office.hill)
    office.enrol(name="Simulated lakesider", place_id=office.lake)
    phone.sync()
    phone.offline()
    phone.answer(had, "170", "100")
    new = phone.register()
    phone.answer(new, "120", "80")
    office.post_worker_to(office.lake)
    # The phone learns of the move before it can send anything.
    fault = "new Response('', {status: 500})"
    network(phone, f"async (send, url, options) => options.body ? {fault} : send()")
    phone.offline(False)
    phone.open("")
    phone.sees("Simulated lakesider")
    expect(phone.page.get_by_text("Simulated northerner")).to_have_count(0)
    network(phone, "(send) => send()")
    phone.sync()
    assert {row["metadata"]["patient"] for row in office.rows(MEASUREMENTS)} == {had, new}
    expect(patients_listed(phone)).to_have_text(["Simulated lakesider"])
    network(phone, "(send, url, options) => ((window.posts ||= !!options.body), send())")
    phone.sync()
    assert phone.page.evaluate("posts") is False
