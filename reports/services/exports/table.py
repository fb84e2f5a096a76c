"""Writing CSV, and the table of measurements with the dictionary of its columns."""

import csv
import io
import json
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from datetime import date
from typing import Any

from reports.services.exports.columns import columns
from reports.services.exports.selection import Item, Selection
from screening.learning.training.study import FEATURE
from screening.result import Grade, Result, Status

BOM = "\ufeff".encode()
#: A spreadsheet runs a cell that begins with one of these, or with their full-width forms.
FORMULA_STARTS = tuple("=+-@＝＋－＠")
#: For a client that takes a broken connection for the end of the file.
FAILURE_ROW = ("EXPORT FAILED", "This file is incomplete. Download it again.")


def joined(items: Iterable[object]) -> str:
    return " ".join(map(str, items)) or "none"


def cell(value: object) -> object:
    """Numbers stay numbers, and text stays text."""
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, list):
        value = joined(value)
    elif isinstance(value, date):
        value = value.isoformat()
    elif isinstance(value, dict):
        value = json.dumps(value, ensure_ascii=False)
    if isinstance(value, str) and (
        value.startswith(("\t", "\r")) or value.lstrip().startswith(FORMULA_STARTS)
    ):
        return f"'{value}"
    return value


def line(cells: Iterable[object]) -> bytes:
    text = io.StringIO()
    csv.writer(text).writerow(cells)
    return text.getvalue().encode()


def csv_file(
    header: Iterable[str], rows: Iterable[Iterable[object]], *, bom: bool
) -> Iterator[bytes]:
    yield (BOM if bom else b"") + line(header)
    yield from _marking_failure(line(map(cell, row)) for row in rows)


def _marking_failure(lines: Iterator[bytes]) -> Iterator[bytes]:
    try:
        yield from lines
    except Exception:
        yield line(FAILURE_ROW)
        raise


class Table:
    def __init__(self, selection: Selection, *, bom: bool, in_zip: bool = False) -> None:
        self._selection, self._identity = selection, selection.identity
        self._start = BOM if bom else b""
        self._columns = columns(selection, in_zip=in_zip)
        self._names = [column.name for column in self._columns]

    def dictionary(self) -> Iterator[bytes]:
        yield self._start + line(
            ["column", "description", "source", "unit", "values", "loinc", "kinds"]
        )
        for c in self._columns:
            facts = c.name, c.description, c.source, c.unit, c.values, c.loinc, " ".join(c.kinds)
            yield line(map(cell, facts))

    def header(self) -> bytes:
        return self._start + line(self._names)

    def lines(self) -> Iterator[bytes]:
        yield self.header()
        yield from _marking_failure(map(self.row, self._selection.items()))

    def row(self, item: Item, **more: str) -> bytes:
        if not self._selection.has_columns_for(item.result):
            # The header has no room for it, so it is given as it was when the export began.
            item = replace(item, result=Result(item.result.kind, Status.PENDING, version=""))
        cells = {**item.answers, **_of_result(item.result), **item.truths, **self._general(item)}
        cells |= {question.name: answer for question, answer in item.own_answers}
        if self._identity.identified:
            cells |= self._identifying(item)
        cells = {name: cell(value) for name, value in (cells | more).items()}
        return line(map(cells.get, self._names))

    def _general(self, item: Item) -> dict[str, Any]:
        measurement, identity = item.measurement, self._identity
        visit, outcome = item.visit or (None, None)
        return {
            "patient": identity.id(measurement.patient_id),
            "kind": measurement.kind,
            "measurement": identity.id(measurement.pk),
            "taken_at": identity.moment(measurement.patient_id, measurement.taken_at),
            "clock_skewed": measurement.clock_skewed,
            "simulated": self._selection.study.simulated,
            "screening": visit and identity.id(visit),
            "outcome": outcome,
            **self._diagnosed(item),
        }

    def _diagnosed(self, item: Item) -> dict[str, Any]:
        if (diagnosed := item.diagnosed) is None:
            return {}
        subjects = {item.measurement.pk: "this_measurement", None: "patient"}
        return {
            "diagnosis_id": self._identity.id(diagnosed.id),
            "diagnosis_at": self._identity.moment(item.measurement.patient_id, diagnosed.at),
            "diagnosis_for": subjects.get(diagnosed.measurement_id, "other_measurements"),
        }

    def _identifying(self, item: Item) -> Mapping[str, Any]:
        measurement, patient = item.measurement, item.measurement.patient
        person = ("name", "birth_date", "birth_date_estimated", "phone", "record_number")
        taken = ("location", "device", "device_model", "file_name", "file_sha256")
        notes = filter(None, (item.result.reason, *item.result.all_warnings))
        return {
            **{name: getattr(patient, name) for name in person},
            **{name: getattr(measurement, name) for name in taken},
            "place": patient.place or patient.village,
            "recorded_at": self._identity.moment(patient.pk, measurement.recorded_at),
            "received_at": self._identity.moment(patient.pk, measurement.received_at),
            "recorded_by": measurement.recorded_by.username,
            "messages": " ".join(note.message for note in notes),
            "diagnosis_notes": item.diagnosed and item.diagnosed.notes,
        }


def _of_result(result: Result) -> dict[str, Any]:
    """Notes go by their codes, since their words may quote a file."""
    cells: dict[str, Any] = {
        "status": result.status,
        "reason": result.reason and result.reason.code,
        "warnings": " ".join(dict.fromkeys(note.code for note in result.all_warnings)),
        "version": result.version,
    }
    for name, value in result.values.items():
        cells[name] = value
        cells[f"{name}_evidence"] = result.evidence.get(name, Grade.RESEARCH)
        cells[f"{name}_low"], cells[f"{name}_high"] = result.intervals.get(name, (None, None))
        cells[f"{name}_model"] = result.models.get(name)
    return cells | {FEATURE + name: value for name, value in result.features.items()}
