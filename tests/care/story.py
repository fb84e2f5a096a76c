"""One patient's story, told through the API with each event some days ago."""

from datetime import timedelta
from uuid import uuid4

from django.utils import timezone

from care.models import FollowUp, Referral
from tests.clinic import work

AMLODIPINE = {"name": "Amlodipine", "dose": "5 mg"}


class Story:
    def __init__(self, clinic, **person):
        self.clinic, self.id = clinic, clinic.enrol(**person)

    def day(self, days_ago):
        return self.clinic.study.today() - timedelta(days=days_ago)

    def _about(self, days_ago):
        at = (timezone.now() - timedelta(days=days_ago)).isoformat()
        return {"id": str(uuid4()), "patient": self.id, "study": self.clinic.id, "recorded_at": at}

    def visit(self, days_ago, answers):
        visit, at = str(uuid4()), self._about(days_ago)["recorded_at"]
        self.clinic.upload(data=answers, patient=self.id, visit=visit, recorded_at=at)
        work()
        return self.clinic.analysis(visit)

    def plan_body(self, days_ago=0, after_days=None, **changes):
        plan = {"conditions": ["hypertension"], "medicines": [AMLODIPINE]}
        if after_days is not None:
            plan["next_visit_on"] = str(self.day(days_ago - after_days))
        return self._about(days_ago) | plan | changes

    def plan(self, days_ago=0, after_days=None, **changes):
        plan = self.clinic.clinician.ok(
            "care/plans/", self.plan_body(days_ago, after_days, **changes)
        )
        work()
        return plan

    def contact_body(self, result, days_ago=0):
        return self._about(days_ago) | {"result": result}

    def contact(self, result, days_ago=0):
        return self.clinic.worker.ok("care/contacts/", self.contact_body(result, days_ago))["id"]

    def close(self, status):
        path = f"diagnostics/referrals/{self.referral.pk}/close/"
        self.clinic.clinician.ok(path, {"status": status})

    @property
    def referral(self):
        return Referral.objects.filter(patient=self.id).latest("received_at")

    @property
    def follow_up(self):
        return FollowUp.objects.get(patient=self.id)

    @property
    def next(self):
        """The reason, and the days from today."""
        row = self.follow_up
        return row.reason, row.due_on and (row.due_on - self.day(0)).days

    @property
    def listed(self):
        rows = self.clinic.worker.list("care/due/", study=self.clinic.id)
        return next((row for row in rows if row["patient"] == self.id), None)
