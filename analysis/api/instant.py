"""Analysing a recording without storing it."""

from contextlib import nullcontext
from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework.request import Request
from rest_framework.response import Response

from analysis.api.results import PlainResult
from analysis.evidence import shown_to
from analysis.models import StudyModel
from analysis.services import results
from core import isolation
from core.api.inputs import Id, Input
from measurements import storage
from measurements.api.bodies import PARSERS, input_for, recording_body
from measurements.services import uploads
from screening.kinds import Kind
from screening.result import Result
from users import access
from users.api.base import SignedInView
from users.models import EVERYONE, Role, Study, User


class Trial(Input):
    study = Id(required=False, help_text="Use this study's models and defaults.")


def _analyse(user: User, kind: Kind, body: dict[str, Any]) -> Result:
    study = Study.objects.find(user, body["study"]) if "study" in body else None
    inputs = kind.clean(body.get("data") or {})
    upload: uploads.Upload | None = body.get("file")
    uploads.check_file(kind, upload, inputs)
    if study:
        inputs = results.with_study_defaults(study, kind, inputs)
    models = StudyModel.objects.active_in(study.pk) if study else []
    if upload:
        upload.file.seek(0)
    with storage.copied_to_disk(upload.file) if upload else nullcontext() as path:
        seconds = results.time_allowed(path.stat().st_size if path else 0)
        try:
            result = results.run_analyser(kind.name, path, inputs, models, seconds)
        except isolation.Lost:
            result = results.failure(kind.name)
    roles = access.roles_of(user)
    # With no study named, the caller's lowest role decides what may be shown.
    return shown_to(roles[study.pk] if study else min(roles.values(), key=[*Role].index), result)


def instant_view(kind: Kind) -> type[SignedInView]:
    shape = input_for(kind, Trial)

    class Analyze(SignedInView):
        parser_classes = PARSERS

        @extend_schema(request=shape, responses=PlainResult)
        def post(self, request: Request) -> Response:
            """Analyse at once, for any member of a study. Nothing is stored."""
            access.require_anywhere(self.user, EVERYONE)
            with recording_body(shape, request) as body:
                return Response(_analyse(self.user, kind, body).to_json())

    return Analyze
