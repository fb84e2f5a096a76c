"""Writing the audit log. Details are ids, counts and settings: never patient data."""

import json
from collections import defaultdict
from collections.abc import Iterable
from typing import Any, Protocol
from uuid import UUID

from users.models import AuditEvent, User


class AboutPatient(Protocol):
    @property
    def study_id(self) -> UUID: ...
    @property
    def patient_id(self) -> object: ...


def record(
    by: User | None,
    action: str,
    study_id: UUID | None,
    patient_ids: Iterable[object] = (),
    **detail: Any,
) -> None:
    AuditEvent.objects.create(
        actor=by,
        action=action,
        study_id=study_id,
        patient_ids=" ".join(sorted(set(map(str, patient_ids)))),
        detail=json.loads(json.dumps(detail, default=str)),
    )


def record_on(by: User | None, action: str, row: AboutPatient, **detail: Any) -> None:
    """An event about one row of patient data."""
    record(by, action, row.study_id, [row.patient_id], id=getattr(row, "pk", None), **detail)


def record_read(by: User, what: str, rows: Iterable[AboutPatient]) -> None:
    """One event for each study whose patients these rows show."""
    patients: dict[UUID, list[object]] = defaultdict(list)
    for row in rows:
        patients[row.study_id].append(row.patient_id)
    for study_id, patient_ids in patients.items():
        record(by, f"{what}.read", study_id, patient_ids)


def record_account(by: User | None, action: str, account: User, **detail: Any) -> None:
    """An event about an account, shown in each study that it belongs to."""
    studies: list[UUID | None] = [*account.memberships.values_list("study", flat=True)]
    for study_id in studies or [None]:
        record(by, action, study_id, user=account.pk, **detail)
