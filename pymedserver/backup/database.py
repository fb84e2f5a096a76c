"""The two things that SQLite and PostgreSQL do differently: a snapshot, and being replaced."""

import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import Any, cast

from django.apps import apps
from django.db import connection, transaction

from measurements.storage import flush_folder
from pymedserver.backup import Stop

#: The connections of a server that has just stopped take a moment to go.
DISCONNECT_WAIT_S = 2
OTHER_CLIENTS = (
    "SELECT count(*) FROM pg_stat_activity WHERE datname = current_database() "
    "AND backend_type = 'client backend' AND pid <> pg_backend_pid()"
)


def _sqlite_path() -> Path | None:
    return Path(connection.settings_dict["NAME"]) if connection.vendor == "sqlite" else None


def exists() -> bool:
    """Without connecting, which would make an empty SQLite file."""
    path = _sqlite_path()
    return path is None or path.exists()


def require() -> None:
    if not exists():
        raise Stop(f"There is no database at {_sqlite_path()}. Check --data-dir and DATABASE_URL.")


@contextmanager
def snapshot() -> Iterator[None]:
    """Every query inside sees the same moment, and no writer waits for it."""
    connection.ensure_connection()
    if connection.vendor == "sqlite":
        cast(Any, connection).transaction_mode = "DEFERRED"
    with transaction.atomic():
        if connection.vendor == "postgresql":
            _execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY")
        yield


def _execute(sql: str) -> Any:
    with connection.cursor() as cursor:
        cursor.execute(sql)
        return cursor.fetchone() if cursor.description else None


def require_unused() -> None:
    """A server on another machine holds no lock on this data folder, but it is connected."""
    deadline = time.monotonic() + DISCONNECT_WAIT_S
    while connection.vendor == "postgresql" and (others := _execute(OTHER_CLIENTS)[0]):
        if time.monotonic() > deadline:
            raise Stop(f"The database is in use ({others} connections). Stop the server first.")
        time.sleep(0.1)


def defer_constraints() -> None:
    """Let rows load in any order. Adding a foreign key leaves its check immediate."""
    if connection.vendor == "postgresql":
        _execute("SET CONSTRAINTS ALL DEFERRED")


def check_constraints() -> None:
    """Check now, and defer no later check: PostgreSQL alters no table that has one waiting."""
    connection.check_constraints()
    if connection.vendor == "postgresql":
        _execute("SET CONSTRAINTS ALL IMMEDIATE")


def replacement() -> AbstractContextManager[None]:
    """Inside, the database is empty. What is made there replaces the old only if all goes well."""
    path = _sqlite_path()
    return _new_file(path) if path else _new_tables()


@contextmanager
def _new_tables() -> Iterator[None]:
    prefixes = ("django_", *(f"{app.label}_" for app in apps.get_app_configs()))
    with transaction.atomic():
        for table in connection.introspection.table_names():
            if table.startswith(prefixes):
                _execute(f"DROP TABLE {connection.ops.quote_name(table)} CASCADE")
        yield


@contextmanager
def _new_file(path: Path) -> Iterator[None]:
    draft = path.with_name(f"{path.name}.restoring")
    _open(draft)
    _remove(draft, "", "-wal", "-shm")
    draft.touch(mode=0o600)
    try:
        yield
        _execute("PRAGMA wal_checkpoint(TRUNCATE)")
        _open(path)
        # Closing emptied the old log, unless its database is damaged. The new must not read it.
        _remove(path, "-wal", "-shm")
        draft.replace(path)
        flush_folder(path.parent)
    finally:
        _open(path)
        _remove(draft, "", "-wal", "-shm")


def _open(path: Path) -> None:
    connection.close()
    connection.settings_dict["NAME"] = str(path)


def _remove(path: Path, *endings: str) -> None:
    for ending in endings:
        path.with_name(path.name + ending).unlink(missing_ok=True)
