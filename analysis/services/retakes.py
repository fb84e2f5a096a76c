"""Which poor recordings must be taken again. Stored, so that the worklist can use an index."""

from datetime import timedelta
from uuid import UUID

from analysis.models import Result
from analysis.models.jobs import PENDING
from screening.result import Status

#: A poor recording needs no retake if a good one was made at most this long before it.
SAME_VISIT = timedelta(hours=2)


def refresh(patient_id: UUID, kind: str) -> None:
    """Mark the patient's last recording of this kind if it is poor. Needs the study's lock."""
    results = Result.objects.filter(patient_id=patient_id, kind=kind)
    finished = results.filter(current=True, measurement__void=None).exclude(status=PENDING)
    in_order = finished.order_by("measurement__taken_at", "measurement__received_at")
    takes = list(in_order.values_list("pk", "status", "measurement__taken_at"))
    results.filter(to_retake=True).update(to_retake=False)
    if takes:
        last, _, last_at = takes[-1]
        if not any(status == Status.OK and last_at - at <= SAME_VISIT for _, status, at in takes):
            results.filter(pk=last).update(to_retake=True)
