"""Simulated patients, screened through the same services as real ones, then dated back."""

import io
from collections.abc import Callable, Mapping, Sequence
from datetime import datetime, timedelta
from functools import partial
from typing import Any
from uuid import uuid4

from django.db.models import F, Min, OuterRef, Subquery
from django.utils import timezone

from analysis.models import Diagnosis, Result, Visit
from analysis.services import diagnoses, results
from care.models import CarePlan, Contact, Referral
from care.services import follow_up, referrals
from measurements.models import Label, Measurement, Reference, Void
from measurements.services import annotations, uploads
from pymedserver.demo import places, treated
from pymedserver.demo.stories import Episode, Story, Take
from screening import kinds, simulate
from screening.ecg.simulate import ecg
from screening.readers import write_csv
from screening.readers.audio import RATE_HZ, write_wav
from screening.recording import Recording
from screening.sound.simulate import heart_sounds
from users.models import Patient, Place, Study, User
from users.services import patients

#: Each kind's simulator with its usual options, and how its file is written and named.
SIMULATORS: dict[str, tuple[Callable[..., Recording], dict[str, float], Any, str]] = {
    "pwa": (simulate.camera_pulse, {}, write_csv, "csv"),
    "pwv": (simulate.probe_pulses, {"duration_s": 15, "rate_hz": 125}, write_csv, "csv"),
    "ecg": (ecg, {"rate_hz": 128}, write_csv, "csv"),
    "heart_sound": (heart_sounds, {"duration_s": 10}, partial(write_wav, rate_hz=RATE_HZ), "wav"),
}
USUAL_ANSWERS = {
    **dict.fromkeys(("smoker", "diabetes", "cvd_history", "bp_medication"), False),
    "total_cholesterol_mmol_l": 4.8,
    "hdl_mmol_l": 1.4,
    "triglycerides_mmol_l": 1.3,
    "fasting_glucose_mmol_l": 5.1,
}
USUAL_BUILD = {"female": (157, 58, 78), "male": (169, 68, 86)}
#: From a visit to the clinic.
FOLLOW_UP = timedelta(days=4)
BETWEEN_TAKES = timedelta(minutes=3)


class Cohort:
    """The patients of one study, spread over its villages and workers."""

    def __init__(
        self, workers: Sequence[User], clinician: User, villages: Sequence[Place], *, prefix: int
    ) -> None:
        self.workers, self.clinician, self.villages = workers, clinician, villages
        self.study, self.prefix = villages[0].study, prefix
        self.patients: list[Patient] = []

    def screen(self, stories: Sequence[Story]) -> None:
        for story in stories:
            patient, worker = self._enrol(story.sex, story.age_years)
            for episode in story.episodes:
                seed = len(self.patients)
                _SimulatedVisit(patient, episode, worker, self.clinician, seed=seed).happen()
            if story.duplicated:
                other = next(each for each in self.workers if each != worker)
                _register(self.study, other, self._person(story.sex, story.age_years + 1))

    def treat(self, count: int) -> None:
        """Patients who were first screened through the past year."""
        treated.list_medicines(self.study, self.clinician)
        for number in range(count):
            patient, worker = self._enrol(("female", "male")[number % 2], 46 + 7 * number % 25)
            days_ago = 380 - 350 * number // count
            treated.Course(
                patient, worker, self.clinician, number=number, days_ago=days_ago
            ).happen()

    def _person(self, sex: str, age_years: int, number: int | None = None) -> dict[str, Any]:
        number = number or len(self.patients)
        return {
            "name": f"Simulated patient {self.prefix}-{number}",
            "sex": sex,
            "age_years": age_years,
            "place_id": self.villages[number % len(self.villages)].pk,
        }

    def _enrol(self, sex: str, age_years: int) -> tuple[Patient, User]:
        number = len(self.patients) + 1
        worker = self.workers[(number - 1) % len(self.workers)]
        details = {"record_number": f"SIM-{number:03}", "phone": places.phone_number(number)}
        person = self._person(sex, age_years, number) | details
        self.patients.append(_register(self.study, worker, person))
        return self.patients[-1], worker


def _register(study: Study, worker: User, person: Mapping[str, Any]) -> Patient:
    return patients.register(by=worker, id=uuid4(), study_id=study.pk, consent=True, **person).row


