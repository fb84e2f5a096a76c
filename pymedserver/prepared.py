"""Queries that skip the ORM's compiler.

Building a query costs the ORM more than running it costs the database: it was nearly half of an
upload. Only the few queries on the path of every upload and result need this.
"""

import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache, cached_property
from inspect import signature
from typing import Any, Generic, TypeVar
from uuid import UUID, uuid4

from django.db import DEFAULT_DB_ALIAS, connections
from django.db.models import Field, Model, QuerySet

T = TypeVar("T")
Statement = tuple[str, list[Any]]

_held: ContextVar[list[Statement] | None] = ContextVar("held", default=None)


class Prepared(threading.local, Generic[T]):
    """Decorates a function from ids to a queryset. Calling it gives the rows, as a list.

    The function runs once, on stand-ins, so it must not look at its arguments or at the time.
    Each thread compiles its own, since each has its own connection.
    """

    def __init__(self, build: Callable[..., QuerySet[Any, T]]) -> None:
        self._build = build

    @cached_property
    def _compiled(self) -> tuple[Any, Any, str, list[Any], list[UUID]]:
        stand_ins = [uuid4() for _ in signature(self._build).parameters]
        queryset: Any = self._build(*stand_ins)
        compiler = queryset.query.get_compiler(DEFAULT_DB_ALIAS)
        sql, params = compiler.as_sql()
        converters = compiler.get_converters([column for column, *_ in compiler.select])
        compiler.get_converters = lambda _: converters
        queryset.query.get_compiler = lambda *_, **__: compiler
        return queryset, compiler, sql, list(params), stand_ins

    def __call__(self, *ids: UUID | str) -> list[T]:
        queryset, compiler, sql, params, stand_ins = self._compiled
        actual: dict[object, object] = {}
        for stand_in, id in zip(stand_ins, ids, strict=True):
            # As a PostgreSQL uuid, as SQLite's form of one, and as text.
            actual |= {stand_in: id, stand_in.hex: str(id).replace("-", ""), str(stand_in): id}
        compiler.connection = connections[DEFAULT_DB_ALIAS]
        compiler.as_sql = lambda: (sql, [actual.get(param, param) for param in params])
        return list(queryset._iterable_class(queryset))

    def first(self, *ids: UUID | str) -> T | None:
        return next(iter(self(*ids)), None)


def _quoted(name: str | None) -> str:
    return connections[DEFAULT_DB_ALIAS].ops.quote_name(str(name))


@cache
def _insertion(model: type[Model]) -> tuple[str, list[Field[Any, Any]]]:
    fields = [field for field in model._meta.concrete_fields if field != model._meta.auto_field]
    columns, values = ", ".join(_quoted(f.column) for f in fields), ", ".join(["%s"] * len(fields))
    return f"INSERT INTO {_quoted(model._meta.db_table)} ({columns}) VALUES ({values})", fields


def insert(row: Model) -> None:
    """Store a new row. Unlike `save`, it sends no signal and does not fetch an automatic id."""
    sql, fields = _insertion(type(row))
    connection = connections[DEFAULT_DB_ALIAS]
    statement = sql, [f.get_db_prep_save(getattr(row, f.attname), connection) for f in fields]
    row._state.adding, row._state.db = False, DEFAULT_DB_ALIAS
    if (held := _held.get()) is None:
        _send([statement])
    else:
        held.append(statement)


@contextmanager
def inserts_together() -> Iterator[None]:
    """In a transaction: hold back each `insert` until the end, or until any other query."""
    if _held.get() is not None:
        yield
        return
    held: list[Statement] = []

    def send_held() -> None:
        statements, held[:] = held[:], []
        if statements:
            _send(statements)

    def after_held(execute: Callable[..., Any], *query: Any) -> Any:
        send_held()
        return execute(*query)

    token = _held.set(held)
    try:
        with connections[DEFAULT_DB_ALIAS].execute_wrapper(after_held):
            yield
    finally:
        _held.reset(token)
    send_held()


def _send(statements: list[Statement]) -> None:
    connection = connections[DEFAULT_DB_ALIAS]
    if connection.vendor == "postgresql":  # One round trip. SQLite has none to save.
        values = [value for _, own in statements for value in own]
        statements = [("; ".join(sql for sql, _ in statements), values)]
    with connection.cursor() as cursor:
        for statement in statements:
            cursor.execute(*statement)


def update(model: type[Model], where: Mapping[str, object], /, **columns: object) -> int:
    """Set these columns in the rows that equal `where`, and count the rows. Values only."""
    connection = connections[DEFAULT_DB_ALIAS]
    terms, values = [], []
    for name, value in (*columns.items(), *where.items()):
        field: Any = model._meta.get_field(name)
        terms.append(f"{_quoted(field.column)} = %s")
        values.append(field.get_db_prep_save(value, connection))
    changes, conditions = ", ".join(terms[: len(columns)]), " AND ".join(terms[len(columns) :])
    with connection.cursor() as cursor:
        cursor.execute(
            f"UPDATE {_quoted(model._meta.db_table)} SET {changes} WHERE {conditions}", values
        )
        return int(cursor.rowcount)
