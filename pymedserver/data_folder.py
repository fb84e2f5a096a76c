"""The folder that holds an embedded server's database, recordings and secret key."""

import os
import secrets
import sqlite3
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path

VARIABLE = "PYMEDSERVER_DATA_DIR"


def prepare() -> Path:
    """The data folder, made if need be, which only its owner may read."""
    folder = Path(os.environ.get(VARIABLE) or "~/.pymedserver").expanduser().resolve()
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    if not _take(folder, "BEGIN; SELECT * FROM sqlite_master"):
        sys.exit(f"A backup is being restored into {folder}. Try again when it has finished.")
    return folder


def take_alone(folder: Path) -> bool:
    """Keep every other process out until this one ends. False if one is using the folder."""
    return _take(folder, "BEGIN EXCLUSIVE")


@cache
def _lock(folder: Path) -> sqlite3.Connection:
    """An empty database, for its file locks: they work on every system, and end with a process."""
    return sqlite3.connect(folder / "lock", timeout=1, check_same_thread=False)


def _take(folder: Path, script: str) -> bool:
    try:
        _lock(folder).rollback()
        _lock(folder).executescript(script)
    except sqlite3.OperationalError as error:
        # A folder that can hold no lock, being read-only, cannot be restored into either.
        return error.sqlite_errorcode != sqlite3.SQLITE_BUSY
    return True


@contextmanager
def _draft(path: Path, text: str) -> Iterator[Path]:
    """A private file beside `path`. It is closed, since Windows renames no open file."""
    descriptor, name = tempfile.mkstemp(dir=path.parent)
    try:
        with os.fdopen(descriptor, "wb") as file:
            file.write(text.encode())
            file.flush()
            os.fsync(file.fileno())
        yield Path(name)
    finally:
        Path(name).unlink(missing_ok=True)


def write_once(path: Path, text: str) -> None:
    """Write a private file whole or not at all. Of several writers, the first wins."""
    # On Windows a rename replaces nothing, and works on disks that have no links.
    give_name = os.rename if os.name == "nt" else os.link
    with _draft(path, text) as draft, suppress(FileExistsError):
        give_name(draft, path)


def overwrite(path: Path, text: str) -> None:
    """Write a private file whole, or leave it as it was."""
    with _draft(path, text) as draft:
        draft.replace(path)


def secret_key(folder: Path) -> str:
    path = folder / "secret_key"
    if not path.exists():
        write_once(path, secrets.token_urlsafe(64))
    return path.read_text(encoding="utf-8").strip()
