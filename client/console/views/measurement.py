"""One measurement: every result that it has had, and what a clinician puts beside it."""

from typing import Any
from uuid import uuid4

from django.http import FileResponse, HttpRequest, HttpResponse, JsonResponse
from rest_framework import serializers as s

from analysis.evidence import shown_to
from analysis.models import Result
from analysis.services import playback, results
from care.services.worklist import Worklist
from client.console.pages import Form, Scoped, go
from client.console.record import Record
from client.console.views.patient import ReviewInput, once
from core.api.inputs import Input
from core.errors import Problem, Refusal, invalid
from measurements.api.annotations import LabelInput, VoidInput
from measurements.models import Finding, Measurement
from measurements.services import annotations, downloads
from screening import kinds
from users import audit

GLUCOSE_PREFIX = "glucose_"


class ResultQuery(Input):
    result = s.IntegerField(required=False, help_text="Its number. By default the current one.")


class AboutMeasurement(Scoped[Measurement]):
    table, tab = Measurement, "patients"

    def on_to_next(self, message: str = "") -> HttpResponse:
        following = Worklist(by=self.user, study_id=self.study.pk).next_to_label(self.row)
        if following is None:
            rest = "No other recording is waiting for a label."
            return self.done(f"{message} {rest}", "worklist", self.study.pk)
        if not message:
            return go("measurement", following)
        return self.done(f"{message} This is the next recording.", "measurement", following)


class MeasurementPage(AboutMeasurement, Form):
    """Posting to it labels the recording."""

    template = "measurement"

    def context(self) -> dict[str, Any]:
        history = Result.objects.visible_to(self.user).filter(measurement=self.row)
        rows = list(history.defer("features", "detail").order_by("-number"))
        number = self.queried(ResultQuery).get("result")
        chosen = [row for row in rows if (row.current if number is None else row.number == number)]
        if not chosen:
            raise Refusal(Problem.NOT_FOUND)
        record = Record(self.user, self.role, self.row.patient)
        [reading] = record.readings(chosen)
        audit.record_read(self.user, "measurement", [self.row])
        stored = reading.reference.values if reading.reference else {}
        glucose = next((name for name in stored if name.startswith(GLUCOSE_PREFIX)), None)
        return {
            "patient": self.row.patient,
            "reading": reading,
            "history": [(row, shown_to(self.role, row.unfiltered())) for row in rows],
            "labels": [label for label in record.labels if label.measurement_id == self.row.pk],
            "findings": Finding.choices,
            "reference_fields": [
                field
                for field in annotations.REFERENCE_FIELDS
                if not field.name.startswith(GLUCOSE_PREFIX)
                or field.name == (glucose or GLUCOSE_PREFIX + self.study.units)
            ],
            "values": {name: f"{value:g}" for name, value in stored.items()},
            "form_id": uuid4(),
        }

    def submit(self) -> HttpResponse:
        form, label = self.posted(ReviewInput), self.request.POST.get("label")
        if not label:
            raise invalid("label", "Choose a label, or go on with Skip.")
        given = self.posted(LabelInput, measurement_id=str(self.row.pk))
        given["id"] = once(form["form_id"], label)
        annotations.label_measurement(by=self.user, **given)
        if form["stay"]:
            return self.done("The label is saved.", "measurement", self.row.pk)
        return self.on_to_next("The label is saved.")


class ReferenceValues(MeasurementPage):
    def submit(self) -> HttpResponse:
        values = self.typed(field.name for field in annotations.REFERENCE_FIELDS)
        id = once(self.posted(ReviewInput)["form_id"], values)
        annotations.add_reference(by=self.user, id=id, measurement_id=self.row.pk, values=values)
        return self.done("The reference values are saved.", "measurement", self.row.pk)


class NextRecording(AboutMeasurement):
    def get(self, request: HttpRequest) -> HttpResponse:
        return self.on_to_next()


class MarkInError(AboutMeasurement, Form):
    template = "confirm/in_error"

    def context(self) -> dict[str, Any]:
        audit.record_read(self.user, "measurement", [self.row])
        return {"measurement": self.row, "kind": kinds.get(self.row.kind)}

    def submit(self) -> HttpResponse:
        given = self.posted(VoidInput, measurement_id=str(self.row.pk))
        annotations.mark_in_error(by=self.user, **given)
        message = "It is marked as entered in error, and outcomes are worked out without it."
        return self.done(message, "patient", self.row.patient_id)


class AnalyseAgain(AboutMeasurement):
    def post(self, request: HttpRequest) -> HttpResponse:
        queued = results.reanalyse(
            by=self.user, study_id=self.study.pk, measurement_ids=[self.row.pk]
        )
        message = "It is queued. Earlier results are kept." if queued else "Nothing new was queued."
        return self.done(message, "measurement", self.row.pk)


class OriginalFile(AboutMeasurement):
    def get(self, request: HttpRequest) -> FileResponse:
        return downloads.original_file(by=self.user, measurement_id=self.row.pk)


class Traces(AboutMeasurement):
    def get(self, request: HttpRequest) -> HttpResponse:
        return JsonResponse(playback.traces(by=self.user, measurement_id=self.row.pk))


class Sound(AboutMeasurement):
    def get(self, request: HttpRequest) -> HttpResponse:
        asked = request.headers.get("Range", "")
        return playback.sound(by=self.user, measurement_id=self.row.pk, byte_range=asked)
