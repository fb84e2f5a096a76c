"""From a visit's measurements and the patient's history to the entries that its outcome reads."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from screening import api, kinds, learning
from screening.fields import Inputs
from screening.outcome.pooling import pooled, without_copies
from screening.result import Status
from screening.visit import Entry


def combine(
    entries: Sequence[Entry],
    *,
    corrected: Iterable[Inputs] = (),
    history: Mapping[str, Any] | None = None,
    models: api.Models = None,
) -> list[Entry]:
    """The entries, in order of time, as they stand together.

    Each has the visit's answers, and a questionnaire is scored on them all. `corrected` are the
    answers of the measurements that were replaced.
    """
    together = pooled(without_copies(entries, corrected), history)
    return learning.complete([_scored(entry, models) for entry in together], models)


def _scored(entry: Entry, models: api.Models) -> Entry:
    kind = kinds.get(entry.result.kind)
    if kind.reader is not None or entry.result.status is Status.INVALID:
        return entry
    scored = kind.analyse(api.NO_RECORDING, entry.inputs)
    return replace(entry, result=learning.apply(scored, entry.inputs, models))
