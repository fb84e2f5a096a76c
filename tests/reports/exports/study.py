"""A study whose every free text is marked, and ways to read its exports."""

import base64
import csv
import io
import json
import zipfile
from datetime import UTC, date, datetime, timedelta
from uuid import uuid4

import edfio
import pytest
from django.db import transaction

from harness.uploads import URGENT, WELL, probes_csv, pulse_csv, upload_path
from screening.ecg.simulate import ecg
from tests.clinic import Clinic, work

#: In everything that a de-identified export must not hold.
MARK = "Telltale"
NAME = f'=HYPERLINK("{MARK}"), सीता'
BORN = date(1968, 3, 14)
TAKEN = (datetime.now(UTC) - timedelta(days=3)).replace(hour=7, minute=41, second=23)
EPOCH_S = int(TAKEN.timestamp())
ANSWERS = URGENT | {"smoker": True, "symptoms": ["chest_pain"], "pulse_bpm": 80}
ANSWERS |= {"total_cholesterol_mmol_l": 5.5, "hdl_mg_dl": 45}


def stamped_pulse():
    """With a name above the table, in a spare column, and clock times."""
    header, *rows = pulse_csv().decode().splitlines()
    cells = (row.split(",", 1) for row in rows)
    stamped = [f"{EPOCH_S + float(time):.4f},{rest},{MARK}" for time, rest in cells]
    return "\n".join([f"# Patient: {MARK}", f"{header},operator", *stamped]).encode()


def named_edf():
    trace = ecg(seed=1)
    rate = round(1 / trace.time_s[1])
    samples = next(iter(trace.channels.values()))[: 20 * rate]
    signal = edfio.EdfSignal(samples, rate, label=f"ECG {MARK}", physical_dimension="mV")
    edfio.Edf([signal], patient=edfio.Patient(name=MARK, birthdate=BORN)).write(out := io.BytesIO())
    return out.getvalue()


class MarkedStudy(Clinic):
    def __init__(self):
        super().__init__(MARK)
        contact = {"phone": "+91 5550 123", "place": MARK, "record_number": MARK}
        self.person = self.enrol(name=NAME, age_years=None, birth_date=str(BORN), **contact)
        self.elder = self.enrol(name=MARK, age_years=93)
        self.leaver = self.enrol(name="Leaver")
        self.files = {}
        self.answers = self.take("questionnaire", ANSWERS)
        self.pulse = self.take("pwa", {"height_cm": 165, "weight_kg": 56}, stamped_pulse(), 1)
        self.ecg = self.take("ecg", {}, named_edf(), 2)
        self.probes = self.take("pwv", {"height_cm": 165}, probes_csv(), 3)
        self.retake = self.take("pwa", {}, pulse_csv(duration_s=3), 4)
        self.of_elder = self.take("questionnaire", WELL | {"pulse_bpm": 70}, patient=self.elder)
        self.mistake = self.take("questionnaire", WELL)
        self.of_leaver = self.take("pwa", {}, pulse_csv(), patient=self.leaver)
        work()
        self.screening = self.screen(self.answers, self.pulse)
        self.screen(self.mistake)
        self.annotate()

    def take(self, kind, data, content=None, minutes=0, patient=None):
        when = (TAKEN + timedelta(minutes=minutes)).isoformat()
        described = {"recorded_at": when, "location": MARK, "device": {"model": MARK}}
        body = self.body(data, patient=patient or self.person, **described)
        if content:
            body["file"] = {"name": f"../{MARK}.dat", "base64": base64.b64encode(content).decode()}
            self.files[body["id"]] = content
        return self.worker.ok(upload_path(kind), body)["id"]

    def annotate(self):
        about, ok = {"measurement_id": self.pulse}, self.clinician.ok
        ok("diagnostics/label_measurement/", about | {"label": "abnormal"})
        ok("diagnostics/add_reference/", about | {"values": {"systolic_mmhg": 151}})
        self.diagnose(self.person, "hypertension", self.answers)
        self.diagnose(self.elder, "healthy")
        self.diagnose(self.person, "cvd", self.mistake)
        self.diagnose(self.leaver, "cvd")
        void(self, self.mistake)
        self.admin.ok(f"users/patients/{self.leaver}/consent/", {"consent": False})

    def diagnose(self, patient, finding, *measurements):
        about = {"id": str(uuid4()), "patient": patient, "study": self.id}
        said = {"diagnosis": finding, "notes": f"@{MARK}\nnotes", "measurement_ids": measurements}
        self.clinician.ok("diagnostics/add_analysis/", about | said)


def void(clinic, measurement_id):
    from measurements.services.annotations import mark_in_error

    mark_in_error(by=clinic.clinician.user, measurement_id=measurement_id)


@pytest.fixture(scope="module")
def marked(django_db_setup, django_db_blocker):
    with django_db_blocker.unblock(), transaction.atomic():
        yield MarkedStudy()
        transaction.set_rollback(True)


def start(clinic, name, **query):
    response = clinic.clinician.get(f"exports/{name}", study=clinic.id, **query)
    assert response.status_code == 200, response.content
    return response


def download(clinic, name, **query):
    return start(clinic, name, **query).getvalue()


def parsed(content):
    return list(csv.DictReader(io.StringIO(content.decode(), newline="")))


def table(clinic, **query):
    return parsed(download(clinic, "measurements.csv", **query))


def bundle(clinic, **query):
    return json.loads(download(clinic, "fhir/", **query))


def unzipped(clinic, **query):
    return zipfile.ZipFile(io.BytesIO(download(clinic, "recordings.zip", **query)))
