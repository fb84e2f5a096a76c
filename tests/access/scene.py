"""A study with one of everything, for routes to be tried on."""

from uuid import uuid4

from django.utils import timezone

from care.models import Referral
from harness.uploads import URGENT, pulse_csv
from tests.clinic import Caller, Clinic, account

#: In every text about `other_patient`, whom the study's own patient may not see either.
MARK = "Confidential"


class Scene(Clinic):
    def __init__(self):
        super().__init__("first")
        self.outsider = Clinic("second").admin
        self.stranger = Caller(account("stranger"))
        self.nobody = Caller()
        self.empty_place = self.add_place("Empty village")
        self.other_patient = self.enrol(name=f"{MARK} simulated patient", place=MARK)
        self.duplicate = self.enrol(name=f"{MARK} duplicate")
        self.questionnaire = self.upload(data=URGENT, patient=self.other_patient, location=MARK)
        self.recording = self.upload("pwa", content=pulse_csv(), patient=self.other_patient)
        self.analysis_id = self.screen(self.questionnaire, self.recording)
        self.referral = str(Referral.objects.get().pk)
        about = {"measurement_id": self.recording}
        self.clinician.ok("diagnostics/label_measurement/", about | {"label": "cvd"})
        self.clinician.ok("diagnostics/add_reference/", about | {"values": {"systolic_mmhg": 150}})
        self.clinician.ok("diagnostics/add_analysis/", self.diagnosis())
        self.clinician.ok("care/plans/", self.plan())
        self.contact_id = self.worker.ok("care/contacts/", self.contact())["id"]
        self._add_staff_of_another_place()
        self.colleague = self.hire("health_worker", account("colleague"))
        self.member = str(self.member_id(self.colleague))
        self.device = str(self.colleague.user.devices.get().pk)
        asked = {"join_code": self.study.join_code, "role": "clinician"}
        self.join_request = Caller(account("applicant")).ok("users/join_requests/", asked)["id"]

    def _add_staff_of_another_place(self):
        self.village, far = self.add_place(f"{MARK} village"), self.add_place("Far")
        self.far_worker = self.hire("health_worker", account("far-worker"))
        self.far_clinician = self.hire("clinician", account("far-clinician"))
        self.former = self.hire("clinician", account("former"))
        self.move(self.other_patient, left := self.add_place("Left behind"))
        for caller, place in (
            (self.far_worker, far),
            (self.far_clinician, far),
            (self.former, left),
        ):
            self.give_places(caller, place)
        self.former.get("sync/pull/", study=self.id)
        self.move(self.other_patient, self.village)

    def diagnosis(self):
        about = {"id": str(uuid4()), "patient": self.other_patient, "study": self.id}
        return about | {"diagnosis": "hypertension", "notes": MARK}

    def plan(self):
        about = {"id": str(uuid4()), "patient": self.other_patient, "study": self.id}
        plan = {"conditions": ["hypertension"], "medicines": [{"name": MARK, "dose": "5 mg"}]}
        return about | plan | {"recorded_at": timezone.now().isoformat(), "patient_seen": False}

    def contact(self):
        about = {"id": str(uuid4()), "patient": self.other_patient, "study": self.id}
        return about | {"recorded_at": timezone.now().isoformat(), "result": "will_go"}

    def patient_secrets(self):
        return [MARK, self.other_patient, self.questionnaire, self.recording, self.analysis_id]

    def study_secrets(self):
        people = [self.patient_id, self.member, self.device, self.join_request]
        return [*self.patient_secrets(), *people, self.study.join_code, self.study.name]
