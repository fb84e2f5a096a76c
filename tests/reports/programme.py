"""Recording a programme's events through the API, each at a given time."""

from datetime import UTC, datetime
from uuid import uuid4

from analysis.models import Result
from analysis.services import results
from tests.district import District

AMLODIPINE = {"name": "Amlodipine", "dose": "5 mg"}
#: The tests' present.
NOW = datetime(2027, 3, 20, 12, tzinfo=UTC)


def at(day, hour=9):
    return datetime.fromisoformat(day).replace(hour=hour, tzinfo=UTC)


def cuff(upper, lower, second=""):
    return {f"systolic{second}_mmhg": upper, f"diastolic{second}_mmhg": lower}


class Programme(District):
    def __init__(self):
        super().__init__()
        self.give_places(self.worker)

    def set_zone(self, name):
        assert self.admin.send("patch", f"users/studies/{self.id}/", {"time_zone": name}).json()

    def reading(self, patient, when, data, **metadata):
        """In no visit, unless it names one."""
        return self.upload(data=data, patient=patient, recorded_at=when.isoformat(), **metadata)

    def visit(self, patient, when, data):
        id = self.reading(patient, when, data, visit=str(uuid4()))
        self.analyse()
        return id

    def analyse(self):
        for id in Result.objects.filter(status="pending").values_list("pk", flat=True):
            results.compute(result_id=id)

    def _about(self, patient, when):
        about = {"id": str(uuid4()), "patient": patient, "study": self.id}
        return about | {"recorded_at": when.isoformat()}

    def plan(self, patient, when, **changes):
        plan = {"conditions": ["hypertension"], "medicines": [AMLODIPINE]} | changes
        self.admin.ok("care/plans/", self._about(patient, when) | plan)

    def contact(self, patient, when, result):
        return self.admin.ok("care/contacts/", self._about(patient, when) | {"result": result})[
            "id"
        ]

    def indicators(self, month, by=None, **query):
        response = (by or self.admin).get(
            "reports/indicators/", study=self.id, month=month, **query
        )
        assert response.status_code == 200, response.content
        return response.json()
