"""A large recording arrives in parts, so that a cut costs one part and not the whole file."""

import hashlib
import io
import logging
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, timedelta
from tempfile import TemporaryFile
from typing import IO
from uuid import UUID

from django.core.files.storage import default_storage
from django.db.models import Max, Q, QuerySet
from django.utils import timezone

from core.api.parsers import MB
from core.errors import Problem, Refusal, invalid
from measurements import storage
from measurements.models import Measurement
from screening.readers import MAX_VIDEO_BYTES
from sync.models import FilePart
from users import access
from users.models import Patient, User
from users.services import patients

logger = logging.getLogger(__name__)

#: Each part is a row and a file, so only the last may be smaller than this.
MIN_PART_BYTES = 8 * 1024
MAX_PART_BYTES = MB
#: The unfinished files of one account. One more takes the place of the longest untouched.
MAX_FILES = 20
KEPT_FOR = timedelta(days=7)
#: So that a sweep stays short.
MAX_REMOVALS_PER_SWEEP = 500


def _parts(by: User, id: UUID) -> QuerySet[FilePart]:
    return FilePart.objects.filter(by=by, upload_id=id).order_by("offset")


def _stored(by: User, id: UUID) -> Measurement | None:
    """The measurement, if this user has finished sending it."""
    own = Measurement.objects.filter(pk=id, recorded_by=by).exclude(file_key="")
    return own.had_by(by).first()


def _received(by: User, id: UUID) -> int:
    last = _parts(by, id).last()
    return last.offset + last.size if last else 0


def _consenting(by: User, study_id: UUID, patient_id: UUID) -> Patient:
    patient = patients.resolve(by, study_id, patient_id)
    patients.require_consent(patient)
    return patient


def add_part(
    *,
    by: User,
    id: UUID,
    study_id: UUID,
    patient_id: UUID,
    size: int,
    offset: int = 0,
    content: bytes = b"",
    sha256: str = "",
) -> int:
    """Keep a part if it is the next one. Returns how many bytes of the file the server has."""
    if size > MAX_VIDEO_BYTES:
        raise Refusal(Problem.TOO_LARGE, f"A file may be at most {MAX_VIDEO_BYTES // MB} MB.")
    if stored := _stored(by, id):
        return stored.file_size
    patient = _consenting(by, study_id, patient_id)
    if not content:
        return _received(by, id)
    _check(content, sha256, bytes_left=size - offset)
    if offset != (received := _received(by, id)):
        return received
    key = storage.store(study_id, patient.pk, io.BytesIO(content))
    part = FilePart(
        by=by, upload_id=id, offset=offset, size=len(content), sha256=sha256, file_key=key
    )
    try:
        is_kept = _insert(part, id, study_id, patient_id)
    except Refusal:
        storage.discard(key)
        raise
    if not is_kept:
        storage.discard(key)
    return _received(by, id)


def _check(content: bytes, sha256: str, bytes_left: int) -> None:
    if len(content) > bytes_left:
        raise invalid("offset", "This part ends beyond the file's size.")
    if not min(MIN_PART_BYTES, bytes_left) <= len(content) <= MAX_PART_BYTES:
        limits = f"{MIN_PART_BYTES} to {MAX_PART_BYTES} bytes"
        raise invalid("part", f"A part holds {limits}. Only the last may be smaller.")
    if hashlib.sha256(content).hexdigest() != sha256:
        raise invalid("sha256", "This is not the SHA-256 of the part, in lower-case hex.")


def _insert(part: FilePart, id: UUID, study_id: UUID, patient_id: UUID) -> bool:
    """False if the same part, sent twice at once, got there first."""
    with access.locked(study_id) as study:
        part.study, part.patient = study, _consenting(part.by, study_id, patient_id)
        if part.offset != _received(part.by, id):
            return False
        part.save(force_insert=True)
        if part.offset == 0:
            own = FilePart.objects.filter(by=part.by)
            surplus = list(_last_touched(own))[MAX_FILES:]
            own.filter(upload_id__in=surplus).update(upload_id=None)
    return True


def _last_touched(parts: QuerySet[FilePart]) -> dict[UUID | None, datetime]:
    """When each unfinished file last grew, the latest first."""
    files = parts.exclude(upload_id=None).values("upload_id").annotate(last=Max("received_at"))
    return {file["upload_id"]: file["last"] for file in files.order_by("-last")}


@contextmanager
def joined(*, by: User, id: UUID, size: int) -> Iterator[IO[bytes]]:
    """The whole file. Once its measurement is stored that is the stored file, for a replay."""
    if stored := _stored(by, id):
        with default_storage.open(stored.file_key) as file:
            yield file
        return
    if (received := _received(by, id)) > size:
        raise invalid("file.size", f"The parts hold {received} bytes, which is more.")
    with TemporaryFile() as file:
        if received == size:
            received = _copy(_parts(by, id), file)
        if received != size:
            message = f"The server has {received} of the file's {size} bytes. Send the rest."
            raise Refusal(Problem.INCOMPLETE, message)
        yield file


def _copy(parts: QuerySet[FilePart], whole: IO[bytes]) -> int:
    """Stops at a part that is lost or damaged, which must then be sent again with all after it."""
    for part in parts.iterator():
        try:
            with default_storage.open(part.file_key) as file:
                content = file.read()
        except FileNotFoundError:
            content = b""
        if part.offset != whole.tell() or hashlib.sha256(content).hexdigest() != part.sha256:
            parts.filter(offset__gte=whole.tell()).update(upload_id=None)
            break
        whole.write(content)
    return whole.tell()


def sweep() -> None:
    """Remove the parts of files that are stored, abandoned, or no longer consented to."""
    parts = FilePart.objects.all()
    oldest = timezone.now() - KEPT_FOR
    abandoned = [id for id, last in _last_touched(parts).items() if last < oldest]
    parts.exclude(upload_id=None).filter(
        Q(upload_id__in=abandoned)
        | Q(upload_id__in=Measurement.objects.filter(pk__in=parts.values("upload_id")))
        | Q(patient__withdrawn_at__isnull=False)
    ).update(upload_id=None)
    for part in parts.filter(upload_id=None)[:MAX_REMOVALS_PER_SWEEP]:
        try:
            default_storage.delete(part.file_key)
        except OSError as error:
            logger.error("Unwanted parts remain for now (%s).", type(error).__name__)
            return
        part.delete()
