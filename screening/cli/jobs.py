"""From the paths on the command line to one job for each recording or row."""

import mimetypes
import os
import re
import sys
import unicodedata
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from screening.cli.terminal import printable
from screening.errors import InvalidInput
from screening.kinds import Kind
from screening.notes import Note
from screening.people import read_file
from screening.readers.people import Options, Person
from screening.readers.table import TABLES

#: In characters of up to four bytes, so that a page's name fits any file system.
MAX_STEM_CHARS = 50


@dataclass(frozen=True)
class Job:
    #: As it was typed, or as found under a folder that was.
    file: str
    #: Counts the people of a table from 1.
    row: int | None = None
    person: Person | None = None
    #: Set where it is already known that the file cannot be analysed.
    refusal: Note | None = None

    @property
    def name(self) -> str:
        return self.person.name if self.person else ""

    @property
    def id(self) -> str:
        return self.person.id if self.person else ""


def find_jobs(kind: Kind, paths: Iterable[str], options: Options) -> Iterator[Job]:
    """Jobs in the order of the paths. A folder gives its files, at any depth, by name."""
    accept = kind.reader.accept if kind.reader else TABLES
    for path in paths:
        files = list(_files_under(path, accept)) if os.path.isdir(path) else [path]  # noqa: PTH112
        if not files:
            yield _refused(path, InvalidInput("no_files", f"The folder has no {accept} file."))
        for file in files:
            yield from [Job(file)] if kind.reader else _people(kind, file, options)


def _files_under(folder: str, accept: str) -> Iterator[str]:
    wanted = set(accept.replace(" ", "").split(","))
    found: list[Path] = []

    def report_as_unreadable(error: OSError) -> None:
        found.append(Path(error.filename))

    for parent, folders, names in os.walk(folder, onerror=report_as_unreadable):
        folders[:] = [name for name in folders if not name.startswith((".", "__MACOSX"))]
        # Hidden files, and the lock files of an open spreadsheet, hold no data.
        paths = (Path(parent, name) for name in names if not name.startswith((".", "~$")))
        found.extend(path for path in paths if _types(path) & wanted and path.is_file())
    return map(str, sorted(found))


def _types(path: Path) -> set[str]:
    """The entries of an `accept` list that would take this file."""
    media_type = mimetypes.types_map.get(path.suffix.lower(), "?/?")
    return {path.suffix.lower(), media_type, f"{media_type.partition('/')[0]}/*"}


def _people(kind: Kind, file: str, options: Options) -> Iterator[Job]:
    row = 0
    try:
        people = read_file(kind, file, options)
        if people.ignored:
            print(printable(f"{file}: not used: {', '.join(people.ignored)}"), file=sys.stderr)
        for row, person in enumerate(people.rows, start=1):
            yield Job(file, row, person)
        if not row:
            raise InvalidInput("no_rows", "The table has a header and nobody under it.")
    except InvalidInput as refusal:
        yield _refused(file, refusal)


def _refused(file: str, refusal: InvalidInput) -> Job:
    return Job(file, refusal=Note.verbatim(refusal.code, refusal.message))


def page_names(jobs: Iterable[Job]) -> list[str]:
    """A safe file name for each job's page, distinct even where case is ignored."""
    taken: set[str] = set()
    copies: dict[str, int] = {}
    names = []
    for job in jobs:
        stem = name = _safe(Path(job.file).stem) + (f"-row-{job.row}" if job.row else "")
        while name.casefold() in taken:
            copies[stem] = copies.get(stem, 1) + 1
            name = f"{stem}-{copies[stem]}"
        taken.add(name.casefold())
        names.append(f"{name}.html")
    return names


def _safe(stem: str) -> str:
    kept = (c if unicodedata.category(c)[0] in "LMN" or c == "-" else "_" for c in stem)
    name = unicodedata.normalize("NFC", "".join(kept))[:MAX_STEM_CHARS].strip("_-") or "result"
    # Windows keeps these names for devices, whatever follows the dot.
    return f"{name}_" if re.fullmatch(r"(?i)con|prn|aux|nul|com\d|lpt\d", name) else name
