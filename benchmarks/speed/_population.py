"""Filling a running server's study with many simulated measurements, straight into its tables.

A few visits are really analysed. One batch of patients gets copies of those, and the database then
copies that batch. Rows that name a recording all name one stored file.
"""

import io
import random
import subprocess
import sys
from collections import defaultdict
from collections.abc import Mapping
from datetime import date, datetime, timedelta
from pathlib import Path
from typing import Any
from uuid import UUID

#: Two visits each, of a questionnaire and a pulse.
MEASUREMENTS_PER_PATIENT = 4
#: A study is filled in whole batches, of 1,000 measurements.
PATIENTS_PER_BATCH = 250
DAYS = 365
#: Systolic and diastolic pressure, and the share of visits: low, advise, refer and urgent.
PRESSURES = {(112, 72): 0.55, (134, 82): 0.25, (156, 96): 0.18, (206, 112): 0.02}
RETAKE_SHARE, SEEN_SHARE, LABELLED_SHARE = 0.1, 0.7, 0.5
#: The columns that name a row of the same batch.
OWN_IDS = {"id", "row_id", "patient", "measurement", "result", "visit", "referral"}
OWN_IDS |= {"patient_id", "home", "parent"}
PERSON = {"age_years": 45, "sex": "female"}
ANSWERS = {"height_cm": 165, "weight_kg": 56, "smoker": False, "diabetes": False, "country": "IND"}


def populate(env: Mapping[str, str], study_id: str, size: int, module: str = __name__) -> None:
    """`env` is the server's: `harness.servers.Server.env`. The study needs a health worker.

    `size` counts measurements, unless another `module` does the filling.
    """
    command = [sys.executable, "-m", module, study_id, str(size)]
    settings = {"DJANGO_SETTINGS_MODULE": "pymedserver.settings"}
    subprocess.run(command, env={**env, **settings}, cwd=Path(__file__).parents[2], check=True)


class Filler:
    def __init__(self, study_id: UUID) -> None:
        from measurements import storage
        from screening import api, kinds, outcome, simulate
        from screening.readers import write_csv
        from users.models import Membership, Role

        staff = Membership.objects.filter(study=study_id, role=Role.HEALTH_WORKER)
        self.study_id, self.workers = study_id, [member.user_id for member in staff]
        self.random = random.Random(0)
        self.rows: dict[Any, list[Any]] = defaultdict(list)
        takes = [write_csv(simulate.camera_pulse(seed=1, noise=noise)) for noise in (0.01, 3)]
        self.file_key = storage.store(study_id, study_id, io.BytesIO(takes[0]))
        self.pulses = [api.measure(kinds.get("pwa"), take, PERSON) for take in takes]
        self.visits = []
        for systolic, diastolic in PRESSURES:
            answers = PERSON | ANSWERS | {"systolic_mmhg": systolic, "diastolic_mmhg": diastolic}
            entry = api.measure(kinds.get("questionnaire"), None, answers)
            self.visits.append((entry, outcome.assess([entry, self.pulses[0]])))

    def add(self, table: Any, /, **columns: Any) -> Any:
        self.rows[table].append(row := table(**columns))
        return row

    def patient(self, number: int, now: datetime, visits: int = 2) -> None:
        from users.models import Patient

        first, last = sorted(now - timedelta(days=DAYS * self.random.random()) for _ in range(2))
        name, worker = f"Simulated patient B{number}", self.random.choice(self.workers)
        patient = self.add(
            Patient,
            study_id=self.study_id,
            received_at=first,
            name=name,
            search_text=name.lower(),
            sex=PERSON["sex"],
            birth_date=date(now.year - 46, 6, 1),
            consent_at=first,
            consent_by_id=worker,
            consent_version=1,
        )
        for at in (first, last)[-visits:]:
            about = {"study_id": self.study_id, "patient_id": patient.pk, "received_at": at}
            self._visit(about, worker, latest=at is last)

    def _visit(self, about: dict[str, Any], worker: UUID, *, latest: bool) -> None:
        from analysis.models import Visit
        from care.models import ReferredVisit
        from screening.outcome import DEFAULT_THRESHOLDS

        [(answers, assessment)] = self.random.choices(self.visits, list(PRESSURES.values()))
        poor = self.random.random() < RETAKE_SHARE
        results = [
            self._measured(about, worker, answers, to_retake=False),
            self._measured(about, worker, self.pulses[poor], to_retake=poor and latest),
        ]
        visit = self.add(
            Visit,
            **about,
            requested_by_id=worker,
            status="done",
            outcome=assessment.outcome,
            assessment=assessment.to_stored(),
            thresholds=dict(DEFAULT_THRESHOLDS),
        )
        if assessment.outcome in ("urgent", "refer"):
            referral = self._referral(about, worker, assessment, latest)
            self.add(ReferredVisit, visit=visit, referral=referral)
        for result in results:
            link = {"visit_id": visit.pk}
            self.add(Visit.results.through, **link, result_id=result.pk)
            self.add(Visit.measurements.through, **link, measurement_id=result.measurement_id)

    def _measured(self, about: dict[str, Any], worker: UUID, entry: Any, *, to_retake: bool) -> Any:
        from analysis.models import Result
        from measurements.models import Label, Measurement
        from users.models import AuditEvent, Change

        summary, at = entry.result.to_stored(), about["received_at"]
        large = {part: summary.pop(part) for part in ("features", "detail")}
        measurement = self.add(
            Measurement,
            **about,
            kind=entry.result.kind,
            recorded_by_id=worker,
            recorded_at=at,
            taken_at=at,
            data=dict(entry.inputs),
            file_key=self.file_key if large["detail"] else "",
        )
        if measurement.file_key and self.random.random() < LABELLED_SHARE:
            self.add(Label, **about, measurement_id=measurement.pk, by_id=worker, label="healthy")
        changed = {"row_id": measurement.pk, "patient_id": about["patient_id"]}
        self.add(Change, study_id=self.study_id, table="measurement", **changed)
        who = {"actor_id": worker, "patient_ids": str(about["patient_id"]), "received_at": at}
        self.add(AuditEvent, study_id=self.study_id, action="measurement.added", **who)
        return self.add(
            Result,
            **about,
            **large,
            measurement_id=measurement.pk,
            kind=measurement.kind,
            number=1,
            current=True,
            to_retake=to_retake,
            status=summary["status"],
            inputs=measurement.data,
            summary=summary,
            finished_at=at,
        )

    def _referral(self, about: dict[str, Any], by: UUID, assessment: Any, latest: bool) -> Any:
        from analysis.models import Diagnosis
        from care.models import Referral

        urgent, at = assessment.outcome == "urgent", about["received_at"]
        due_on = at.date() + timedelta(days=0 if urgent else 14)
        referral = self.add(Referral, **about, urgent=urgent, due_on=due_on)
        if not latest or self.random.random() < SEEN_SHARE:
            referral.status, referral.closed_at, referral.closed_by_id = "seen", at, by
            self.add(Diagnosis, **about, by_id=by, diagnosis="hypertension")
        return referral

    def store(self, batches: int) -> None:
        from django.db import transaction

        with transaction.atomic():
            for table, rows in self.rows.items():
                table.objects.bulk_create(rows)
        for number in range(1, batches):
            with transaction.atomic():
                for table, rows in self.rows.items():
                    copy_rows(table.objects.filter(pk__in=[row.pk for row in rows]), number)


