"""Filling a study with clinics of 1,000 simulated patients, and giving its worker the first.

Each patient has one visit of a questionnaire and a pulse. The log of changes is in order of time,
so that the worker's rows lie scattered among everyone else's.
"""

import sys
from dataclasses import replace
from datetime import timedelta
from uuid import UUID

from benchmarks.speed._population import Filler

PATIENTS_PER_CLINIC = 1000
VILLAGES_PER_CLINIC = 10
SCREEN_AGAIN_DAYS = 182


def _fill(study_id: UUID, patients: int) -> None:
    import django

    django.setup()
    from django.db import connection
    from django.utils import timezone

    from care.models import FollowUp
    from reports.models import SpanProgress
    from reports.services.indicators import spans
    from users.models import AuditEvent, Change, Membership, Patient, Place, Role, Study

    spans.catch_up(Study.objects.get(pk=study_id))
    filler = Filler(study_id)
    # A pull never reads a recording's traces, which would be most of the database.
    filler.pulses = [
        replace(e, result=replace(e.result, detail={}, features={})) for e in filler.pulses
    ]
    clinic = filler.add(Place, study_id=study_id, name="Simulated clinic", is_clinic=True)
    villages = [
        filler.add(Place, study_id=study_id, name=f"Simulated village {number}", parent=clinic)
        for number in range(VILLAGES_PER_CLINIC)
    ]
    for number in range(PATIENTS_PER_CLINIC):
        filler.patient(number, timezone.now(), visits=1)
        patient = filler.rows[Patient][-1]
        patient.home = villages[number % VILLAGES_PER_CLINIC]
        due_on = patient.received_at.date() + timedelta(days=SCREEN_AGAIN_DAYS)
        filler.add(FollowUp, study_id=study_id, patient=patient, due_on=due_on, reason="screening")
    del filler.rows[Change], filler.rows[AuditEvent]
    filler.store(batches=patients // PATIENTS_PER_CLINIC)
    _write_the_log(study_id)
    # Or the sweep would work through the whole log for the indicators while pulls are timed.
    SpanProgress.objects.update(last_change=Change.objects.latest("pk").pk)
    for member in Membership.objects.filter(study=study_id, role=Role.HEALTH_WORKER):
        member.places.set([clinic])
    with connection.cursor() as cursor:
        cursor.execute("VACUUM ANALYZE")


def _write_the_log(study_id: UUID) -> None:
    from django.db import connection

    from sync.api.pull import LISTS
    from users.models import Change, Patient

    Change.objects.filter(study_id=study_id).delete()
    selects = []
    for model in (table.model for table in LISTS.values()):
        meta, patient = model._meta, "id" if model is Patient else "patient_id"
        selects.append(
            f"SELECT study_id, '{meta.model_name}' AS name, {meta.pk.column} AS row_id, "
            f"{patient} AS patient_id FROM {meta.db_table}"
        )
    with connection.cursor() as cursor:
        cursor.execute(
            'INSERT INTO users_change (study_id, "table", row_id, patient_id, nonce) '
            f"SELECT r.*, 'nonce' FROM ({' UNION ALL '.join(selects)}) r "
            "JOIN users_patient p ON p.id = r.patient_id WHERE r.study_id = %s "
            "ORDER BY p.received_at, p.id",
            [study_id],
        )


if __name__ == "__main__":
    _fill(UUID(sys.argv[1]), int(sys.argv[2]))
