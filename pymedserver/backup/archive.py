"""The backup file: a gzipped tar, written and read in one pass. docs/backup.md gives its format."""

import gzip
import hashlib
import io
import json
import os
import re
import tarfile
import tempfile
import time
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import IO, Any

from measurements.storage import flush_folder
from pymedserver.backup import Stop

FORMAT = 1
MANIFEST = "pymedserver-backup.json"
TABLES, FILES, FOLDER = "tables/", "files/", "folder/"
ERASED, SUMMARY, SUMS = "erased.txt", "summary.json", "SHA256SUMS"
#: What is kept of the data folder: the demo's sign-ins, and the authority that phones trust.
DEMO = "demo.json"
KEPT_OF_FOLDER = (DEMO, "lan/*.pem")
#: Plain words between slashes. None begins with a dot, so no path can lead out of the store.
SAFE_NAME = re.compile(r"\w[\w.-]*(?:/\w[\w.-]*)*", re.ASCII)
#: Recordings are mostly text, which this shrinks nearly as well as the slowest level.
COMPRESSION = 3
CHUNK_BYTES = 256 * 1024


@dataclass(frozen=True)
class Manifest:
    format: int
    release: str
    created_at: str
    #: Each migration that had been applied, as app and name. The tables have that shape.
    migrations: list[list[str]]


@dataclass
class Summary:
    rows: dict[str, int] = field(default_factory=dict)
    files: int = 0
    #: Files that were missing, corrupt or unreadable already, by key.
    faults: dict[str, str] = field(default_factory=dict)

    def __str__(self) -> str:
        patients = self.rows.get("users.patient", 0)
        measurements = self.rows.get("measurements.measurement", 0)
        return f"{patients} patients, {measurements} measurements, {self.files} files"


def sha256(file: IO[bytes]) -> str:
    digest = hashlib.sha256()
    while chunk := file.read(CHUNK_BYTES):
        digest.update(chunk)
    return digest.hexdigest()


def _sum_line(name: str, digest: str) -> bytes:
    return f"{digest}  {name}\n".encode()


class Writer:
    def __init__(self, tar: tarfile.TarFile, sums: IO[bytes]) -> None:
        self._tar, self._sums = tar, sums

    def add(self, name: str, file: IO[bytes], digest: str = "") -> None:
        if not SAFE_NAME.fullmatch(name):
            raise Stop(f"{name!r} is not a name that a backup can hold.")
        file.seek(0)
        line = _sum_line(name, digest or sha256(file))
        member = tarfile.TarInfo(name)
        member.size, member.mode, member.mtime = file.seek(0, os.SEEK_END), 0o600, int(time.time())
        file.seek(0)
        self._tar.addfile(member, file)
        _forget_members(self._tar)
        self._sums.write(line)

    def add_record(self, name: str, record: Manifest | Summary) -> None:
        self.add(name, io.BytesIO(json.dumps(asdict(record), indent=1).encode()))


def _forget_members(tar: Any) -> None:
    """tarfile would keep a note of every member."""
    tar.members.clear()


@contextmanager
def writing(path: Path) -> Iterator[Writer]:
    """A private file, which takes its name only once it is whole and on the disk."""
    _check_replaceable(path)
    descriptor, draft = tempfile.mkstemp(dir=path.parent, prefix=f".{path.name}.", suffix=".part")
    try:
        with os.fdopen(descriptor, "wb") as raw, tempfile.TemporaryFile() as sums:
            with (
                gzip.GzipFile("", "wb", COMPRESSION, raw) as packed,
                tarfile.open(fileobj=packed, mode="w") as tar,
            ):
                writer = Writer(tar, sums)
                yield writer
                writer.add(SUMS, sums)
            raw.flush()
            os.fsync(raw.fileno())
        Path(draft).replace(path)
        flush_folder(path.parent)
    finally:
        Path(draft).unlink(missing_ok=True)


def _check_replaceable(path: Path) -> None:
    if not path.parent.is_dir():
        raise Stop(f"The folder {path.parent} does not exist.")
    if path.is_file() and path.stat().st_size:
        try:
            next(members(path))
        except (Stop, StopIteration):
            raise Stop(f"{path} exists, and is not a backup. Choose another name.") from None
    elif path.exists() and not path.is_file():
        raise Stop(f"{path} is not a file. Give a name such as backup.tar.gz.")


def damaged(why: str) -> Stop:
    return Stop(f"The file is damaged, or is not a PyMedServer backup: {why}.")


@contextmanager
def _refusing_damage() -> Iterator[None]:
    try:
        yield
    except (tarfile.TarError, gzip.BadGzipFile, zlib.error, EOFError) as error:
        raise damaged(str(error).partition(" (")[0].lower()) from None


def members(path: Path) -> Iterator[tuple[str, IO[bytes]]]:
    """Each member's name and content, in order. Stop at the end if any checksum is wrong.

    Nothing is ever unpacked by its name: the caller says where each content goes.
    """
    sums, ended = hashlib.sha256(), False
    with (
        _refusing_damage(),
        gzip.open(path) as packed,
        tarfile.open(fileobj=packed, mode="r:") as tar,
    ):
        expected: str | None = MANIFEST
        while member := tar.next():
            _forget_members(tar)
            source = tar.extractfile(member) if member.isreg() else None
            if not source or ended or not SAFE_NAME.fullmatch(member.name):
                raise damaged(f"it may not hold {member.name!r:.80}")
            if expected not in (None, member.name):
                raise damaged(f"it does not begin with {MANIFEST}")
            with copied(source) as (content, digest):
                expected, ended = None, member.name == SUMS
                if ended and digest != sums.hexdigest():
                    raise damaged("its contents do not match their checksums")
                sums.update(_sum_line(member.name, digest))
                yield member.name, content
        while packed.read(CHUNK_BYTES):  # gzip checks its own sum at the very end.
            pass
    if not ended:
        raise damaged("it ends too soon")


@contextmanager
def copied(source: IO[bytes]) -> Iterator[tuple[IO[bytes], str]]:
    """A copy that can be read again, on disk if it is large, and its SHA-256."""
    digest = hashlib.sha256()
    with tempfile.SpooledTemporaryFile(8 * CHUNK_BYTES) as copy:
        while chunk := source.read(CHUNK_BYTES):
            digest.update(chunk)
            copy.write(chunk)
        copy.seek(0)
        yield copy, digest.hexdigest()


def read_manifest(content: IO[bytes]) -> Manifest:
    """The format is checked first, since a later one may differ in everything else."""
    try:
        stated = json.load(content)
        if stated["format"] > FORMAT:
            raise too_new(stated["release"])
        return Manifest(*(stated[name] for name in Manifest.__annotations__))
    except (ValueError, KeyError, TypeError):
        raise damaged(f"{MANIFEST} cannot be read") from None


def read_summary(content: IO[bytes]) -> Summary:
    try:
        stated = json.load(content)
        return Summary(*(stated[name] for name in Summary.__annotations__))
    except (ValueError, KeyError, TypeError):
        raise damaged(f"{SUMMARY} cannot be read") from None


def too_new(release: str) -> Stop:
    return Stop(f"A newer PyMedServer ({release}) made this backup. Upgrade, then restore it.")
