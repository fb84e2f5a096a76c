"""The one way that a study's data leaves the server in bulk."""

from collections.abc import Callable, Collection, Iterator
from contextlib import closing
from dataclasses import dataclass
from datetime import date
from itertools import chain
from uuid import UUID, uuid4

from django.http import StreamingHttpResponse

from reports.services.exports import fhir, recordings
from reports.services.exports.selection import Filters, Selection
from reports.services.exports.table import Table, csv_file
from reports.services.exports.tidy import TABLES
from reports.services.exports.tidy.base import DICTIONARY_HEADER, TidyTable, dictionary
from reports.services.exports.workbook import workbook
from users import access, audit
from users.models import CLINICAL, Study, User

#: Sent at a time. Each piece costs a write to the socket and a flush of the compressor.
PIECE_BYTES = 64 * 1024
#: A larger export is several audit events, so that each patient's log still shows it.
PATIENTS_PER_EVENT = 1000


CSV = "text/csv"
XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"


@dataclass(frozen=True)
class Format:
    name: str
    #: In the OpenAPI schema, after `exports_`.
    operation: str
    description: str
    #: The parts of a `Selection` that it holds.
    parts: Collection[str]
    #: From the selection, and whether CSV begins with a byte-order mark.
    content: Callable[[Selection, bool], Iterator[bytes]]
    media_type: str = CSV
    has_result_columns: bool = False

    @property
    def route(self) -> str:
        return self.name if "." in self.name else f"{self.name}/"

    @property
    def file_name(self) -> str:
        return self.name if "." in self.name else f"{self.name}.json"


def _of_table(table: TidyTable) -> Format:
    def content(selection: Selection, bom: bool) -> Iterator[bytes]:
        return csv_file(table.header(selection), table.rows(selection), bom=bom)

    return Format(f"{table.name}.csv", table.name, table.description, [table.part], content)


_FORMATS = (
    Format(
        "tables.xlsx",
        "workbook",
        "Patients, visits, referrals, care plans and the other tables, with their dictionary.",
        [table.part for table in TABLES.values()],
        lambda selection, _: workbook(selection),
        XLSX,
    ),
    *map(_of_table, TABLES.values()),
    Format(
        "tables-dictionary.csv",
        "tables_dictionary",
        "What each column of the workbook's tables holds.",
        [],
        lambda selection, bom: csv_file(
            DICTIONARY_HEADER, dictionary(TABLES.values(), selection), bom=bom
        ),
    ),
    Format(
        "measurements.csv",
        "csv",
        "One row a measurement, with its result, label and diagnosis.",
        ["measurements"],
        lambda selection, bom: Table(selection, bom=bom).lines(),
        has_result_columns=True,
    ),
    Format(
        "dictionary.csv",
        "dictionary",
        "What each column of measurements.csv holds.",
        [],
        lambda selection, bom: Table(selection, bom=bom).dictionary(),
        has_result_columns=True,
    ),
    Format(
        "recordings.zip",
        "zip",
        "The recordings, with measurements.csv and its dictionary.",
        ["measurements"],
        lambda selection, bom: recordings.zipped(selection, bom=bom),
        "application/zip",
        has_result_columns=True,
    ),
    Format(
        "fhir",
        "fhir",
        "A FHIR R4 Bundle: patients, visits, observations, conditions, medicines and referrals.",
        fhir.PARTS,
        lambda selection, _: fhir.bundle(selection),
        "application/fhir+json",
    ),
)
FORMATS = {format.name: format for format in _FORMATS}


def download(
    *,
    by: User,
    study_id: UUID,
    format: str,
    identified: bool = False,
    bom: bool = False,
    since: date | None = None,
    until: date | None = None,
    place_id: UUID | None = None,
) -> StreamingHttpResponse:
    """An attachment, audited before its first byte. `bom` marks CSV as UTF-8 for Excel.

    A failure on the way breaks the connection, so that no client takes a part for the whole.
    """
    access.require(by, study_id, CLINICAL)
    chosen, filters = FORMATS[format], Filters(since, until, place_id)
    selection = Selection(by, Study.objects.find(by, study_id), filters, identified=identified)
    selection.list_parts(*chosen.parts)
    if chosen.has_result_columns:
        selection.list_result_names()
    _audit(selection, chosen)
    name = ("identified-" if identified else "") + chosen.file_name
    charset = "; charset=utf-8" if name.endswith((".csv", ".json")) else ""
    return StreamingHttpResponse(
        _in_pieces(selection, chosen.content(selection, bom)),
        content_type=chosen.media_type + charset,
        headers={"Content-Disposition": f'attachment; filename="{name}"'},
    )


def _audit(selection: Selection, format: Format) -> None:
    detail = {"export": uuid4(), "format": format.name, "identified": selection.identity.identified}
    detail |= {name: chosen for name, chosen in vars(selection.filters).items() if chosen}
    groups = selection.patient_ids(PATIENTS_PER_EVENT)
    for patient_ids in chain([next(groups, [])], groups):
        audit.record(selection.by, "export.made", selection.study.pk, patient_ids, **detail)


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
