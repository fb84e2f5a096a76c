"""Tables as lines of JSON, the same for either database, in the shape that migrations give them."""

import json
from collections.abc import Collection, Iterator
from datetime import date
from typing import IO, Any

from django.db import connection, models
from django.db.migrations import Migration
from django.db.migrations.executor import MigrationExecutor
from django.db.migrations.loader import MigrationLoader

from pymedserver.backup import Stop

Key = tuple[str, str]
Table = type[models.Model]

#: Django's own tables: migrations fill the first two, and a session is a live sign-in.
LEFT_OUT = frozenset({"auth", "contenttypes", "sessions"})
#: A table is cut into pieces of about this size, which bounds the memory of both commands.
PIECE_BYTES = 1024 * 1024
ROWS_AT_ONCE = 100


def applied_migrations() -> list[Key]:
    loader = MigrationLoader(connection)
    applied = sorted(key for key in loader.applied_migrations if key[0] not in LEFT_OUT)
    if not applied:
        raise Stop("The database is empty. Check --data-dir and DATABASE_URL.")
    if not are_known(applied):
        raise Stop("The database belongs to a newer PyMedServer. Use that release.")
    return applied


def are_known(migrations: Collection[Key]) -> bool:
    return set(migrations) <= MigrationLoader(None).disk_migrations.keys()


def as_of(migrations: Collection[Key]) -> dict[str, Table]:
    """Each table by label, many-to-many ones too, as it stood after these migrations."""
    apps = MigrationLoader(None).project_state(list(migrations)).apps
    return {
        table._meta.label_lower: table
        for table in apps.get_models(include_auto_created=True)
        if table._meta.app_label not in LEFT_OUT and not table._meta.proxy
    }


def create(migrations: Collection[Key]) -> None:
    """Take an empty database as far as these migrations, and no further."""
    executor = MigrationExecutor(connection)
    graph = executor.loader.graph
    steps = dict.fromkeys(step for key in migrations for step in graph.forwards_plan(key))
    plan: list[tuple[Migration, bool]] = [(executor.loader.get_migration(*s), False) for s in steps]
    executor.migrate(list(migrations), plan)


def _fields(table: Table) -> dict[str, Any]:
    return {field.attname: field for field in table._meta.concrete_fields}


def _plain(value: object) -> str:
    """To the microsecond, where Django's own serialisers stop at the millisecond."""
    return value.isoformat() if isinstance(value, date) else str(value)


def dump(table: Table) -> Iterator[bytes]:
    """The rows, in pieces of whole lines."""
    piece = bytearray()
    for row in table._base_manager.order_by().values(*_fields(table)).iterator(ROWS_AT_ONCE):
        piece += json.dumps(row, default=_plain, separators=(",", ":")).encode() + b"\n"
        if len(piece) >= PIECE_BYTES:
            yield bytes(piece)
            piece.clear()
    if piece:
        yield bytes(piece)


def load(table: Table, piece: IO[bytes]) -> None:
    """Insert rows as they are, with no defaults, signals or `save`."""
    fields = _fields(table)
    rows = (json.loads(line) for line in piece)
    made = [table(**{k: field.to_python(row[k]) for k, field in fields.items()}) for row in rows]
    table._base_manager.bulk_create(made, batch_size=ROWS_AT_ONCE)
