import base64
import json
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime, timedelta
from threading import Barrier
from uuid import uuid4

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from django.utils import timezone

from analysis.models import Result
from harness.uploads import WELL, pulse_csv, upload_path
from measurements.models import Measurement
from tests.clinic import Caller, refusal

QUESTIONNAIRE, PWA = upload_path("questionnaire"), upload_path("pwa")


def stored_files(settings, clinic):
    return [p for p in (settings.DATA_DIR / "recordings" / clinic.id).rglob("*") if p.is_file()]


def multipart(clinic, body, content, name="recording.csv"):
    form = {k: v if isinstance(v, str) else json.dumps(v) for k, v in body.items() if k != "file"}
    return clinic.worker.http.post(
        f"/apis/{PWA}", form | {"file": SimpleUploadedFile(name, content)}
    )


def test_the_original_comes_back_byte_for_byte_as_an_attachment(clinic):
    content = b"\xef\xbb\xbf" + pulse_csv().replace(b"\n", b"\r\n")
    body = clinic.body(content=content, location={"village": "Hill"}, device="Simulated phone")
    body["file"]["name"] = '../<b>"नाम"\r\nX: y.html'
    measurement = clinic.measurement(clinic.worker.ok(PWA, body)["id"])
    assert measurement["metadata"]["location"] == {"village": "Hill"}
    assert measurement["metadata"]["recorded_by"]["username"] == "first-health_worker"
    download = clinic.worker.http.get(measurement["file_url"])
    assert download.getvalue() == content
    assert download["Content-Type"] == "application/octet-stream"
    assert download["Content-Disposition"].startswith("attachment")
    assert Caller().http.get(measurement["file_url"]).status_code == 401


def test_a_replay_succeeds_either_way_and_other_content_is_a_conflict(clinic, settings):
    body = clinic.body({"height_cm": 170}, pulse_csv())
    assert clinic.worker.post(PWA, body).status_code == 201
    assert clinic.worker.post(PWA, body).status_code == 200
    assert multipart(clinic, body, pulse_csv()).status_code == 200
    assert refusal(multipart(clinic, body, pulse_csv(seed=2))) == (409, "id_conflict")
    assert clinic.worker.post(PWA, body | {"data": {"height_cm": 171}}).status_code == 409
    assert (Result.objects.count(), len(stored_files(settings, clinic))) == (1, 1)


def test_a_form_may_send_its_objects_in_pieces(clinic):
    pieces = {f"metadata.{name}": value for name, value in clinic.body()["metadata"].items()}
    response = multipart(
        clinic, pieces | {"id": str(uuid4()), "data.height_cm": "170"}, pulse_csv()
    )
    assert clinic.measurement(response.json()["id"])["data"] == {"height_cm": 170}


def test_equal_files_under_two_ids_are_two_uploads(clinic):
    assert len({clinic.upload("pwa", content=pulse_csv()) for _ in range(2)}) == 2
    assert Measurement.objects.count() == 2


def test_six_copies_at_once_make_one_record(committing, clinic, settings):
    body, together = clinic.body(content=pulse_csv()), Barrier(6)

    def send(_):
        together.wait()
        try:
            return Caller(token=clinic.worker.token).post(PWA, body).status_code
        finally:
            connection.close()

    with ThreadPoolExecutor(6) as pool:
        assert Counter(pool.map(send, range(6))) == {201: 1, 200: 5}
    assert (Measurement.objects.count(), Result.objects.count()) == (1, 1)
    assert len(stored_files(settings, clinic)) == 1


@pytest.mark.parametrize(
    ("data", "field"),
    [
        ({"height_cm": 1.7}, "height_cm"),
        ({"systolic_mmhg": 80, "diastolic_mmhg": 120}, "diastolic_mmhg"),
        ({"hieght_cm": 170}, "hieght_cm"),
        ({"smoker": "perhaps"}, "smoker"),
        ({"weight_kg": {"kg": 70}}, "weight_kg"),
        ({"weight_kg": 10**400}, "weight_kg"),
    ],
)
def test_an_impossible_answer_names_its_field_and_stores_nothing(clinic, data, field):
    response = clinic.worker.post(QUESTIONNAIRE, clinic.body(data))
    assert refusal(response) == (400, "invalid")
    assert field in response.json()["error"]["fields"]
    assert not Measurement.objects.exists()


