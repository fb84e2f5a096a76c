"""Care plans, and the study's list of medicines."""

from uuid import UUID

from drf_spectacular.utils import extend_schema
from rest_framework import serializers as s
from rest_framework.request import Request
from rest_framework.response import Response

from care.models import CarePlan, Condition, Treats
from care.services import medicines, plans
from core.api.inputs import (
    AboutPatient,
    Id,
    Input,
    Moment,
    OfStudy,
    Output,
    text,
    validated,
    validated_query,
)
from core.api.lists import PatientDataFilters
from users.api.accounts import Person
from users.api.base import ScopedList, SignedInView


class RecordInput(Input):
    """What a plan and a contact both say: whose it is, and when it was made."""

    id = Id()
    patient = Id(source="patient_id")
    study = Id(source="study_id")
    recorded_at = Moment()
    sent_at = Moment(required=False, help_text="The time now by the same clock, to show its error.")


class RecordOutput(AboutPatient):
    by = Person()
    recorded_at = s.DateTimeField()
    taken_at = s.DateTimeField(help_text="`recorded_at`, corrected if the clock was wrong.")


class Prescription(Input):
    name = s.CharField(max_length=100)
    dose = text(100)
    treats = s.ChoiceField(
        Treats.choices,
        required=False,
        allow_blank=True,
        help_text="By default, as the study lists it.",
    )


class PlanInput(RecordInput):
    conditions = s.ListField(child=s.ChoiceField(Condition.choices), max_length=50)
    medicines = s.ListField(child=Prescription(), max_length=30, required=False)
    next_visit_on = s.DateField(required=False, allow_null=True)
    patient_seen = s.BooleanField(default=True, help_text="If so, the plan closes their referral.")
    note = text(2000)


class PlanOutput(RecordOutput):
    conditions = s.ListField(child=s.ChoiceField(Condition.choices))
    medicines = Prescription(many=True)
    next_visit_on = s.DateField(allow_null=True)
    patient_seen = s.BooleanField()
    note = s.CharField(allow_blank=True)
    answers = s.DictField(child=s.BooleanField(), help_text="The history that later visits carry.")


class Plans(ScopedList):
    """Care plans, for staff. Each patient's latest, by `taken_at`, stands."""

    queryset = CarePlan.objects.select_related("by")
    serializer_class = PlanOutput
    filterset_class = PatientDataFilters
    audited_as = "plan"

    @extend_schema(request=PlanInput, responses={201: PlanOutput, 200: PlanOutput})
    def post(self, request: Request) -> Response:
        """Record a care plan. Safe to repeat."""
        given = validated(PlanInput, request)
        stored = plans.add_plan(by=self.user, **given)
        return self.receipt(stored, PlanOutput, given["patient_id"])


class ListedMedicine(Input):
    name = s.CharField(max_length=100)
    doses = s.ListField(child=s.CharField(max_length=100), max_length=20, default=list)
    treats = s.ChoiceField(Treats.choices)


class MedicineListInput(OfStudy):
    medicines = s.ListField(child=ListedMedicine(), max_length=200)


class MedicineList(Output):
    medicines = ListedMedicine(many=True)


class Medicines(SignedInView):
    @extend_schema(parameters=[OfStudy], responses=MedicineList)
    def get(self, request: Request) -> Response:
        """The study's list of medicines."""
        return self._list(validated_query(OfStudy, request)["study_id"])

    @extend_schema(request=MedicineListInput, responses=MedicineList)
    def put(self, request: Request) -> Response:
        """Replace the list. No plan changes."""
        sent = validated(MedicineListInput, request)
        medicines.replace_list(by=self.user, **sent)
        return self._list(sent["study_id"])

    def _list(self, study_id: UUID) -> Response:
        listed = medicines.list_of(by=self.user, study_id=study_id)
        return Response(MedicineList({"medicines": listed}).data)
