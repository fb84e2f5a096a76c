"""A pressure or glucose that was taken at a clinic, stored as a visit like any other."""

from collections.abc import Mapping
from datetime import datetime
from uuid import UUID, uuid5

from core.errors import invalid
from measurements.services import uploads
from screening import kinds
from screening.fields import Field
from screening.outcome.conditions import CUFF
from users.models import Patient, Study, User

QUESTIONNAIRE = "questionnaire"


def fields_of(study: Study) -> list[Field]:
    names = [*CUFF, f"fasting_glucose_{study.units}", f"random_glucose_{study.units}", "hba1c_pct"]
    by_name = {field.name: field for field in kinds.get(QUESTIONNAIRE).fields}
    return [by_name[name] for name in names]


def add(
    *, by: User, id: UUID, patient: Patient, recorded_at: datetime, answers: Mapping[str, object]
) -> None:
    """In a visit of its own, so that a high reading in the village does not outweigh it."""
    if len(missing := [name for name in CUFF if name not in answers]) == 1:
        raise invalid(missing[0], "Give both numbers of the pressure.")
    kind = kinds.get(QUESTIONNAIRE)
    uploads.add_measurement(
        by=by,
        id=id,
        kind=kind,
        study_id=patient.study_id,
        patient_id=patient.pk,
        visit_id=uuid5(id, "visit"),
        recorded_at=recorded_at,
        # Checked here, since an upload would keep what it could of a mistyped form.
        data=kind.clean(answers),
    )
