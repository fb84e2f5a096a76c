"""The route that takes many writes in one request."""

from typing import Any
from uuid import UUID

from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import serializers as s
from rest_framework.request import Request
from rest_framework.response import Response

from core.api.inputs import Id, Input, Output, validated
from core.rate_limits import count_requests_of
from sync.api.bodies import PackedJSONParser
from sync.api.items import Batch, PushItem
from users.api.base import SignedInView

MAX_ITEMS = 100


@extend_schema_field(PushItem)
class UncheckedItem(s.Field[Any, Any, Any, Any]):
    """All but its id is checked in its turn, so that a bad item fails alone."""

    def to_internal_value(self, data: Any) -> tuple[UUID, dict[str, Any]]:
        if not isinstance(data, dict):
            raise s.ValidationError("Give an object.")
        try:
            return Id().run_validation(data.get("id", s.empty)), data
        except s.ValidationError as error:
            raise s.ValidationError({"id": error.detail}) from None


class Push(Input):
    items = s.ListField(child=UncheckedItem(), min_length=1, max_length=MAX_ITEMS)


class PushAnswer(Output):
    id = s.UUIDField()
    status = s.IntegerField(help_text="As from the single route. After a 5xx, send it again.")
    body = s.DictField(help_text="As from the single route: its answer, or `error`.")


class PushAnswers(Output):
    answers = PushAnswer(many=True, help_text="One for each item, in their order.")


class PushItems(SignedInView):
    parser_classes = [PackedJSONParser]

    @extend_schema(request=Push, responses=PushAnswers)
    def post(self, request: Request) -> Response:
        """Carry out many writes in order, with an answer for each. Safe to repeat.

        Takes `Content-Encoding: gzip`.
        """
        items = validated(Push, request)["items"]
        count_requests_of(self.user.pk, len(items) - 1)  # This request was counted as one.
        return Response({"answers": Batch(request, self.user).answers(items)})
