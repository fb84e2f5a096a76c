"""Many writes in one request. Each is handed to the view of its single route."""

import io
import logging
import time
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from typing import Any
from uuid import UUID

from django.urls import Resolver404, resolve
from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import serializers as s
from rest_framework.request import Request
from rest_framework.response import Response

from analysis.api.diagnoses import AddDiagnosis
from analysis.api.visits import RunAnalysis
from care.api.contacts import Contacts, UndoContact
from care.api.plans import Plans
from core.api.failures import as_refusal, error_body
from core.api.inputs import Id, Input, Output, checked, ids, validated
from core.api.parsers import check_json
from core.errors import Problem, Refusal, invalid
from core.rate_limits import count_requests_of
from measurements.api.annotations import LabelMeasurement
from measurements.api.uploads import UploadView
from measurements.services.uploads import Upload
from sync.api.bodies import Content, PackedJSONParser
from sync.services import parts
from users.api.base import SignedInView
from users.api.patients import Edits, Patients

logger = logging.getLogger(__name__)

#: The writes that a client may queue while offline. Each is safe to repeat.
PUSHABLE = (
    Patients,
    Edits,
    UploadView,
    RunAnalysis,
    AddDiagnosis,
    LabelMeasurement,
    Plans,
    Contacts,
    UndoContact,
)
MAX_ITEMS = 100
#: No item is begun after this long, so that a slow store cannot hold a thread for minutes.
MAX_SECONDS = 20


class PushedFile(Content):
    name = s.CharField(max_length=255)
    size = s.IntegerField(
        min_value=1, required=False, help_text="For a file that was sent to `sync/parts/`."
    )

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        if ("content" in attrs) == ("size" in attrs):
            raise s.ValidationError("Give one of text, base64 and size.")
        return attrs


class PushItem(Input):
    id = Id(help_text="Names the item in `needs` and in its answer. Use its body's id.")
    path = s.CharField(max_length=200, help_text="The single route, after `/apis/`.")
    body = s.DictField(default=dict, help_text="What that route takes as JSON.")
    file = PushedFile(required=False, help_text="A measurement's recording.")
    needs = ids(default=list, help_text="Earlier items. If one fails, this one is `not_tried`.")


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


class ItemRequest(Request):
    """The caller's request, with one item's body in place of its own."""

    def __init__(self, push: Request, body: dict[str, Any]) -> None:
        super().__init__(push._request)
        self.user, self.auth, self.item_body = push.user, push.auth, body

    @property
    def data(self) -> dict[str, Any]:
        return self.item_body


class PushItems(SignedInView):
    parser_classes = [PackedJSONParser]

    @extend_schema(request=Push, responses=PushAnswers)
    def post(self, request: Request) -> Response:
        """Carry out many writes in order, with an answer for each. Safe to repeat.

        Takes `Content-Encoding: gzip`.
        """
        items = validated(Push, request)["items"]
        count_requests_of(self.user.pk, len(items) - 1)  # This request was counted as one.
        deadline = time.monotonic() + MAX_SECONDS
        answers, failed = [], set[UUID]()
        for id, item in items:
            status, body = self._answer(item, failed, is_late=time.monotonic() > deadline)
            answers.append({"id": id, "status": status, "body": body})
            if status >= 300:
                failed.add(id)
        return Response({"answers": answers})

    def _answer(self, sent: dict[str, Any], failed: set[UUID], *, is_late: bool) -> tuple[int, Any]:
        try:
            check_json(sent)
            item = checked(PushItem, sent)
            if is_late or not failed.isdisjoint(item["needs"]):
                raise Refusal(Problem.NOT_TRIED)
            response = self._carry_out(item)
        except Exception as error:
            if (refusal := as_refusal(error)) is None:
                logger.exception("An item of a push failed.")
                refusal = Refusal(Problem.SERVER_ERROR)
            return refusal.problem.status, error_body(refusal)
        return response.status_code, response.data

    def _carry_out(self, item: dict[str, Any]) -> Response:
        view, arguments = _route(item["path"])
        with self._upload(item["id"], **item["file"]) if "file" in item else nullcontext() as file:
            view.request = ItemRequest(
                self.request, item["body"] | ({"file": file} if file else {})
            )
            view.check_permissions(view.request)
            response: Response = view.post(view.request, **arguments)
            return response

    @contextmanager
    def _upload(self, id: UUID, name: str, content: bytes = b"", size: int = 0) -> Iterator[Upload]:
        if not size:
            yield Upload(name, io.BytesIO(content))
            return
        with parts.joined(by=self.user, id=id, size=size) as file:
            yield Upload(name, file)


def _route(path: str) -> tuple[Any, dict[str, Any]]:
    """A new view for the path, and the ids that the path holds."""
    with suppress(Resolver404):
        found = resolve(f"/apis/{path}")
        view_class = getattr(found.func, "view_class", object)
        if issubclass(view_class, PUSHABLE):
            return view_class(), found.kwargs
    raise invalid("path", "This is not one of the routes that a push takes.")
