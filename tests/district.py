"""A study with places. Its worker has the north clinic."""

from harness.uploads import patient_body
from tests.clinic import Clinic


class District(Clinic):
    def __init__(self):
        super().__init__("first")
        self.top = self.add_place("District hospital", is_clinic=True)
        self.north = self.add_place("North clinic", self.top, is_clinic=True, phone="555 0101")
        self.south = self.add_place("South clinic", self.top, is_clinic=True)
        self.hill = self.add_place("Hill", self.north)
        self.lake = self.add_place("Lake", self.south)
        self.give_places(self.worker, self.north)

    def resident(self, place, /, **details):
        """A patient whom the admin enrolled."""
        body = patient_body(self.id, place_id=place, **details)
        return self.admin.ok("users/patients/", body)["id"]
