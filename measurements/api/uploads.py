"""The upload route of each kind."""

from drf_spectacular.utils import extend_schema
from rest_framework import serializers as s
from rest_framework.request import Request
from rest_framework.response import Response

from core.api.inputs import Id, Input, Moment, Output
from measurements.api.bodies import PARSERS, Description, input_for, recording_body
from measurements.services import uploads
from screening.kinds import Kind
from users.api.base import SignedInView


class MetadataInput(Input):
    patient = Id(source="patient_id")
    study = Id(source="study_id")
    recorded_at = Moment()
    sent_at = Moment(
        required=False,
        help_text="Now, by the clock that gave `recorded_at`. It may differ on each retry.",
    )
    visit = Id(
        source="visit_id",
        required=False,
        allow_null=True,
        help_text="An id made by the client. The measurements that share it have one outcome.",
    )
    replaces = Id(
        required=False,
        allow_null=True,
        help_text="A measurement of this patient and kind that was wrong. It may arrive later.",
    )
    location = Description(required=False, allow_null=True)
    device = Description(required=False, allow_null=True)


class Upload(Input):
    id = Id()
    metadata = MetadataInput()


class Receipt(Output):
    id = s.UUIDField()
    patient = s.UUIDField(source="patient_id", help_text="After a merge, the record kept.")
    received_at = s.DateTimeField()
    clock_skewed = s.BooleanField()


class UploadView(SignedInView):
    parser_classes = PARSERS


def upload_view(kind: Kind) -> type[SignedInView]:
    shape = input_for(kind, Upload)

    class AddMeasurement(UploadView):
        @extend_schema(request=shape, responses={201: Receipt, 200: Receipt})
        def post(self, request: Request) -> Response:
            """Store a measurement and queue its result. Safe to repeat."""
            with recording_body(shape, request) as body:
                stored = uploads.add_measurement(
                    by=self.user,
                    id=body["id"],
                    kind=kind,
                    data=body.get("data") or {},
                    upload=body.get("file"),
                    **body["metadata"],
                )
            return self.receipt(stored, Receipt, body["metadata"]["patient_id"])

    return AddMeasurement
