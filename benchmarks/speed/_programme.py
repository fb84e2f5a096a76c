"""Filling an empty database with a year of a simulated programme, in clinics of 1,000 patients.

Everyone is screened once. One in four is then treated, with a reading and a plan every one to
three months until they drop out. One clinic is made, and the database copies it.
"""

import sys
from dataclasses import replace
from datetime import datetime, timedelta
from typing import Any

from benchmarks.speed._district import PATIENTS_PER_CLINIC, VILLAGES_PER_CLINIC
from benchmarks.speed._population import Filler, copy_rows

TREATED_SHARE, DIABETIC_SHARE, DROP_OUT_CHANCE = 0.25, 0.25, 0.1
MEDICINE = {"name": "Simulated tablet", "dose": "1 tablet", "treats": "pressure"}


def _treat(filler: Filler, patient: Any, now: datetime) -> None:
    from analysis.models import Visit
    from care.models import CarePlan
    from measurements.models import Measurement

    draw, by, at = filler.random, filler.workers[0], filler.rows[Visit][-1].received_at
    conditions = ["hypertension", *["diabetes"] * (draw.random() < DIABETIC_SHARE)]
    while (at := at + timedelta(days=draw.randint(20, 90))) < now:
        about = {"study_id": filler.study_id, "patient_id": patient.pk, "received_at": at}
        taken = about | {"recorded_at": at, "taken_at": at}
        entry, found = draw.choice(filler.visits[:3])
        data = {**entry.inputs, "fasting_glucose_mg_dl": draw.randint(90, 220)}
        reading = filler.add(
            Measurement, **taken, kind="questionnaire", recorded_by_id=by, data=data
        )
        assessed = {"outcome": found.outcome, "assessment": found.to_stored(), "thresholds": {}}
        visit = filler.add(Visit, **about, **assessed, requested_by_id=by, status="done")
        filler.add(Visit.measurements.through, visit_id=visit.pk, measurement_id=reading.pk)
        filler.add(CarePlan, **taken, by_id=by, conditions=conditions, medicines=[MEDICINE])
        if draw.random() < DROP_OUT_CHANCE:
            return


def _fill(patients: int) -> None:
    import django

    django.setup()
    from django.core.management import call_command
    from django.db import connection
    from django.utils import timezone

    from analysis.models import Visit
    from care.models import Referral
    from reports.models import Span
    from reports.services.indicators import spans
    from users.models import AuditEvent, Change, Patient, Place, Role, User
    from users.services import studies

    call_command("migrate", verbosity=0)
    admin, worker = (User.objects.create(username=name) for name in ("admin", "worker"))
    study = studies.found_study(admin=admin, name="Simulated programme")
    study.memberships.create(user=worker, role=Role.HEALTH_WORKER)
    filler, now = Filler(study.pk), timezone.now()
    filler.pulses = [
        replace(e, result=replace(e.result, detail={}, features={})) for e in filler.pulses
    ]
    clinic = filler.add(Place, study=study, name="Simulated clinic", is_clinic=True)
    villages = [
        filler.add(Place, study=study, name=f"Simulated village {number}", parent=clinic)
        for number in range(VILLAGES_PER_CLINIC)
    ]
    for number in range(PATIENTS_PER_CLINIC):
        filler.patient(number, now, visits=1)
        patient = filler.rows[Patient][-1]
        patient.home = villages[number % VILLAGES_PER_CLINIC]
        if filler.random.random() < TREATED_SHARE:
            _treat(filler, patient, now)
    for row in (*filler.rows[Visit], *filler.rows[Referral]):
        row.screened_at = row.received_at
    del filler.rows[Change], filler.rows[AuditEvent]
    filler.store(batches=1)
    spans.catch_up(study)
    first = [
        table.objects.filter(pk__in=[row.pk for row in rows]) for table, rows in filler.rows.items()
    ]
    first.append(Span.objects.filter(pk__lte=Span.objects.latest("pk").pk))
    for number in range(1, patients // PATIENTS_PER_CLINIC):
        for rows in first:
            copy_rows(rows, number)
    with connection.cursor() as cursor:
        cursor.execute("VACUUM ANALYZE")


if __name__ == "__main__":
    _fill(int(sys.argv[1]))
