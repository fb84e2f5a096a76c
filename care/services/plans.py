"""Recording care plans. A later one supersedes an earlier; none is changed."""

from collections.abc import Collection, Mapping, Sequence
from datetime import date, datetime, timedelta
from uuid import UUID

from django.utils import timezone

from care.models import CarePlan, Condition
from core.errors import invalid
from core.replay import Stored, content_hash, replay_of, unique_id
from measurements.services.uploads import best_time
from users import access, audit
from users.models import CLINICAL, Study, User
from users.services import patients

#: A next visit further than this from its plan is a typing error.
FURTHEST_VISIT = timedelta(days=2 * 366)


def add_plan(
    *,
    by: User,
    id: UUID,
    study_id: UUID,
    patient_id: UUID,
    recorded_at: datetime,
    conditions: Collection[str] = (),
    medicines: Sequence[Mapping[str, str]] = (),
    next_visit_on: date | None = None,
    patient_seen: bool = True,
    note: str = "",
    sent_at: datetime | None = None,
) -> Stored[CarePlan]:
    conditions = [condition for condition in Condition.values if condition in conditions]
    sent = content_hash(
        about=(study_id, patient_id, recorded_at),
        plan=(conditions, list(medicines), next_visit_on, patient_seen, note),
    )
    with access.writing(by, study_id, CLINICAL) as study:
        patient = patients.resolve(by, study_id, patient_id)
        if replay := replay_of(CarePlan, id, sent):
            return replay
        patients.require_consent(patient)
        taken_at = best_time(recorded_at, sent_at, timezone.now())
        if next_visit_on and abs(next_visit_on - taken_at.date()) > FURTHEST_VISIT:
            raise invalid("next_visit_on", "It must be within two years of the plan.")
        with unique_id():
            plan = CarePlan.objects.create(
                id=id,
                study=study,
                patient=patient,
                by=by,
                recorded_at=recorded_at,
                taken_at=taken_at,
                conditions=conditions,
                medicines=_with_purposes(study, medicines),
                next_visit_on=next_visit_on,
                patient_seen=patient_seen,
                note=note,
                content_hash=sent,
            )
        access.announce(study_id, [plan])
        audit.record_on(by, "plan.added", plan)
    return Stored(plan, created=True)


def _with_purposes(study: Study, medicines: Sequence[Mapping[str, str]]) -> list[dict[str, str]]:
    """Each medicine with what it treats: as the sender says, or else as the study's list does."""
    listed = {medicine.name.casefold(): medicine.treats for medicine in study.medicines.all()}
    return [
        {
            "name": medicine["name"],
            "dose": medicine.get("dose", ""),
            "treats": medicine.get("treats") or listed.get(medicine["name"].casefold(), ""),
        }
        for medicine in medicines
    ]