class _SimulatedVisit:
    def __init__(
        self, patient: Patient, episode: Episode, worker: User, clinician: User, *, seed: int
    ) -> None:
        self.patient, self.episode, self.worker, self.clinician = (
            patient,
            episode,
            worker,
            clinician,
        )
        self.seed, self.visit_id = seed, uuid4()
        self.at = timezone.now() - timedelta(days=episode.days_ago, minutes=15 + 2 * seed)
        build = zip(("height_cm", "weight_kg", "waist_cm"), USUAL_BUILD[patient.sex], strict=True)
        self.cuff = dict(
            zip(("systolic_mmhg", "diastolic_mmhg"), episode.pressure or (), strict=False)
        )
        self.answers = {**USUAL_ANSWERS, **dict(build), **self.cuff, **episode.answers}

    def happen(self) -> None:
        taken = [self._upload("questionnaire"), *map(self._record, self.episode.takes)]
        ids = [measurement.pk for measurement in taken]
        if not self.episode.uneventful:
            # Not left to the worker: a referral must exist to be closed or dated back.
            for result_id in Result.objects.filter(measurement__in=ids).values_list(
                "pk", flat=True
            ):
                results.compute(result_id=result_id)
        self._follow_up(ids, min(self.at + FOLLOW_UP, timezone.now()))

    def _upload(self, kind_name: str, upload: uploads.Upload | None = None) -> Measurement:
        kind = kinds.get(kind_name)
        self.at += BETWEEN_TAKES
        return uploads.add_measurement(
            by=self.worker,
            id=uuid4(),
            kind=kind,
            study_id=self.patient.study_id,
            patient_id=self.patient.pk,
            recorded_at=self.at,
            visit_id=self.visit_id,
            data={f.name: self.answers[f.name] for f in kind.fields if f.name in self.answers},
            upload=upload,
            device={"model": f"Simulated phone {'AB'[self.seed % 5 % 2]}"},
        ).row

    def _record(self, take: Take) -> Measurement:
        simulator, usual, write, suffix = SIMULATORS[take.kind]
        options = {"heart_rate_bpm": 62 + 7 * self.seed % 22, **usual, **take.options}
        content = write(simulator(seed=self.seed + self.episode.days_ago, **options))
        taken = self._upload(take.kind, uploads.Upload(f"simulated.{suffix}", io.BytesIO(content)))
        about: dict[str, Any] = {"by": self.clinician, "measurement_id": taken.pk}
        if take.label:
            annotations.label_measurement(**about, label=take.label)
        if take.with_cuff:
            annotations.add_reference(**about, values=self.cuff)
        if take.in_error:
            annotations.mark_in_error(**about, reason="Simulated: recorded on the wrong patient.")
        return taken

    def _follow_up(self, measurement_ids: Sequence[Any], at: datetime) -> None:
        if self.episode.diagnosis:
            stored = diagnoses.add_diagnosis(
                by=self.clinician,
                id=uuid4(),
                study_id=self.patient.study_id,
                patient_id=self.patient.pk,
                diagnosis=self.episode.diagnosis,
                notes="Simulated note.",
                measurement_ids=measurement_ids,
            )
            Diagnosis.objects.filter(pk=stored.row.pk).update(received_at=at)
        if self.episode.closed_as:
            for referral in Referral.objects.open().filter(patient=self.patient):
                status = self.episode.closed_as
                referrals.close(by=self.clinician, referral_id=referral.pk, status=status)
                Referral.objects.filter(pk=referral.pk).update(closed_at=at)


def date_back(study: Study) -> None:
    """As if each row had arrived when it was recorded. The audit log keeps the true times."""

    def first(table: Any, link: str, to: str = "pk") -> Subquery:
        rows = table.objects.filter(**{link: OuterRef(to)}).values(link)
        return Subquery(rows.annotate(at=Min("received_at")).values("at"))

    for recorded in (Measurement, CarePlan, Contact):
        recorded.objects.filter(study=study).update(received_at=F("taken_at"))
    Visit.objects.filter(study=study).update(received_at=F("screened_at"))
    measured = first(Measurement, "pk", to="measurement")
    Result.objects.filter(study=study).update(received_at=measured, finished_at=measured)
    for table in (Label, Reference, Void):
        table.objects.filter(study=study).update(received_at=measured)
    met = first(Measurement, "patient")
    screened = Patient.objects.filter(study=study, measurements__isnull=False)
    screened.update(received_at=met, consent_at=met)
    opened = Referral.objects.filter(study=study)
    heard = first(Visit, "referrals")
    opened.update(received_at=heard, raised_at=heard, mail_due_at=None)
    follow_up.refresh(study, study.patients.values_list("pk", flat=True))
