"""The study's own list of medicines. It starts empty: the product suggests no drug or dose."""

from collections.abc import Mapping, Sequence
from typing import Any
from uuid import UUID

from care.models import Medicine
from core.errors import invalid
from users import access, audit
from users.models import CLINICAL, STAFF, User


def list_of(*, by: User, study_id: UUID) -> list[Medicine]:
    access.require(by, study_id, STAFF)
    return list(Medicine.objects.visible_to(by).filter(study_id=study_id))


def replace_list(*, by: User, study_id: UUID, medicines: Sequence[Mapping[str, Any]]) -> None:
    with access.writing(by, study_id, CLINICAL) as study:
        names = [medicine["name"].casefold() for medicine in medicines]
        if twice := next((name for name in names if names.count(name) > 1), None):
            raise invalid("medicines", f"“{twice}” is listed twice. Put its doses on one line.")
        study.medicines.all().delete()
        Medicine.objects.bulk_create(Medicine(study=study, **medicine) for medicine in medicines)
        audit.record(by, "medicines.changed", study_id, count=len(medicines))
