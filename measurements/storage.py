"""Where recordings are kept: `STUDY/PATIENT/RANDOM`, never under a name that a user chose."""

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import IO, Any
from uuid import UUID, uuid4

from django.core.files import File
from django.core.files.storage import FileSystemStorage, default_storage


class DurableFileStorage(FileSystemStorage):
    """Returns only when the file and its name are on the disk, and would survive a power cut."""

    def get_available_name(self, name: str, max_length: int | None = None) -> str:
        """A key is never changed: saving under one that is taken fails."""
        return name

    def _save(self, name: str, content: File[Any]) -> str:
        path = Path(self.path(name))
        _make_folder(path.parent)
        with open(path, "xb", opener=partial(os.open, mode=0o600)) as file:
            file.writelines(content.chunks())
            file.flush()
            os.fsync(file.fileno())
        flush_folder(path.parent)
        return name


def _make_folder(folder: Path) -> None:
    if not folder.exists():
        _make_folder(folder.parent)
        folder.mkdir(0o700, exist_ok=True)
        flush_folder(folder.parent)


def flush_folder(folder: Path) -> None:
    """Make the names in a folder survive a power cut."""
    if os.name == "posix":  # Windows cannot open a folder.
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def store(study_id: UUID, patient_id: UUID, file: IO[bytes]) -> str:
    """Keep the bytes, and return their key. Each attempt has its own, so retries never collide."""
    file.seek(0)
    key = f"{study_id}/{patient_id}/{uuid4().hex}"
    try:
        return default_storage.save(key, File(file))
    except OSError:
        discard(key)  # On a full disk, what was written of it has taken the last of the room.
        raise


def discard(key: str) -> None:
    """Remove a file that no row came to name. One that is left behind only wastes space."""
    with suppress(OSError):
        default_storage.delete(key)


def remove_all(study_id: UUID, patient_id: UUID) -> None:
    """Every file of a patient, those left by uploads that never committed included."""
    folder = f"{study_id}/{patient_id}"
    with suppress(FileNotFoundError):
        for name in default_storage.listdir(folder)[1]:
            default_storage.delete(f"{folder}/{name}")
        default_storage.delete(folder)


@contextmanager
def copied_to_disk(file: IO[bytes]) -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "recording")
        with path.open("wb") as copy:
            shutil.copyfileobj(file, copy)
        yield path


@contextmanager
def local_path(key: str) -> Iterator[Path]:
    """A path that another process can read the file from, whatever the store."""
    if isinstance(default_storage, FileSystemStorage):
        path = Path(default_storage.path(key))
        path.open("rb").close()  # If this fails it is the store's fault, not a bad recording.
        yield path
    else:
        with default_storage.open(key) as file, copied_to_disk(file) as path:
            yield path
