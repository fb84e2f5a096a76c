"""What a phone pulls: a study's changes, and the definitions that let it work offline."""

from typing import Any
from uuid import UUID

from django.utils import timezone
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers as s
from rest_framework.request import Request
from rest_framework.response import Response

from analysis.api.diagnoses import Diagnoses, DiagnosisOutput
from analysis.api.results import MeasurementOutput, Measurements
from analysis.api.visits import VisitOutput
from analysis.models import StudyModel, Visit
from care.api.contacts import ContactOutput, Contacts
from care.api.due import PatientWithNextDate
from care.api.plans import PlanOutput, Plans
from care.api.referrals import ReferralOutput, Referrals
from core.api.inputs import OfStudy, Output, text, validated_query
from screening import kinds, outcome
from screening.outcome import first_release
from sync.services import pull
from users import access, audit
from users.api.base import SignedInView
from users.api.places import PlaceOutput
from users.models import STAFF, Device, Patient, Place, Question, Study

#: Each list of the pull, and the rows that fill it. Merged patients come too, as redirects.
LISTS: dict[str, Any] = {
    "patients": Patient.objects.select_related("follow_up__last_contact"),
    "measurements": Measurements.queryset,
    "analyses": Visit.objects.prefetch_related("measurements"),
    "diagnoses": Diagnoses.queryset,
    "referrals": Referrals.queryset,
    "plans": Plans.queryset,
    "contacts": Contacts.queryset,
}


class PullQuery(OfStudy):
    cursor = text(60)
    limit = s.IntegerField(min_value=1, max_value=500, default=200)


class Removal(Output):
    list = s.ChoiceField([*LISTS])
    id = s.UUIDField()
    moved = s.BooleanField(
        required=False,
        help_text="On a patient who has left the caller's places, and is not erased.",
    )


class Pull(Output):
    patients = PatientWithNextDate(many=True)
    measurements = MeasurementOutput(many=True)
    analyses = VisitOutput(many=True)
    diagnoses = DiagnosisOutput(many=True)
    referrals = ReferralOutput(many=True)
    plans = PlanOutput(many=True)
    contacts = ContactOutput(many=True)
    removed = Removal(many=True)
    cursor = s.CharField(allow_blank=True, help_text="Send this with the next pull.")
    more = s.BooleanField()
    restored = s.BooleanField(
        help_text="The server was put back to an earlier copy, and this page starts over."
    )
    server_time = s.DateTimeField()


class PullChanges(SignedInView):
    @extend_schema(parameters=[PullQuery], responses=Pull)
    def get(self, request: Request) -> Response:
        """The rows that changed since `cursor`, as they are now, and those that were removed."""
        query = validated_query(PullQuery, request)
        with pull.pulling(by=self.user, **query) as page:
            lists, removed = self._fetch(query["study_id"], page)
        audit.record_read(self.user, "sync", (row for rows in lists.values() for row in rows))
        more = page.more or pull.changed_again(query["study_id"], page)
        if not more:
            Device.objects.filter(pk=self.device.pk).update(last_sync_at=timezone.now())
        body = lists | vars(page)
        body |= {"removed": removed, "more": more, "server_time": timezone.now()}
        return Response(Pull(body, context=self.output_context()).data)

    def _fetch(self, study_id: UUID, page: pull.Page) -> tuple[dict[str, list[Any]], list[Any]]:
        lists, removed = {}, []
        for name, table in LISTS.items():
            ids = page.changed.get(table.model._meta.model_name, [])
            found = table.visible_to(self.user).filter(study_id=study_id, pk__in=ids) if ids else []
            lists[name] = list(found)
            gone = set(ids) - {row.pk for row in lists[name]}
            moved = _still_stored(study_id, gone) if name == "patients" and gone else set()
            removed += [
                {"list": name, "id": id} | ({"moved": True} if id in moved else {})
                for id in sorted(gone)
            ]
        # Had the caller just lost the study, every row would have looked removed.
        access.require(self.user, study_id, STAFF)
        return lists, removed


def _still_stored(study_id: UUID, patient_ids: set[UUID]) -> set[UUID]:
    stored = Patient.objects.filter(study_id=study_id, pk__in=patient_ids)
    return set(stored.values_list("pk", flat=True))


class DefinitionsQuery(OfStudy):
    version = s.IntegerField(
        min_value=1, max_value=2, default=1, help_text="1 is what the app of 0.1.0 can evaluate."
    )


def _describe(kind: kinds.Kind, version: int) -> dict[str, Any]:
    asked = [field.to_json() for field in kind.fields]
    return {
        "name": kind.name,
        "title": kind.title,
        "accept": kind.reader.accept if kind.reader else None,
        "fields": asked if version > 1 else first_release.first_fields(asked),
        "quantities": [{"name": q.name, "label": q.label, "unit": q.unit} for q in kind.quantities],
    }


class Definitions(SignedInView):
    @extend_schema(parameters=[DefinitionsQuery], responses=OpenApiTypes.OBJECT)
    def get(self, request: Request) -> Response:
        """The kinds, the risk scores and outcome rules, and the study's questionnaire models."""
        query = validated_query(DefinitionsQuery, request)
        study_id, version = query["study_id"], query["version"]
        access.require(self.user, study_id, STAFF)
        questions = Question.objects.visible_to(self.user).filter(study_id=study_id)
        places = Place.objects.visible_to(self.user).in_use().filter(study_id=study_id)
        in_use = Study.objects.find(self.user, study_id).kinds
        if version == 1:  # That app would let a research kind hold up an outcome.
            in_use = [name for name in in_use if not kinds.get(name).is_research]
        return Response(
            {
                "kinds": [_describe(kinds.get(name), version) for name in in_use],
                "questions": [question.for_phone() for question in questions],
                "places": PlaceOutput(places, many=True).data,
                "rules": outcome.definition(StudyModel.objects.active_in(study_id), version),
            }
        )
