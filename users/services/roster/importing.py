"""Previewing a roster, and enrolling everyone on it or nobody."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from typing import Any
from uuid import UUID

from django.utils import timezone

from core.errors import Problem, Refusal, invalid, refusal_of
from core.replay import unique_id
from screening.errors import InvalidInput
from screening.readers.text import quoted
from users import access, audit
from users.models import ADMINS, Patient, Study, User
from users.services import patients, place_tree
from users.services.duplicates import roster_hash
from users.services.roster import dates
from users.services.roster.dates import Order
from users.services.roster.entries import TEXTS, Entry, Status, read_entry
from users.services.roster.matching import Matcher
from users.services.roster.places import PlaceFinder
from users.services.roster.sheet import Sheet, read_sheet, unreadable
from users.signals import patients_imported

MAX_BYTES = 2 * 1024 * 1024
TOO_LARGE = "A roster may be at most 2 MB. Split the file, or save only its sheet as CSV."
BATCH = 500
CONSENT_QUESTION = "The file has no consent column. Confirm that everyone in it has consented."


@dataclass(frozen=True)
class Preview:
    rows: list[Entry]
    #: What each column that is used holds, and its header as written.
    columns: dict[str, str]
    #: Every header of the file, by the name that `columns` takes.
    headers: list[str]
    ignored_columns: list[str]
    warnings: list[str]
    #: `date_order` or `consent`, with why it must be given before the import.
    questions: dict[str, str]

    @property
    def counts(self) -> dict[str, int]:
        found = Counter(entry.status for entry in self.rows)
        return {status.value: found[status] for status in Status}

    @property
    def ready(self) -> bool:
        return not self.questions and not any(entry.errors for entry in self.rows)


def preview(*, by: User, study_id: UUID, content: bytes, **answers: Any) -> Preview:
    """What `enrol` would do. `answers` are those that `_read` takes."""
    access.require(by, study_id, ADMINS)
    roster = _read(content, **answers)
    _match(by, Study.objects.find(by, study_id), roster)
    known = [entry.same_as or entry.id for entry in roster.rows if entry.status is Status.PRESENT]
    known += [pk for entry in roster.rows for pk in entry.likely_duplicates]
    audit.record(by, "roster.previewed", study_id, known, **roster.counts)
    return roster


def enrol(*, by: User, study_id: UUID, content: bytes, **answers: Any) -> Preview:
    """Enrol all who are new, or refuse with every error by row. Safe to repeat."""
    access.require(by, study_id, ADMINS)
    roster = _read(content, **answers)
    with access.writing(by, study_id, ADMINS) as study:
        _match(by, study, roster)
        if not roster.ready:
            raise _refusal(roster)
        # A row that is someone already enrolled is kept as a merged record of theirs, so that
        # erasing them also leaves an erasure record that refuses this row.
        new = [_patient(by, study, e) for e in roster.rows if e.status is Status.NEW or e.same_as]
        with unique_id():
            Patient.objects.bulk_create(new, BATCH)
        for kept in Patient.objects.filter(pk__in=[e.same_as for e in roster.rows if e.same_as]):
            patients.keep_duplicates_with(kept)
        access.announce(study_id, new)
        vouched = "consent" not in roster.columns
        ids = [patient.pk for patient in new]
        patients_imported.send(Patient, study=study, patient_ids=ids)
        audit.record(by, "roster.imported", study_id, ids, consent_vouched=vouched, **roster.counts)
    return roster


def _read(
    content: bytes,
    date_order: str = "",
    consent: bool = False,
    encoding: str = "",
    columns: Mapping[str, str] | None = None,
) -> Preview:
    """`consent` vouches for everyone in a file with no such column. `columns` names headers."""
    if len(content) > MAX_BYTES:
        raise unreadable(TOO_LARGE, Problem.TOO_LARGE)
    if date_order and date_order not in list(Order):
        raise invalid("date_order", f"Use {' or '.join(Order)}.")
    try:
        sheet = read_sheet(content, encoding, columns or {})
    except InvalidInput as error:
        raise refusal_of(error) from None
    roster = Preview([], sheet.columns, sheet.labels, sheet.ignored, sheet.warnings, questions={})
    if "consent" not in sheet.positions and not consent:
        roster.questions["consent"] = CONSENT_QUESTION
    today = timezone.localdate()
    order = _survey_dates(sheet, roster, Order(date_order) if date_order else None, today)
    roster.rows.extend(read_entry(sheet, row, order, today) for row in sheet.rows)
    return roster


def _survey_dates(sheet: Sheet, roster: Preview, given: Order | None, today: date) -> Order | None:
    """The order that was given or that the file proves. Adds what must be asked or said."""
    cells = {row.line: sheet.cell(row, "birth_date") for row in sheet.rows}
    written = {line: found for line, cell in cells.items() if (found := dates.read(cell, today))}
    roster.warnings.extend(_date_warnings(list(written.values())))
    unclear = next((line for line, each in written.items() if each.ambiguous), None)
    if given or unclear is None:
        return given
    proofs = {each.proves: line for line, each in reversed(written.items()) if each.proves}
    if len(proofs) == 1:
        order, line = proofs.popitem()
        roster.warnings.append(f"Dates are read {order.words}, as row {line} can only be.")
        return order
    both = " The file has dates in both orders." if proofs else ""
    roster.questions["date_order"] = (
        f"Row {unclear} has the date {quoted(cells[unclear])}. "
        f"Does the day or the month come first?{both}"
    )
    return None


def _date_warnings(written: list[dates.Written]) -> list[str]:
    warnings = []
    if any(each.serial for each in written):
        warnings.append("Some birth dates are a spreadsheet's day numbers. Check how they read.")
    fixed = [each for each in written if not (each.proves or each.ambiguous or each.year_only)]
    days = [each.dates[Order.DAY_FIRST] for each in fixed]
    swappable = all(day.day <= 12 for day in days) and any(day.day != day.month for day in days)
    if swappable and any(each.proves for each in written):
        warnings.append(
            "Only the dates whose day is 12 or less were turned into real dates. A spreadsheet "
            "set to another country does that, and swaps their day and month. Check them."
        )
    return warnings


def _match(by: User, study: Study, roster: Preview) -> None:
    matcher = Matcher(by, study, timezone.localdate())
    finder = PlaceFinder(place_tree.nodes(by, study.pk))
    for entry in roster.rows:
        finder.place(entry)
        matcher.match(entry)


def _refusal(roster: Preview) -> Refusal:
    fields = {name: [question] for name, question in roster.questions.items()}
    fields |= {f"row {entry.line}": entry.errors for entry in roster.rows if entry.errors}
    name, messages = next(iter(fields.items()))
    more = f" There are {len(fields) - 1} more to put right." if len(fields) > 1 else ""
    message = f"Nobody was enrolled. {name}: {messages[0]}{more}"
    return Refusal(Problem.INVALID, message, fields=fields)


def _patient(by: User, study: Study, entry: Entry) -> Patient:
    born = entry.born(timezone.localdate())
    assert entry.id and born, "A roster that is ready has both for every row."
    patient = Patient(
        id=entry.id,
        study=study,
        sex=entry.sex,
        birth_date=born,
        birth_date_estimated=entry.birth_date_estimated or entry.birth_date is None,
        consent_at=timezone.now(),
        home_id=entry.place_id,
        enrolled_by=by,
        consent_by=by,
        consent_version=study.consent_version,
        merged_into_id=entry.same_as,
        content_hash=roster_hash(study.pk, entry.id),
        **{name: getattr(entry, name) for name in TEXTS},
    )
    patient.index_for_search()
    return patient
