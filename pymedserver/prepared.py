"""Queries that are turned into SQL once.

Building a query costs the ORM more than running it costs the database: it was nearly half of an
upload. Only the few queries on the path of every upload and result need this.
"""

from collections.abc import Callable
from copy import copy
from functools import cached_property
from inspect import signature
from typing import Any, Generic, TypeVar
from uuid import UUID, uuid4

from django.db import DEFAULT_DB_ALIAS, connections
from django.db.models import QuerySet

T = TypeVar("T")


class Prepared(Generic[T]):
    """Decorates a function from ids to a queryset. Calling it gives the rows, as a list.

    The function runs once, on stand-ins, so it must not look at its arguments or at the time.
    """

    def __init__(self, build: Callable[..., QuerySet[Any, T]]) -> None:
        self._build = build

    @cached_property
    def _template(self) -> tuple[Any, Any, str, list[Any], list[UUID]]:
        stand_ins = [uuid4() for _ in signature(self._build).parameters]
        queryset = self._build(*stand_ins)
        compiler = queryset.query.get_compiler(DEFAULT_DB_ALIAS)
        sql, params = compiler.as_sql()
        return queryset, compiler, sql, list(params), stand_ins

    def __call__(self, *ids: UUID | str) -> list[T]:
        queryset, compiler, sql, params, stand_ins = self._template
        actual: dict[object, object] = {}
        for stand_in, id in zip(stand_ins, ids, strict=True):
            # As a PostgreSQL uuid, as SQLite's form of one, and as text.
            actual |= {stand_in: id, stand_in.hex: str(id).replace("-", ""), str(stand_in): id}
        # Copies, since threads share the template and each has its own connection.
        compiler, queryset = copy(compiler), queryset.all()
        compiler.connection = connections[DEFAULT_DB_ALIAS]
        compiler.as_sql = lambda: (sql, [actual.get(param, param) for param in params])
        queryset.query.get_compiler = lambda *_, **__: compiler
        return list(queryset)

    def first(self, *ids: UUID | str) -> T | None:
        return next(iter(self(*ids)), None)
