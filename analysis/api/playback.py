"""A recording's traces and sound."""

from uuid import UUID

from django.http import HttpResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework.request import Request
from rest_framework.response import Response

from analysis.services import playback
from users.api.base import SignedInView


class Traces(SignedInView):
    @extend_schema(responses=OpenApiTypes.OBJECT)
    def get(self, request: Request, id: UUID) -> Response:
        """A recording's cleaned channels, each with `start_s`, `rate_hz`, `samples`, `beats_s`."""
        return Response(playback.traces(by=self.user, measurement_id=id))


class Sound(SignedInView):
    @extend_schema(responses={(200, "audio/wav"): OpenApiTypes.BINARY})
    def get(self, request: Request, id: UUID) -> HttpResponse:
        """Heart sounds as a WAV that any browser plays."""
        asked = request.headers.get("Range", "")
        return playback.sound(by=self.user, measurement_id=id, byte_range=asked)
