"""The one way that a study's data leaves the server in bulk."""

from collections.abc import Iterator
from contextlib import closing
from enum import StrEnum
from itertools import chain
from uuid import UUID, uuid4

from django.http import StreamingHttpResponse

from reports.services.exports import fhir, recordings
from reports.services.exports.selection import Selection
from reports.services.exports.table import Table
from users import access, audit
from users.models import CLINICAL, Study, User

#: Sent at a time. Each piece costs a write to the socket and a flush of the compressor.
PIECE_BYTES = 64 * 1024
#: A larger export is several audit events, so that each patient's log still shows it.
PATIENTS_PER_EVENT = 1000


class Format(StrEnum):
    CSV = "measurements.csv"
    DICTIONARY = "dictionary.csv"
    ZIP = "recordings.zip"
    FHIR = "fhir"

    @property
    def file_name(self) -> str:
        return self.value if "." in self.value else f"{self.value}.json"

    @property
    def media_type(self) -> str:
        others = {Format.ZIP: "application/zip", Format.FHIR: "application/fhir+json"}
        return others.get(self, "text/csv")


def download(
    *, by: User, study_id: UUID, format: Format, identified: bool = False, bom: bool = False
) -> StreamingHttpResponse:
    """An attachment, audited before its first byte. `bom` marks CSV as UTF-8 for Excel.

    A failure on the way breaks the connection, so that no client takes a part for the whole.
    """
    access.require(by, study_id, CLINICAL)
    format = Format(format)
    selection = Selection(by, Study.objects.find(by, study_id), identified=identified)
    if format is Format.FHIR:
        selection.list_records()
    else:
        selection.list_measurements()
    _audit(selection, format)
    name = ("identified-" if identified else "") + format.file_name
    charset = "" if format is Format.ZIP else "; charset=utf-8"
    return StreamingHttpResponse(
        _in_pieces(selection, _content(selection, format, bom)),
        content_type=format.media_type + charset,
        headers={"Content-Disposition": f'attachment; filename="{name}"'},
    )


def _audit(selection: Selection, format: Format) -> None:
    detail = {"export": uuid4(), "format": format, "identified": selection.identity.identified}
    groups = selection.patient_ids(PATIENTS_PER_EVENT)
    if format is Format.DICTIONARY:
        groups = iter(())
    for patient_ids in chain([next(groups, [])], groups):
        audit.record(selection.by, "export.made", selection.study.pk, patient_ids, **detail)


def _content(selection: Selection, format: Format, bom: bool) -> Iterator[bytes]:
    if format is Format.FHIR:
        return fhir.bundle(selection)
    if format is Format.ZIP:
        return recordings.zipped(selection, bom=bom)
    table = Table(selection, bom=bom)
    return table.lines() if format is Format.CSV else table.dictionary()


def _in_pieces(selection: Selection, content: Iterator[bytes]) -> Iterator[bytes]:
    piece = bytearray()
    with closing(selection):
        try:
            for part in content:
                piece += part
                if len(piece) >= PIECE_BYTES:
                    yield bytes(piece)
                    piece.clear()
        except Exception:
            yield bytes(piece)
            raise
    yield bytes(piece)
