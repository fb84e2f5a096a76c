"""The zip export: every recording, then the table that describes them, then its dictionary."""

import hashlib
import io
import logging
import re
import tempfile
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from typing import IO, cast

from analysis.services.results import time_allowed
from core import isolation
from measurements import storage
from reports.services.exports.rewriting import samples_only
from reports.services.exports.selection import Item, Selection
from reports.services.exports.table import Table

logger = logging.getLogger(__name__)

CHUNK_BYTES = 256 * 1024
#: A member's size is not known before it is written, and without Zip64 it cannot pass this.
ZIP64_BYTES = 2**30
SUFFIX = re.compile(r"\.[A-Za-z0-9]{1,5}\Z")
INCOMPLETE = (
    "This export is incomplete: {count} of its recordings could not be included.\r\n"
    "The column file_problem of measurements.csv says which, and why.\r\n"
    "Whoever runs the server can check its files with: pymedserver verify\r\n"
)


class FileLeftOut(Exception):
    """A recording that cannot be included. The text is its `file_problem`."""


class _StreamedZip:
    """A zip that hands over its bytes as they are made."""

    def __init__(self) -> None:
        self._made: list[bytes] = []
        self._zip = zipfile.ZipFile(cast(IO[bytes], self), "w")

    def write(self, data: bytes) -> int:
        self._made.append(bytes(data))
        return len(data)

    def flush(self) -> None:
        """zipfile asks for this of whatever it writes to."""

    def _take(self) -> bytes:
        made, self._made = self._made, []
        return b"".join(made)

    def add(self, name: str, chunks: Iterable[bytes], *, size: int = 0) -> Iterator[bytes]:
        member = zipfile.ZipInfo(name)  # Dated 1980, so the date reveals nothing.
        member.compress_type = zipfile.ZIP_DEFLATED
        with self._zip.open(member, "w", force_zip64=size > ZIP64_BYTES) as file:
            for chunk in chunks:
                file.write(chunk)
                yield self._take()

    def finish(self) -> bytes:
        """The directory, without which no program opens the zip."""
        self._zip.close()
        return self._take()


def _chunks(file: IO[bytes]) -> Iterator[bytes]:
    file.seek(0)
    return iter(partial(file.read, CHUNK_BYTES), b"")


def zipped(selection: Selection, *, bom: bool) -> Iterator[bytes]:
    table, archive, absent = Table(selection, bom=bom, in_zip=True), _StreamedZip(), 0
    with ExitStack() as stack:
        # Decoding a video may be slow or may crash, so it is kept out of the web process.
        child = isolation.Child()
        stack.callback(child.stop)
        rows = stack.enter_context(tempfile.TemporaryFile())
        rows.write(table.header())
        for item in selection.items():
            path = _path(selection, item)
            try:
                if path:
                    with _content(selection, item, child) as content:
                        yield from archive.add(path, _chunks(content))
                rows.write(table.row(item, file=path))
            except FileLeftOut as problem:
                if selection.still_includes(item.measurement):  # Else it was erased meanwhile.
                    logger.error("The file of %s is %s.", item.measurement, problem)
                    rows.write(table.row(item, file_problem=str(problem)))
                    absent += 1
        size = rows.tell()
        yield from archive.add("measurements.csv", _chunks(rows), size=size)
    yield from archive.add("dictionary.csv", table.dictionary())
    if absent:
        yield from archive.add("INCOMPLETE.txt", [INCOMPLETE.format(count=absent).encode()])
    yield archive.finish()


def _path(selection: Selection, item: Item) -> str:
    measurement, identity = item.measurement, selection.identity
    if not measurement.file_key:
        return ""
    suffix = "".join(SUFFIX.findall(measurement.file_name)) if identity.identified else ".csv"
    return f"recordings/{measurement.kind}/{identity.id(measurement.pk)}{suffix}"


@contextmanager
def _content(selection: Selection, item: Item, child: isolation.Child) -> Iterator[IO[bytes]]:
    """The recording as this export may hold it, checked against its hash. Raises FileLeftOut."""
    with ExitStack() as stack:
        try:
            path = stack.enter_context(storage.local_path(item.measurement.file_key))
            original = stack.enter_context(path.open("rb"))
        except FileNotFoundError:
            raise FileLeftOut("missing") from None
        if hashlib.file_digest(original, "sha256").hexdigest() != item.measurement.file_sha256:
            raise FileLeftOut("corrupt")
        yield original if selection.identity.identified else _rewritten(item, path, child)


def _rewritten(item: Item, path: Path, child: isolation.Child) -> IO[bytes]:
    kind, seconds = item.measurement.kind, time_allowed(item.measurement.file_size)
    try:
        clean = child.run(samples_only, kind, path, item.answers, seconds=seconds)
    except (isolation.Lost, isolation.Raised):
        clean = None
    if clean is None:
        raise FileLeftOut("unreadable")
    return io.BytesIO(clean)
