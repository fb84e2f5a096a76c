"""The stored recordings, through Django's storage API, so that a folder and S3 are alike."""

import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import closing
from enum import StrEnum
from typing import Any

from django.core.files.storage import default_storage
from django.db import connection

from measurements.models import Measurement
from pymedserver.backup import database, tables
from pymedserver.backup.archive import sha256
from sync.models import FilePart


class State(StrEnum):
    INTACT = "intact"
    MISSING = "missing"
    CORRUPT = "corrupt"
    UNREADABLE = "unreadable"
    ORPHANED = "orphaned"


class Ledger:
    """Keys, each with a note, in a temporary file: there may be millions."""

    def __init__(self, entries: Iterable[tuple[str, str]] = ()) -> None:
        self._file = sqlite3.connect("")
        self._file.execute("CREATE TABLE ledger (key PRIMARY KEY, note) WITHOUT ROWID")
        self.add(entries)

    def add(self, entries: Iterable[tuple[str, str]]) -> None:
        self._file.executemany("INSERT OR REPLACE INTO ledger VALUES (?, ?)", entries)

    def __iter__(self) -> Iterator[tuple[str, str]]:
        return self._file.execute("SELECT key, note FROM ledger")

    def __contains__(self, key: str) -> bool:
        return bool(self._file.execute("SELECT 1 FROM ledger WHERE key = ?", [key]).fetchone())

    def close(self) -> None:
        self._file.close()


def named(measurements: Any = Measurement) -> Iterator[tuple[str, str]]:
    """The key and SHA-256 of each file that a measurement has."""
    rows = measurements._base_manager.exclude(file_key="")
    yield from rows.values_list("file_key", "file_sha256").iterator()


def parts() -> Iterator[tuple[str, str]]:
    """The same of each part of an unfinished upload. Its sender has it, so no backup does."""
    if FilePart._meta.db_table in connection.introspection.table_names():
        yield from FilePart.objects.values_list("file_key", "sha256").iterator()


def is_named(key: str, measurements: Any = Measurement) -> bool:
    """False for a file that went because its patient was erased a moment ago."""
    return bool(measurements._base_manager.filter(file_key=key).exists())


def state_of(key: str, expected_sha256: str) -> State:
    try:
        with default_storage.open(key) as file:
            return State.INTACT if sha256(file) == expected_sha256 else State.CORRUPT
    except FileNotFoundError:
        return State.MISSING
    except OSError:
        return State.UNREADABLE


def _stored(folder: str = "") -> Iterator[str]:
    try:
        folders, names = default_storage.listdir(folder)
    except FileNotFoundError:
        return
    yield from (folder + name for name in names)
    for name in folders:
        yield from _stored(f"{folder}{name}/")


def survey() -> Iterator[tuple[State, str]]:
    """The state of every file that is stored or should be, while the server runs."""
    database.require()
    tables.applied_migrations()
    # The store is listed first, since an upload writes its file before its row.
    with closing(Ledger((key, "") for key in _stored())) as stored, closing(Ledger(named())) as due:
        for key, digest in due:
            state = state_of(key, digest)
            if state is State.INTACT or is_named(key):
                yield state, key
        due.add(parts())
        for key, _ in stored:
            if key not in due and default_storage.exists(key):
                yield State.ORPHANED, key
