from django.db import models

from users.models import PatientData, User


class FilePart(PatientData):
    """A part of a recording that is still on its way. Only its sender can use it."""

    by = models.ForeignKey(User, models.PROTECT, related_name="+", db_index=False)
    #: The id that the measurement will have. None once the part only waits to be removed.
    upload_id = models.UUIDField(null=True)
    offset = models.PositiveBigIntegerField()
    size = models.PositiveIntegerField()
    sha256 = models.CharField(max_length=64)
    #: In the patient's folder, so that an erasure removes it with their recordings.
    file_key = models.CharField(max_length=200)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["by", "upload_id", "offset"], name="one_part_an_offset")
        ]
