"""Checking a backup, and putting it in place of what is there."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, field, replace
from fnmatch import fnmatch
from pathlib import Path
from typing import IO
from uuid import UUID

from django.conf import settings
from django.core.exceptions import ValidationError
from django.core.files import File
from django.core.files.storage import default_storage
from django.core.management import call_command
from django.core.management.color import no_style
from django.db import DatabaseError, OperationalError, connection, transaction

from analysis.services import sweep
from care.services import records
from measurements import storage
from pymedserver import data_folder
from pymedserver.backup import Stop, archive, database, files, tables, withdrawals
from pymedserver.backup.archive import Manifest, Summary
from pymedserver.backup.files import Ledger, State
from pymedserver.backup.tables import Key, Table
from pymedserver.lan import certificates
from sync.models import FilePart
from users import audit
from users.models import Change, Erasure, Study, User
from users.models.logs import new_nonce


@dataclass(frozen=True)
class Checked:
    manifest: Manifest
    summary: Summary
    #: What the user should know of a restore.
    remarks: list[str] = field(default_factory=list)


@dataclass
class _RestoreState:
    """What a restore must remember until its end."""

    #: The files of the data that is being replaced.
    old_files: Ledger = field(default_factory=Ledger)
    #: The files that it has added, to remove if it fails.
    added: Ledger = field(default_factory=Ledger)
    #: Each erased patient, with their study.
    erased: Ledger = field(default_factory=Ledger)
    #: Each patient who has withdrawn consent, with their study and the time.
    withdrawn: Ledger = field(default_factory=Ledger)
    #: The studies whose withdrawals and erasures the old database could tell.
    studies_known: set[UUID] = field(default_factory=set)
    #: The small files of the data folder, by path.
    texts: dict[str, str] = field(default_factory=dict)

    def close(self) -> None:
        for ledger in (self.old_files, self.added, self.erased, self.withdrawn):
            ledger.close()


def _migrations(manifest: Manifest) -> list[Key]:
    return [(app, name) for app, name in manifest.migrations]


def check(path: Path) -> Checked:
    """Read the whole file against its checksums, and touch nothing."""
    manifest = summary = None
    for name, content in archive.members(path):
        if name == archive.MANIFEST:
            manifest = archive.read_manifest(content)
        elif name == archive.SUMMARY:
            summary = archive.read_summary(content)
    if manifest is None or summary is None:
        raise archive.damaged(f"it has no {archive.SUMMARY}")
    if not tables.are_known(_migrations(manifest)):
        raise archive.too_new(manifest.release)
    return Checked(manifest, summary)


def restore(path: Path, *, overwrite: bool) -> Checked:
    """Check a backup, and put it in place whole or not at all.

    Files never change and no two have the same key, so the new are put beside the old. One
    step then swaps the database, and only after it are the old files removed.
    """
    if not data_folder.take_alone(settings.DATA_DIR):
        raise Stop(f"A server or another command is using {settings.DATA_DIR}. Stop it first.")
    database.require_unused()
    with closing(_RestoreState()) as work:
        remarks = _note_old_data(work, overwrite=overwrite)
        backup = check(path)
        with database.replacement(), _removing_on_failure(work.added):
            _load(path, _migrations(backup.manifest), backup.summary, work)
            call_command("migrate", verbosity=0)
            remarks += _resume(backup.manifest, work)
            _check_files(backup.summary)
        return replace(backup, remarks=remarks + _tidy_up(work))


def _note_old_data(work: _RestoreState, *, overwrite: bool) -> list[str]:
    refusal = Stop("There is data here already. To replace it, add --overwrite.")
    try:
        if (
            not database.exists()
            or User._meta.db_table not in connection.introspection.table_names()
        ):
            return []
        if not overwrite and (User.objects.exists() or Study.objects.exists()):
            raise refusal
        erasures = Erasure.objects.values_list("pk", "study_id").iterator()
        work.erased.add((str(patient), str(study)) for patient, study in erasures)
        work.withdrawn.add(withdrawals.noted())
        work.studies_known = set(Study.objects.values_list("pk", flat=True))
        work.old_files.add(files.named())
        work.old_files.add(files.parts())
    except DatabaseError as error:
        if isinstance(error, OperationalError) and connection.vendor != "sqlite":
            raise
        if not overwrite:
            raise refusal from None
        return ["The old database was damaged."]
    return []


@contextmanager
def _removing_on_failure(added: Ledger) -> Iterator[None]:
    try:
        yield
    except BaseException:
        for key, _ in added:
            storage.discard(key)
        raise


def _load(path: Path, migrations: list[Key], summary: Summary, work: _RestoreState) -> None:
    tables.create(migrations)
    shape = tables.as_of(migrations)
    with transaction.atomic():
        database.defer_constraints()
        for name, content in archive.members(path):
            if name.startswith(archive.TABLES):
                _load_piece(shape, name, content)
            elif name.startswith(archive.FILES):
                _put(name.removeprefix(archive.FILES), content, summary, work.added)
            elif name == archive.ERASED:
                work.erased.add((a.decode(), b.decode()) for a, b in map(bytes.split, content))
            elif any(fnmatch(name, archive.FOLDER + kept) for kept in archive.KEPT_OF_FOLDER):
                work.texts[name.removeprefix(archive.FOLDER)] = content.read().decode()
        database.check_constraints()
        with connection.cursor() as cursor:
            for statement in connection.ops.sequence_reset_sql(no_style(), [*shape.values()]):
                cursor.execute(statement)
    if {label: table._base_manager.count() for label, table in shape.items()} != summary.rows:
        raise archive.damaged("some of its rows are missing")


def _load_piece(shape: dict[str, Table], name: str, content: IO[bytes]) -> None:
    try:
        tables.load(shape[name.split("/")[1]], content)
    except (KeyError, ValueError, TypeError, ValidationError):
        raise archive.damaged(f"{name} does not fit its table") from None


def _put(key: str, content: IO[bytes], summary: Summary, added: Ledger) -> None:
    """A file that is there already is replaced only by a good copy, and only if it differs."""
    if not default_storage.exists(key):
        added.add([(key, "")])
    elif key in summary.faults or files.state_of(key, archive.sha256(content)) is State.INTACT:
        return
    else:
        default_storage.delete(key)
    content.seek(0)
    if default_storage.save(key, File(content)) != key:
        raise Stop(f"The file store would not keep {key} under that name.")


def _check_files(summary: Summary) -> None:
    """Read back from the store every file that the restored rows name."""
    for key, digest in files.named():
        if key not in summary.faults and (state := files.state_of(key, digest)) is not State.INTACT:
            raise Stop(f"The file {key} would be {state}.")


def _resume(manifest: Manifest, work: _RestoreState) -> list[str]:
    """Make the restored data fit to be served."""
    with transaction.atomic():
        studies = set(Study.objects.values_list("pk", flat=True))
        again = sum(
            records.erase_again(study_id=UUID(study), patient_id=UUID(patient))
            for patient, study in work.erased
            if UUID(study) in studies
        )
        remarks = [f"Patients erased since the backup began stay erased: {again}."] if again else []
        remarks += withdrawals.repeat(work.withdrawn, studies)
        # No phone's cursor holds any longer, so each sends again what the backup may lack.
        Change.objects.update(nonce=new_nonce())
        FilePart.objects.all().delete()  # A backup does not hold their files.
        sweep.make_all_due()
        for study_id in studies:
            audit.record(None, "server.restored", study_id, backup_of=manifest.created_at)
    console_work = (
        "Enter again each care plan and diagnosis entered in the console since "
        f"{manifest.created_at}: no phone sends them back."
    )
    return [*remarks, console_work, _to_repeat(manifest, studies - work.studies_known)]


def _to_repeat(manifest: Manifest, unknown: set[UUID]) -> str:
    """What may have been lost, where only the date can tell."""
    since = f"since {manifest.created_at}"
    accounts = "removal of a member, change of password and revoked phone"
    if not unknown:
        return (
            "Every other withdrawal and erasure in the replaced database still holds. "
            f"Repeat each {accounts} {since}."
        )
    names = Study.objects.filter(pk__in=unknown).order_by("name").values_list("name", flat=True)
    return (
        f"Nothing here tells what happened {since} in: {', '.join(names)}. Before phones sync, "
        f"REPEAT EACH WITHDRAWAL OF CONSENT AND ERASURE made since then, and each {accounts}."
    )


def _tidy_up(work: _RestoreState) -> list[str]:
    """The restore has happened, so a failure here is only reported."""
    try:
        (settings.DATA_DIR / archive.DEMO).unlink(missing_ok=True)
        for name, text in work.texts.items():
            path = settings.DATA_DIR / name
            path.parent.mkdir(mode=0o700, exist_ok=True)
            # An old backup must not bring back the root's key that was deleted.
            if not certificates.has_replaced(path, text):
                data_folder.overwrite(path, text)
        with closing(Ledger(files.named())) as kept:
            for key, _ in work.old_files:
                if key not in kept:
                    default_storage.delete(key)
        records.remove_erased_files()
    except (OSError, DatabaseError) as error:
        return [f"The data is in place, but tidying up failed ({error}). Run `pymedserver verify`."]
    return []
