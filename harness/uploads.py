"""Simulated patients, answers and recordings, as the API takes them."""

import base64
import gzip
import hashlib
import json
from datetime import UTC, datetime
from functools import cache
from uuid import uuid4

from screening import simulate
from screening.readers import write_csv

#: A questionnaire whose outcome is `low` for the patient of `patient_body`.
WELL = {
    "height_cm": 165,
    "weight_kg": 56,
    "waist_cm": 68,
    "systolic_mmhg": 112,
    "diastolic_mmhg": 72,
    "smoker": False,
    "diabetes": False,
    "cvd_history": False,
    "bp_medication": False,
}
RAISED = WELL | {"systolic_mmhg": 150, "diastolic_mmhg": 95}
URGENT = WELL | {"systolic_mmhg": 210, "diastolic_mmhg": 110}


@cache
def pulse_csv(seed=1, **options):
    return write_csv(simulate.camera_pulse(seed=seed, **options))


@cache
def probes_csv(seed=1, **options):
    return write_csv(simulate.probe_pulses(seed=seed, **options))


def patient_body(study_id, **changes):
    body = {"id": str(uuid4()), "study": str(study_id), "name": "Simulated patient"}
    return body | {"sex": "female", "age_years": 45, "consent": True} | changes


def upload_body(study_id, patient_id, data=None, content=None, **metadata):
    body = {
        "id": str(uuid4()),
        "metadata": {
            "patient": str(patient_id),
            "study": str(study_id),
            "recorded_at": datetime.now(UTC).isoformat(),
        }
        | metadata,
        "data": data or {},
    }
    if content is not None:
        body["file"] = {"name": "recording.csv", "base64": base64.b64encode(content).decode()}
    return body


def upload_path(kind):
    return f"diagnostics/add_measurement/{kind}/clinician/"


def push_item(path, body, **more):
    return {"id": body["id"], "path": path, "body": body} | more


def patient_item(study_id, **changes):
    return push_item("users/patients/", patient_body(study_id, **changes))


def upload_item(study_id, patient_id, data=None, content=None, **metadata):
    """A questionnaire or, with `content`, a pulse. It waits for its patient's registration."""
    body, needs = upload_body(study_id, patient_id, data, **metadata), [str(patient_id)]
    if content is None:
        return push_item(upload_path("questionnaire"), body, needs=needs)
    file = {"name": "recording.csv", "text": content.decode()}
    return push_item(upload_path("pwa"), body, needs=needs, file=file)


def part_body(id, study_id, patient_id, file, start=0, end=None):
    part = file[start:end]
    about = {"id": str(id), "study": str(study_id), "patient": str(patient_id), "size": len(file)}
    content = {"base64": base64.b64encode(part).decode()}
    return about | content | {"offset": start, "sha256": hashlib.sha256(part).hexdigest()}


def packed(body):
    """The `data` and `headers` of a compressed request."""
    headers = {"Content-Type": "application/json", "Content-Encoding": "gzip"}
    return {"data": gzip.compress(json.dumps(body).encode(), 6), "headers": headers}


def steps_of(answers):
    """The questionnaires that the phone saves: danger signs, pressure and history."""
    pressure = {name: answers[name] for name in ("systolic_mmhg", "diastolic_mmhg")}
    return [{"symptoms": []}, pressure, {k: v for k, v in answers.items() if k not in pressure}]


def screening_items(study_id, answers, pulse):
    """A registration, and a visit of three steps and a pulse."""
    patient = patient_item(study_id)
    about, visit = (study_id, patient["id"]), str(uuid4())
    steps = [upload_item(*about, data, visit=visit) for data in steps_of(answers)]
    return [patient, *steps, upload_item(*about, content=pulse, visit=visit)]


def as_single_request(item):
    """An item's path and JSON body, for its single route."""
    if "file" not in item:
        return item["path"], item["body"]
    encoded = base64.b64encode(item["file"]["text"].encode()).decode()
    return item["path"], item["body"] | {"file": {"name": item["file"]["name"], "base64": encoded}}
