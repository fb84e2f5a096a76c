"""Carrying out the items of a push. Each is handed to the view of its single route."""

import io
import logging
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from itertools import groupby
from typing import Any
from uuid import UUID

from django.urls import Resolver404, resolve
from rest_framework import serializers as s
from rest_framework.request import Request
from rest_framework.response import Response

from analysis.api.diagnoses import AddDiagnosis
from analysis.api.visits import RunAnalysis
from analysis.services import updates
from care.api.contacts import Contacts, UndoContact
from care.api.plans import Plans
from core.api.failures import as_refusal, error_body
from core.api.inputs import Id, Input, checked, ids
from core.api.parsers import check_json
from core.errors import Problem, Refusal, invalid
from measurements.api.annotations import LabelMeasurement
from measurements.api.uploads import MetadataInput, UploadView
from measurements.services.uploads import Upload, stored_ahead
from sync.api.bodies import Content
from sync.services import parts
from users.api.patients import Edits, Patients
from users.models import User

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
#: No item is begun after this long, so that a slow store cannot hold a thread for minutes.
MAX_SECONDS = 20
#: Measurements that are stored together hold their study's lock, so they are few and small.
MAX_TOGETHER = 12
MAX_TOGETHER_FILE_CHARACTERS = 100_000

#: An item's id, and the item as it was sent.
Sent = tuple[UUID, dict[str, Any]]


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


class ItemRequest(Request):
    """The caller's request, with one item's body in place of its own."""

    def __init__(self, push: Request, body: dict[str, Any]) -> None:
        super().__init__(push._request)
        self.user, self.auth, self.item_body = push.user, push.auth, body

    @property
    def data(self) -> dict[str, Any]:
        return self.item_body


class Batch:
    def __init__(self, request: Request, by: User) -> None:
        self.request, self.by = request, by
        self.deadline = time.monotonic() + MAX_SECONDS
        self.failed: set[UUID] = set()

    def answers(self, items: list[Sent]) -> list[dict[str, Any]]:
        answers = []
        for visit, following in groupby(items, _visit_of):
            group = list(following)
            together = visit and 1 < len(group) <= MAX_TOGETHER and self._together(group)
            responses = together or [self._alone(*each) for each in group]
            for (id, _), response in zip(group, responses, strict=True):
                answers.append({"id": id, "status": response.status_code, "body": response.data})
        return answers

    def _alone(self, id: UUID, sent: dict[str, Any]) -> Response:
        try:
            item = self._ready(sent)
            with self._upload(item) as upload:
                return self._carry_out(item, upload)
        except Exception as error:
            self.failed.add(id)
            if (refusal := as_refusal(error)) is None:
                logger.exception("An item of a push failed.")
                refusal = Refusal(Problem.SERVER_ERROR)
            return Response(error_body(refusal), status=refusal.problem.status)

    def _together(self, group: list[Sent]) -> list[Response] | None:
        """Store one visit's measurements at once, so that its outcome is worked out only once.

        That is most of what they cost. None if anything fails: each is then tried alone.
        """
        try:
            with ExitStack() as files:
                items = [self._ready(sent) for _, sent in group]
                uploads = [files.enter_context(self._stored_upload(item)) for item in items]
                with updates.once_for_all():
                    return list(map(self._carry_out, items, uploads))
        except Exception as error:
            if as_refusal(error) is None:
                logger.exception("Items of a push failed together.")
            return None

    def _ready(self, sent: dict[str, Any]) -> dict[str, Any]:
        """The item, checked, if it may be tried now."""
        check_json(sent)
        item = checked(PushItem, sent)
        if time.monotonic() > self.deadline or not self.failed.isdisjoint(item["needs"]):
            raise Refusal(Problem.NOT_TRIED)
        return item

    def _carry_out(self, item: dict[str, Any], upload: Upload | None) -> Response:
        view, arguments = _route(item["path"])
        view.request = ItemRequest(
            self.request, item["body"] | ({"file": upload} if upload else {})
        )
        view.check_permissions(view.request)
        response: Response = view.post(view.request, **arguments)
        return response

    @contextmanager
    def _upload(self, item: dict[str, Any]) -> Iterator[Upload | None]:
        match item.get("file"):
            case {"name": name, "size": size}:
                with parts.joined(by=self.by, id=item["id"], size=size) as file:
                    yield Upload(name, file)
            case {"name": name, "content": content}:
                yield Upload(name, io.BytesIO(content))
            case _:
                yield None

    @contextmanager
    def _stored_upload(self, item: dict[str, Any]) -> Iterator[Upload | None]:
        with self._upload(item) as upload:
            if upload is None:
                yield None
                return
            about = checked(MetadataInput, item["body"]["metadata"])
            with stored_ahead(
                by=self.by,
                id=Id().run_validation(item["body"].get("id")),
                study_id=about["study_id"],
                patient_id=about["patient_id"],
                upload=upload,
            ) as stored:
                yield stored


def _visit_of(sent: Sent) -> tuple[str, str] | None:
    """The study and visit of a measurement that may be stored together with others."""
    match item := sent[1]:
        case {"path": str(path), "body": {"metadata": {"study": study, "visit": visit} as about}}:
            is_plain = path.startswith("diagnostics/add_measurement/") and not about.get("replaces")
            return (study, visit) if visit and is_plain and _is_small(item.get("file")) else None
    return None


def _is_small(file: object) -> bool:
    match file:
        case {"text": str(content)} | {"base64": str(content)}:
            return len(content) <= MAX_TOGETHER_FILE_CHARACTERS
    return file is None


def _route(path: str) -> tuple[Any, dict[str, Any]]:
    """A new view for the path, and the ids that the path holds."""
    with suppress(Resolver404):
        found = resolve(f"/apis/{path}")
        view_class = getattr(found.func, "view_class", object)
        if issubclass(view_class, PUSHABLE):
            return view_class(), found.kwargs
    raise invalid("path", "This is not one of the routes that a push takes.")
