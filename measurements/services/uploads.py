"""Storing a measurement: the file first, then the row, and only then the acknowledgement."""

import hashlib
import os
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from typing import IO, Any
from uuid import UUID

from django.db import Error as DatabaseFailure
from django.utils import timezone

from core.errors import Refusal, invalid
from core.replay import Stored, content_hash, replay_of, unique_id
from measurements import storage
from measurements.models import Measurement
from measurements.services import corrections
from measurements.signals import measurement_stored
from screening import api, outcome
from screening.errors import InvalidInput
from screening.fields import Inputs
from screening.kinds import Kind
from screening.visit import Entry
from users import access, audit
from users.models import Patient, User
from users.services import patients, questions

#: A phone's clock is trusted if it is this close to the server's. An upload may be slow.
CLOCK_TOLERANCE = timedelta(minutes=15)
#: Reading takes several times a file's size in memory, so larger files are read one at a time.
LARGE_BYTES = 2 * 1024 * 1024
_reading_a_large_file = threading.Lock()


@dataclass(frozen=True)
class Upload:
    name: str
    file: IO[bytes]
    #: Set by `stored_ahead`.
    key: str = ""

    def fingerprint(self) -> tuple[int, str]:
        """Size and SHA-256."""
        digest = hashlib.sha256()
        self.file.seek(0)
        while chunk := self.file.read(1 << 20):
            digest.update(chunk)
        return self.file.tell(), digest.hexdigest()


def check_file(kind: Kind, upload: Upload | None, inputs: Inputs) -> None:
    """Raise unless this is a file of this kind. A poor recording passes: that is a retake."""
    if kind.reader is None:
        if upload is not None:
            raise invalid("file", f"A {kind.name} has no file.")
        return
    if upload is None:
        raise invalid("file", "This kind of measurement needs its recording.")
    is_large = upload.file.seek(0, os.SEEK_END) > LARGE_BYTES
    upload.file.seek(0)
    with _reading_a_large_file if is_large else nullcontext():
        if kind.reader.check:
            kind.reader.check(upload.file, inputs)
        else:
            kind.reader.read(upload.file, inputs, None)


def best_time(recorded_at: datetime, sent_at: datetime | None, now: datetime) -> datetime:
    """When it was really recorded. `sent_at` is by the same clock, and so shows its error."""
    error = sent_at - now if sent_at and abs(sent_at - now) > CLOCK_TOLERANCE else timedelta()
    for guess in (recorded_at - error, recorded_at):
        if now - patients.LONGEST_OFFLINE <= guess <= now + CLOCK_TOLERANCE:
            return guess
    # An old recording sent by a client with a good clock, or a clock that was reset: the
    # first is rare in the field, and the second lands on a factory date long ago.
    return recorded_at if now - 5 * patients.LONGEST_OFFLINE < recorded_at < now else now


def _device_model(device: object) -> str:
    model = device.get("model") if isinstance(device, dict) else device
    return model[:100] if isinstance(model, str) else ""


def add_measurement(
    *,
    by: User,
    id: UUID,
    kind: Kind,
    study_id: UUID,
    patient_id: UUID,
    recorded_at: datetime,
    data: Mapping[str, Any],
    upload: Upload | None = None,
    sent_at: datetime | None = None,
    visit_id: UUID | None = None,
    replaces: UUID | None = None,
    location: object = None,
    device: object = None,
) -> Stored[Measurement]:
    """Store a measurement and queue its result. Raises Refusal, or InvalidInput for bad content."""
    patient = patients.resolve(by, study_id, patient_id)
    taken_at = best_time(recorded_at, sent_at, timezone.now())
    measurement = Measurement(
        id=id,
        kind=kind.name,
        study_id=study_id,
        recorded_by=by,
        recorded_at=recorded_at,
        taken_at=taken_at,
        clock_skewed=taken_at != recorded_at,
        visit_id=visit_id,
        replaces=replaces,
        location=location,
        device=device,
        device_model=_device_model(device),
    )
    if upload:
        measurement.file_name = upload.name
        measurement.file_size, measurement.file_sha256 = upload.fingerprint()
    measurement.content_hash = content_hash(
        identity=(kind.name, study_id, patient_id, recorded_at, measurement.file_sha256),
        described=(data, location, device),
        # Left out when absent, so that an upload of release 0.1.0 still replays.
        **({"part_of": (visit_id, replaces)} if visit_id or replaces else {}),
    )
    try:
        patients.require_consent(patient)
        person = patient.as_answers(taken_at)
        with _telling_of_danger(kind, {**data, **person}):
            if kind.reader is None:
                data, measurement.own_answers = questions.split(study_id, data)
            measurement.data = kind.clean(data)
            check_file(kind, upload, kind.clean(measurement.data | person))
        _commit(by, measurement, patient, patient_id, upload)
    except (Refusal, InvalidInput):
        # A repeated upload arrives here, since its id is taken. It is acknowledged again, even
        # if the same content would be refused today.
        if replay := replay_of(Measurement, id, measurement.content_hash):
            return replay
        raise
    return Stored(measurement, created=True)


@contextmanager
def _telling_of_danger(kind: Kind, answers: Mapping[str, Any]) -> Iterator[None]:
    """A refusal for one bad answer or file says so if the other answers need a clinic."""
    try:
        yield
    except InvalidInput as refusal:
        found = outcome.assess([Entry(api.trusted(kind, answers), api.invalid(kind, refusal))])
        if found.within_days is not None:
            refusal.message += (
                f" Nothing was stored, but the other answers say “{found.headline.message}”."
                " Send them in a questionnaire now."
            )
        raise


@contextmanager
def stored_ahead(
    *, by: User, id: UUID, study_id: UUID, patient_id: UUID, upload: Upload
) -> Iterator[Upload]:
    """For a caller that takes the study's lock early: the file store is too slow to wait for then.

    The file is removed again unless a measurement has come to name it.
    """
    patient = patients.resolve(by, study_id, patient_id)
    patients.require_consent(patient)
    key = storage.store(study_id, patient.pk, upload.file)
    may_have_committed = False
    try:
        yield replace(upload, key=key)
    except DatabaseFailure:  # A commit whose answer was lost may yet happen.
        may_have_committed = True
        raise
    finally:
        named = Measurement.objects.filter(pk=id, file_key=key)
        if not may_have_committed and not named.exists():
            storage.discard(key)


def _commit(
    by: User, measurement: Measurement, patient: Patient, sent_for: UUID, upload: Upload | None
) -> None:
    if upload:
        measurement.file_key = upload.key or storage.store(
            patient.study_id, patient.pk, upload.file
        )
    try:
        _insert(by, measurement, sent_for)
    except Refusal:
        # Any other error leaves the file: a commit whose answer was lost may have happened.
        if upload:
            storage.discard(measurement.file_key)
        raise


def _insert(by: User, measurement: Measurement, patient_id: UUID) -> None:
    with access.locked(measurement.study_id) as study:
        measurement.study = study
        measurement.patient = patients.resolve(by, study.pk, patient_id)
        patients.require_consent(measurement.patient)
        with unique_id():
            measurement.save(force_insert=True)
        access.announce(study.pk, [measurement])
        audit.record_on(by, "measurement.added", measurement)
        replaced = corrections.settle(by, measurement)
        measurement_stored.send(Measurement, measurement=measurement, replaced=replaced)
