"""The one way that an original file leaves the server."""

from uuid import UUID

from django.core.files.storage import default_storage
from django.http import FileResponse

from core.errors import Problem, Refusal
from measurements.models import Measurement
from users import audit
from users.models import User


def original_file(*, by: User, measurement_id: UUID) -> FileResponse:
    """Byte for byte, and as an attachment, so that no browser runs what it holds."""
    measurement = Measurement.objects.find(by, measurement_id)
    if not measurement.file_key:
        raise Refusal(Problem.NOT_FOUND)
    file = default_storage.open(measurement.file_key)
    audit.record_on(by, "file.read", measurement)
    name = "".join(c if c.isprintable() and c not in "/\\" else "_" for c in measurement.file_name)
    return FileResponse(
        file,
        as_attachment=True,
        filename=name or "recording",
        content_type="application/octet-stream",
    )