@pytest.mark.parametrize(
    "file",
    [
        None,
        "text",
        {"name": "a.csv", "base64": "not base64!"},
        {"name": "a.csv", "base64": "é"},
        {"name": "a.csv", "base64": ""},
        {"name": "a.csv", "base64": 12},
        {"name": "a.png", "base64": base64.b64encode(b"\x89PNG\r\n\x1a\n" + bytes(99)).decode()},
        {"name": "a.txt", "base64": base64.b64encode(b"A shopping list\nrice\nsalt\n").decode()},
    ],
)
def test_what_is_not_a_recording_is_refused(clinic, settings, file):
    response = clinic.worker.post(PWA, clinic.body() | {"file": file})
    assert response.status_code == 400
    assert next(iter(response.json()["error"]["fields"])).startswith("file")
    assert not stored_files(settings, clinic)


@pytest.mark.parametrize(
    ("body", "status"),
    [
        (b"{", 400),
        (b"[]", 400),
        (b"null", 400),
        (b"\xff\xfe\x00", 400),
        (b'{"id": NaN}', 400),
        (b'{"\\ud800": 1}', 400),
        (b'{"data": {"a": "\\u0000"}}', 400),
        (b"[" * 5000 + b"]" * 5000, 400),
        (b"[" + b"[]," * 100_000 + b"[]]", 413),
    ],
    ids=range(9),
)
def test_a_malformed_body_gets_an_error_in_the_usual_shape(clinic, body, status):
    response = clinic.worker.http.post(f"/apis/{PWA}", body, "application/json")
    assert refusal(response)[0] == status


def test_limits_are_stated(clinic):
    huge = multipart(clinic, clinic.body(), b"time,ppg\n" + b"0,1\n" * 7_000_000)
    declared = clinic.worker.http.post(f"/apis/{PWA}", {}, "application/json", CONTENT_LENGTH=9**9)
    long = multipart(clinic, clinic.body({"rate_hz": 10}), b"ppg\n" + b"1\n2\n" * 10_000)
    for response, limit in [(huge, "25 MB"), (declared, "25 MB"), (long, "30 minutes")]:
        assert refusal(response) == (413, "too_large")
        assert limit in response.json()["error"]["message"]


def test_a_patient_of_another_study_is_as_if_absent(clinic, elsewhere):
    clinic.hire("health_worker", elsewhere.worker.user)
    foreign, absent = (
        elsewhere.worker.post(QUESTIONNAIRE, clinic.body(WELL, patient=patient))
        for patient in (elsewhere.patient_id, uuid4())
    )
    assert foreign.status_code == 404
    assert foreign.json() == absent.json()


@pytest.mark.parametrize(
    ("recorded_days", "sent_days", "skewed", "taken_days"),
    [
        (-3, 0, False, -3),  # Offline for three days.
        (-3003, -3000, True, -3),  # The same, on a clock that is years behind.
        (-20_000, 0, True, 0),  # A flat battery reset the clock, which was then put right.
        (400, None, True, 0),
        (-700, None, False, -700),
    ],
)
def test_a_wrong_clock_is_flagged_and_never_refused(
    clinic, recorded_days, sent_days, skewed, taken_days
):
    now = timezone.now()
    times = {"recorded_at": recorded_days, "sent_at": sent_days}
    times = {k: (now + timedelta(days=d)).isoformat() for k, d in times.items() if d is not None}
    metadata = clinic.measurement(clinic.upload(data=WELL, **times))["metadata"]
    assert metadata["clock_skewed"] is skewed
    assert datetime.fromisoformat(metadata["recorded_at"]) == now + timedelta(days=recorded_days)
    off = datetime.fromisoformat(metadata["taken_at"]) - now - timedelta(days=taken_days)
    assert abs(off) < timedelta(minutes=10)


def test_a_store_that_cannot_be_written_gives_a_retryable_error(clinic, settings):
    blocker = settings.DATA_DIR / "recordings" / clinic.id
    blocker.parent.mkdir(exist_ok=True)
    blocker.touch()
    body = clinic.body(content=pulse_csv())
    assert refusal(clinic.worker.post(PWA, body)) == (503, "unavailable")
    blocker.unlink()
    assert clinic.worker.post(PWA, body).status_code == 201


def test_a_measurement_cannot_be_saved_again(clinic):
    with pytest.raises(TypeError, match="never changes"):
        Measurement.objects.get(pk=clinic.upload(data=WELL)).save()