def copy_rows(rows: Any, number: int) -> None:
    """Insert these again, with the last digits of their own ids and links changed alike."""
    from django.db import connection
    from django.db.models import BigAutoField, Case, F, TextField, UUIDField, Value, When
    from django.db.models.functions import Cast, Concat, Left, Length

    def copied(field: Any) -> Any:
        if field.name in OWN_IDS:
            text = Cast(field.attname, TextField())
            parts = Left(text, Length(text) - 8), Value(f"{number:08x}")
            changed = Concat(*parts, output_field=TextField())
            return Case(
                When(**{f"{field.attname}__isnull": False}, then=Cast(changed, UUIDField()))
            )
        if field.name in ("name", "search_text"):
            return Concat(field.name, Value(f"-{number}"), output_field=TextField())
        if field.name == "received_at":
            return F(field.name) - timedelta(seconds=number)
        return F(field.attname)

    meta, quote = rows.model._meta, connection.ops.quote_name
    fields = [field for field in meta.concrete_fields if not isinstance(field, BigAutoField)]
    chosen = rows.order_by().values(**{f"c{n}": copied(field) for n, field in enumerate(fields)})
    select, parameters = chosen.query.sql_with_params()
    columns = ", ".join(quote(field.column) for field in fields)
    with connection.cursor() as cursor:
        cursor.execute(f"INSERT INTO {quote(meta.db_table)} ({columns}) {select}", parameters)


def _fill(study_id: UUID, measurements: int) -> None:
    import django

    django.setup()
    from django.db import connection
    from django.utils import timezone

    filler = Filler(study_id)
    patients = measurements // MEASUREMENTS_PER_PATIENT
    for number in range(min(patients, PATIENTS_PER_BATCH)):
        filler.patient(number, timezone.now())
    filler.store(batches=patients // PATIENTS_PER_BATCH)
    with connection.cursor() as cursor:
        cursor.execute("VACUUM ANALYZE" if connection.vendor == "postgresql" else "ANALYZE")


if __name__ == "__main__":
    _fill(UUID(sys.argv[1]), int(sys.argv[2]))
