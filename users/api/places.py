"""A study's places."""

from uuid import UUID

from drf_spectacular.utils import extend_schema
from rest_framework import serializers as s
from rest_framework.request import Request
from rest_framework.response import Response

from core.api.inputs import Id, Input, OfStudy, Output, text, validated, validated_query
from core.api.lists import Filters
from users.api.base import ScopedList, SignedInView, no_content, stored_response
from users.models import Place
from users.services import places, villages


class PlaceChanges(Input):
    name = s.CharField(max_length=200, required=False)
    parent = Id(source="parent_id", required=False, allow_null=True)  # type: ignore[assignment]
    is_clinic = s.BooleanField(required=False)
    phone = text(40)


class PlaceInput(PlaceChanges):
    id = Id()
    study = Id(source="study_id")
    name = s.CharField(max_length=200)


class PlaceOutput(Output):
    id = s.UUIDField()
    study = s.UUIDField(source="study_id")
    name = s.CharField()
    parent = s.UUIDField(source="parent_id", allow_null=True)  # type: ignore[assignment]
    is_clinic = s.BooleanField()
    phone = s.CharField(allow_blank=True)


class Places(ScopedList):
    """For a member with places: theirs, and those below and above them. Otherwise, all."""

    queryset = Place.objects.in_use()
    serializer_class = PlaceOutput
    filterset_class = Filters

    @extend_schema(request=PlaceInput, responses={201: PlaceOutput, 200: PlaceOutput})
    def post(self, request: Request) -> Response:
        """Add a place. Safe to repeat."""
        stored = places.create(by=self.user, **validated(PlaceInput, request))
        return stored_response(stored, PlaceOutput(stored.row).data)


class OnePlace(SignedInView):
    @extend_schema(request=PlaceChanges, responses=PlaceOutput)
    def patch(self, request: Request, id: UUID) -> Response:
        """Change a place, or move it with all that is in it."""
        place = places.update(by=self.user, place_id=id, **validated(PlaceChanges, request))
        return Response(PlaceOutput(place).data)

    @extend_schema(responses={204: None})
    def delete(self, request: Request, id: UUID) -> Response:
        """Remove a place that has no patients, members or places in it."""
        places.remove(by=self.user, place_id=id)
        return no_content()


class VillageOutput(Output):
    name = s.CharField()
    patients = s.IntegerField()


class VillagesOutput(Output):
    results = VillageOutput(many=True)
    next = s.CharField(allow_null=True)


class ConversionInput(OfStudy):
    names = s.ListField(child=s.CharField(max_length=200), min_length=1, max_length=1000)
    parent = Id(  # type: ignore[assignment]
        source="parent_id", required=False, allow_null=True, help_text="Where new places go."
    )
    place_id = Id(required=False, allow_null=True, help_text="Or one place for all of them.")


class ConversionOutput(Output):
    patients = s.IntegerField()


class Villages(SignedInView):
    @extend_schema(parameters=[OfStudy], responses=VillagesOutput)
    def get(self, request: Request) -> Response:
        """The free-text `place` of the patients who have no `place_id`."""
        found = villages.typed(by=self.user, **validated_query(OfStudy, request))
        return Response(VillagesOutput({"results": found, "next": None}).data)

    @extend_schema(request=ConversionInput, responses=ConversionOutput)
    def post(self, request: Request) -> Response:
        """Make each village a place, or use the one of its name, and put its patients there."""
        count = villages.convert(by=self.user, **validated(ConversionInput, request))
        return Response(ConversionOutput({"patients": count}).data)
