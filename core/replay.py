"""Idempotent writes. The client makes the id; a hash shows if the same content is sent again."""

import hashlib
import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any, Generic
from uuid import UUID

from django.db import IntegrityError

from core.errors import Problem, Refusal
from core.models import RowT


@dataclass(frozen=True)
class Stored(Generic[RowT]):
    row: RowT
    #: False for a replay.
    created: bool


def content_hash(**content: Any) -> str:
    def plain(value: object) -> str:
        return value.astimezone(UTC).isoformat() if isinstance(value, datetime) else str(value)

    return hashlib.sha256(json.dumps(content, sort_keys=True, default=plain).encode()).hexdigest()


def replay_of(model: type[RowT], row_id: UUID, sent_hash: str) -> Stored[RowT] | None:
    """The row if this very content was stored before. The hash must cover the study."""
    row = model._default_manager.filter(pk=row_id).first()
    if row is None:
        return None
    if getattr(row, "content_hash") != sent_hash:  # noqa: B009
        raise Refusal(Problem.ID_CONFLICT)
    return Stored(row, created=False)


@contextmanager
def unique_id() -> Iterator[None]:
    """Around an insert: the study's lock cannot stop another study taking the same id."""
    try:
        yield
    except IntegrityError:
        raise Refusal(Problem.ID_CONFLICT) from None
