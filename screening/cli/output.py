"""One result as a line of JSON, or as a table to read."""

import json
import math
from collections.abc import Iterator

from screening import kinds
from screening.cli.jobs import Job
from screening.cli.terminal import printable, width
from screening.notes import Note
from screening.result import Result, Value
from screening.visit import Entry


def as_json(job: Job, entry: Entry) -> str:
    place = {"file": job.file} | ({"row": job.row} if job.row else {})
    line = place | ({"id": job.id} if job.id else {}) | entry.result.to_json()
    if kinds.get(entry.result.kind).reader is None:  # Answers can be a whole visit.
        from screening.outcome import assess

        line |= assess([entry]).to_json()
    return json.dumps(line)


def as_table(job: Job, entry: Entry, language: str) -> str:
    result = entry.result
    who = [job.file, job.row and f"row {job.row}", job.id, job.name]
    lines = [f"{', '.join(part for part in who if part)}: {result.status}"]
    if result.reason:
        lines.append(f"  {_said(result.reason, language)} [{result.reason.code}]")
    lines += _aligned(list(_value_rows(result, language)))
    lines += [f"  ! {_said(note, language)}" for note in result.all_warnings]
    lines += _outcome(entry, language)
    return "".join(f"{printable(line)}\n" for line in lines)


def _outcome(entry: Entry, language: str) -> list[str]:
    """What this measurement alone calls for, unless that is only that it is not a whole visit."""
    from screening.outcome import Outcome, assess

    assessment = assess([entry])
    if assessment.outcome is Outcome.INCOMPLETE:
        return []
    headline = _said(assessment.headline, language)
    reasons = [f"     {_said(reason, language)}" for reason in assessment.reasons]
    steps = [f"     - {_said(step, language)}" for step in assessment.next_steps]
    return [f"  => {headline} [{assessment.outcome}]", *reasons, *steps]


def _value_rows(result: Result, language: str) -> Iterator[tuple[str, str, str]]:
    declared = {quantity.name: quantity for quantity in kinds.get(result.kind).quantities}
    for name in dict.fromkeys([*declared, *result.values]):
        if name in result.values:
            quantity = declared.get(name, kinds.Quantity(name, name))
            value = result.values[name]
            unit = "" if isinstance(value, list) else _words(quantity.unit, language)
            shown = f"{_shown(value)} {unit}".strip()
            if interval := result.intervals.get(name):
                shown += f" (90%: {_shown(interval[0])} to {_shown(interval[1])})"
            yield _words(quantity.label, language), shown, result.evidence.get(name, "")


def _shown(value: Value) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list):
        return f"{len(value)} values (see --json)"
    if isinstance(value, str):
        return value
    # Three figures, but never an exponent, and no more places than any value can bear.
    places = min(2 - math.floor(math.log10(abs(value))), 4) if value else 0
    return f"{round(value, max(places, 0)):g}"


def _aligned(rows: list[tuple[str, str, str]]) -> list[str]:
    widths = [max(map(width, column)) for column in zip(*rows, strict=True)]
    padded = (
        (cell + " " * (size - width(cell)) for cell, size in zip(row, widths, strict=True))
        for row in rows
    )
    return [f"  {'  '.join(row)}".rstrip() for row in padded]


def _words(text: str, language: str) -> str:
    return _said(Note.verbatim("", text), language) if text else ""


def _said(note: Note, language: str) -> str:
    if language == "en":  # The catalogues take longer to load than an analysis does to run.
        return note.message
    from screening import i18n

    return i18n.translate(note, language)
