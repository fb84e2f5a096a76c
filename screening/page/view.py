"""One measurement as its template sees it: labelled, formatted, and with research values apart."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from datetime import tzinfo
from enum import Enum, auto
from typing import Any

from babel.dates import format_date

from screening import i18n, kinds
from screening.fields import Field
from screening.kinds import Quantity
from screening.notes import N_, Note
from screening.outcome.findings import INPUT_LABELS, cut, figure
from screening.outcome.pooling import Carried
from screening.result import Grade
from screening.risk.deciding import Risk
from screening.risk.derived import rested
from screening.risk.questions import FIELDS
from screening.visit import Entry

_YES_NO = {True: N_("Yes"), False: N_("No")}
_NONE = N_("None")
#: No model here is sure enough to be read as 0% or 100%.
_SUREST = 0.99


class Reader(Enum):
    PATIENT = auto()
    HEALTH_WORKER = auto()
    CLINICIAN = auto()


@dataclass(frozen=True)
class ShownValue:
    """A value or an answer in words. All its text is translated."""

    name: str
    label: str
    text: str
    unit: str = ""
    interval: str = ""
    supported: bool = False


def number(value: float, decimals: int | None = None) -> str:
    """Three significant figures unless told, with no trailing zeros and no exponent."""
    if decimals is None:
        decimals = sum(abs(value) < limit for limit in (100, 10, 0.1))
    text = f"{value:.{decimals}f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def carried_answers(
    carried: Mapping[str, Carried], language: str, zone: tzinfo | None
) -> dict[str, list[str]]:
    """In words, by the day on which they were given."""
    by_day: dict[str, list[str]] = {}
    for field in (field for field in FIELDS if field.name in carried):
        answer = carried[field.name]
        day = format_date(answer.given_at.astimezone(zone).date(), "d MMM y", locale=language)
        if isinstance(answer.value, bool):
            said = i18n.gettext(_YES_NO[answer.value], language)
        else:
            said = f"{number(answer.value, 2)} {i18n.gettext(field.unit, language)}"
        by_day.setdefault(day, []).append(f"{i18n.gettext(field.label, language)}: {said}")
    return by_day


class View:
    def __init__(
        self,
        entry: Entry,
        language: str,
        reader: Reader,
        risk: Risk | None,
        carried: Collection[str],
    ) -> None:
        self._carried = carried
        self.for_clinician = reader is Reader.CLINICIAN
        self.for_patient = reader is Reader.PATIENT
        #: The one 10-year risk that is drawn.
        self.risk = risk
        #: With the pressure that decided.
        self.rested = rested(entry.inputs)
        self._language = language
        self._result = entry.result
        self.kind = kinds.get(entry.result.kind)
        self.status = entry.result.status.value
        self.reason = entry.result.reason
        self.recorded_at = entry.recorded_at
        self.inputs = entry.inputs
        self.detail = entry.result.detail
        #: Never a research value, so that no template can show one as a finding.
        self.values = entry.result.without_research().values
        self._quantities = {quantity.name: quantity for quantity in self.kind.quantities}

    def rows(self, *names: str) -> list[ShownValue]:
        """Those of the named values that are there, or with no names all of them."""
        return self._rows(name for name in names or self._in_order() if name in self.values)

    def research(self) -> list[ShownValue]:
        return self._rows(name for name in self._in_order() if name not in self.values)

    def answers(self, *, without: Iterable[str] = ()) -> list[ShownValue]:
        """Those given at this visit."""
        left_out = {*without, *self._carried}
        asked = (f for f in self.kind.fields if f.name in self.inputs and f.name not in left_out)
        return [
            ShownValue(f.name, self._say(f.label), self._answer(f), self._say(f.unit))
            for f in asked
        ]

    def notes(self, *, only: Iterable[str] = (), without: Iterable[str] = ()) -> list[str]:
        """The warnings, and the cautions on values that are findings, picked by their codes."""
        notes = self._result.without_research().all_warnings
        return [
            self._note(note)
            for note in notes
            if note.code not in without and (not only or note.code in only)
        ]

    def caveats(self, rows: Iterable[ShownValue], *, without: Iterable[str] = ()) -> list[str]:
        """The distinct cautions on these values."""
        notes = (note for row in rows for note in self._result.caveats.get(row.name, ()))
        return list(dict.fromkeys(self._note(note) for note in notes if note.code not in without))

    def _in_order(self) -> list[str]:
        names = dict.fromkeys([*self._quantities, *self._result.values])
        return [name for name in names if name in self._result.values]

    def _rows(self, names: Iterable[str]) -> list[ShownValue]:
        return [
            self._row(name) for name in names if not isinstance(self._result.values[name], list)
        ]

    def _row(self, name: str) -> ShownValue:
        quantity = self._quantities.get(name, Quantity(name, name))
        ends = [self._text(name, end) for end in self._result.intervals.get(name, ())]
        return ShownValue(
            name=name,
            label=self._say(quantity.label),
            text=self._text(name, self._result.values[name]),
            unit="%" if name.endswith("_probability") else self._say(quantity.unit),
            interval="–".join(ends) if len(set(ends)) > 1 else "",
            supported=self._result.evidence.get(name) is Grade.SUPPORTED,
        )

    def _text(self, name: str, value: Any) -> str:
        if isinstance(value, bool):
            return self._say(_YES_NO[value])
        if isinstance(value, str):
            return self._say(value)
        if name.endswith("_probability"):
            if not 1 - _SUREST <= value <= _SUREST:
                return ">99" if value > _SUREST else "<1"
            return cut(100 * value, 0)
        if name.endswith(("_bpm", "_pct", "bmi")):
            return figure(name, value)
        return number(value, 0 if name.endswith(("_ms", "_mmhg_estimate")) else None)

    def _answer(self, field: Field) -> str:
        answer = self.inputs[field.name]
        if isinstance(answer, bool):
            return self._say(_YES_NO[answer])
        if field.choices is None:
            return number(answer, 2)
        chosen = answer if isinstance(answer, list) else [answer]
        return "; ".join(self._say(field.choices.get(c, c)) for c in chosen) or self._say(_NONE)

    def _note(self, note: Note) -> str:
        """Warnings name fields for those who fill in tables. A page names them in words."""
        params = {
            name: [INPUT_LABELS.get(item, item) for item in value]
            if isinstance(value, list)
            else value
            for name, value in note.params.items()
        }
        return i18n.translate(replace(note, params=params), self._language)

    def _say(self, text: str) -> str:
        return i18n.gettext(text, self._language)
