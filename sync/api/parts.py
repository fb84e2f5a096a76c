"""The route that takes a large recording a part at a time."""

from drf_spectacular.utils import extend_schema
from rest_framework import serializers as s
from rest_framework.request import Request
from rest_framework.response import Response

from core.api.inputs import Id, Output, validated
from core.api.parsers import check_json
from sync.api.bodies import Content, PackedJSONParser
from sync.services import parts
from users.api.base import SignedInView


class PartInput(Content):
    id = Id(help_text="The id of the push item, and of the measurement, that the file is for.")
    patient = Id(source="patient_id")
    study = Id(source="study_id")
    size = s.IntegerField(min_value=1, help_text="Of the whole file, in bytes.")
    offset = s.IntegerField(min_value=0, default=0)
    sha256 = s.CharField(max_length=64, required=False, help_text="Of this part, in hex.")


class PartsReceived(Output):
    received = s.IntegerField(help_text="The bytes that are on disk: the next part's offset.")


class AddPart(SignedInView):
    parser_classes = [PackedJSONParser]

    @extend_schema(request=PartInput, responses=PartsReceived)
    def post(self, request: Request) -> Response:
        """Add the next part of a file, or with no `text` or `base64` ask where to go on from.

        Takes `Content-Encoding: gzip`. A part at any other offset is passed over. Safe to repeat.
        """
        check_json(request.data)
        received = parts.add_part(by=self.user, **validated(PartInput, request))
        return Response(PartsReceived({"received": received}).data)
