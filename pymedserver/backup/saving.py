"""Making a backup of a running server."""

import io
import tempfile
from contextlib import ExitStack, closing
from importlib.metadata import version
from pathlib import Path

from django.conf import settings
from django.core.files.storage import default_storage
from django.utils import timezone

from pymedserver.backup import archive, database, files, tables
from pymedserver.backup.archive import Manifest, Summary, Writer
from pymedserver.backup.files import Ledger, State
from pymedserver.backup.tables import Table


def back_up(path: Path) -> Summary:
    """The tables at one moment, then the files that they name, which never change.

    A patient who is erased between the two has rows but no files. The backup therefore ends
    with a list of all who are erased, and a restore erases them again.
    """
    database.require()
    summary = Summary()
    with archive.writing(path) as writer, closing(Ledger()) as due:
        with database.snapshot():
            shape = _save_tables(writer, summary)
            measurements = shape["measurements.measurement"]
            due.add(files.named(measurements))
        for key, digest in due:
            state = _save_file(writer, key, digest)
            summary.files += state in (State.INTACT, State.CORRUPT)
            if state is not State.INTACT and files.is_named(key, measurements):
                summary.faults[key] = state
        _save_erased(writer, shape["users.erasure"])
        _save_folder(writer, settings.DATA_DIR)
        writer.add_record(archive.SUMMARY, summary)
        if summary.faults and path.exists() and not before_faults(path).exists():
            path.rename(before_faults(path))
    return summary


def before_faults(path: Path) -> Path:
    """Where the earlier backup is kept, since it may hold the only good copy of a faulty file."""
    return path.with_name(f"before-faults-{path.name}")


def _save_tables(writer: Writer, summary: Summary) -> dict[str, Table]:
    migrations = tables.applied_migrations()
    now = timezone.localtime().isoformat(timespec="seconds")
    manifest = Manifest(archive.FORMAT, version("pymedserver"), now, [*map(list, migrations)])
    writer.add_record(archive.MANIFEST, manifest)
    shape = tables.as_of(migrations)
    for label, table in sorted(shape.items()):
        summary.rows[label] = 0
        for number, piece in enumerate(tables.dump(table), 1):
            writer.add(f"{archive.TABLES}{label}/{number:06}.jsonl", io.BytesIO(piece))
            summary.rows[label] += piece.count(b"\n")
    return shape


def _save_file(writer: Writer, key: str, expected_sha256: str) -> State:
    """One bad file must not cost the backup of all the rest. A corrupt one is kept as it is."""
    with ExitStack() as stack:
        try:
            file = stack.enter_context(default_storage.open(key))
            digest = archive.sha256(file)
        except FileNotFoundError:
            return State.MISSING
        except OSError:
            return State.UNREADABLE
        writer.add(archive.FILES + key, file, digest)
    return State.INTACT if digest == expected_sha256 else State.CORRUPT


def _save_folder(writer: Writer, folder: Path) -> None:
    for pattern in archive.KEPT_OF_FOLDER:
        for path in sorted(folder.glob(pattern)):
            name = archive.FOLDER + path.relative_to(folder).as_posix()
            writer.add(name, io.BytesIO(path.read_bytes()))


def _save_erased(writer: Writer, erasures: Table) -> None:
    with tempfile.TemporaryFile() as listed:
        for patient, study in erasures._base_manager.values_list("pk", "study_id").iterator():
            listed.write(f"{patient} {study}\n".encode())
        writer.add(archive.ERASED, listed)
