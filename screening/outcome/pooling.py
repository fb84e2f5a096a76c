"""A visit holds each answer once, whichever form it was typed in, and remembers the patient."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any

from screening.fields import Inputs
from screening.outcome.conditions import CUFF
from screening.risk.derived import BLOOD_TESTS, SECOND_READING
from screening.risk.questions import FIELDS, SYMPTOMS
from screening.visit import Entry

#: The answers that stand until they are changed, and the days after which one lapses. A year with
#: no word of care is how a programme counts someone as lost to follow-up.
CARRIED: dict[str, int | None] = {
    **dict.fromkeys(("diabetes", "cvd_history", "kidney_disease")),
    **dict.fromkeys(("bp_medication", "diabetes_medication", "lipid_medication")),
    **dict.fromkeys(("smoker", "smokeless_tobacco", "height_cm")),
    "pregnant": 274,
    "in_care": 365,
}
_REST = tuple(SECOND_READING)
_TOGETHER = [
    CUFF,
    _REST,
    ("country", "who_region"),
    *((f"{test}_mg_dl", f"{test}_mmol_l") for test in BLOOD_TESTS),
]
#: The fields that make up each answer. Half of one reading never joins half of another.
ANSWERS: tuple[tuple[str, ...], ...] = (
    *_TOGETHER,
    *((f.name,) for f in FIELDS if not any(f.name in group for group in _TOGETHER)),
)


@dataclass(frozen=True)
class Carried:
    """An answer from an earlier visit."""

    value: Any
    given_at: datetime


def carried_history(earlier: Iterable[tuple[datetime, Inputs]], at: datetime) -> dict[str, Carried]:
    """What still stands at a visit's time, of the answers given before it. Oldest come first."""
    latest = {
        name: Carried(answers[name], given_at)
        for given_at, answers in earlier
        for name in CARRIED
        if name in answers and given_at < at
    }
    return {
        name: answer
        for name, answer in latest.items()
        if (days := CARRIED[name]) is None or (at - answer.given_at).days < days
    }


def pooled(entries: Sequence[Entry], history: Mapping[str, Any] | None = None) -> list[Entry]:
    """Each entry, in order of time, with the answers that it lacks.

    They come from the latest entry that has them, or else from the history. Symptoms add up.
    Two entries that answer one question differently each keep their own, and the worse decides.
    """
    asked = [entry.inputs[SYMPTOMS.name] for entry in entries if SYMPTOMS.name in entry.inputs]
    symptoms = {SYMPTOMS.name: sorted(set().union(*asked))} if asked else {}
    return [
        replace(entry, inputs={**(history or {}), **_with_others(entry, entries), **symptoms})
        for entry in entries
    ]


def _with_others(entry: Entry, entries: Sequence[Entry]) -> dict[str, Any]:
    inputs = dict(entry.inputs)
    others = [other for other in reversed(entries) if other is not entry]
    with_cuff = (each for each in (entry, *others) if _part(each.inputs, CUFF))
    first = next((each for each in with_cuff if not _is_stale_rest(entry, each)), None)
    inputs |= _part(first.inputs, CUFF) if first else {}
    for other in others:
        is_stale = first is not None and _is_stale_rest(other, first)
        for answer in ANSWERS:
            if answer != CUFF and not _part(inputs, answer) and not (answer == _REST and is_stale):
                inputs |= _part(other.inputs, answer)
    return inputs


def _is_stale_rest(rested: Entry, first: Entry) -> bool:
    """A rested reading excuses no pressure that was taken after it, or that is of another pair."""
    if not _part(rested.inputs, _REST):
        return False
    if own := _part(rested.inputs, CUFF):
        return own != _part(first.inputs, CUFF)
    return bool(rested.recorded_at and first.recorded_at and rested.recorded_at < first.recorded_at)


def without_copies(entries: Sequence[Entry], corrected: Iterable[Inputs]) -> list[Entry]:
    """The entries, less each answer that a recording's form repeats from a corrected questionnaire.

    Only where a questionnaire now answers it otherwise: the copy then holds the same error.
    """
    asked = [entry.inputs for entry in entries if entry.result.kind == "questionnaire"]
    wrong = [
        part
        for inputs in corrected
        for answer in ANSWERS
        if (part := _part(inputs, answer))
        and (now := [_part(each, answer) for each in asked if _part(each, answer)])
        and part not in now
    ]

    def cleared(entry: Entry) -> Entry:
        copied = {name for part in wrong if part.items() <= entry.inputs.items() for name in part}
        return replace(entry, inputs={k: v for k, v in entry.inputs.items() if k not in copied})

    return [cleared(entry) if entry.result.kind != "questionnaire" else entry for entry in entries]


def _part(inputs: Inputs, answer: tuple[str, ...]) -> dict[str, Any]:
    return {name: inputs[name] for name in answer if name in inputs}
