"""The typed answers that come with a measurement, and their checking."""

import math
import re
import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Literal

from screening.errors import InvalidInput
from screening.notes import N_

#: Checked answers by field name. An unanswered field is absent.
Inputs = Mapping[str, Any]

YES = frozenset({"yes", "y", "true", "t", "1", "1.0", "1,0", "हाँ", "हां"})
NO = frozenset({"no", "n", "false", "f", "0", "0.0", "0,0", "नहीं"})
#: How people and statistics packages write "no answer".
UNANSWERED = frozenset({"", "-", "?", "na", "n/a", "#n/a", "unknown", "don't know", "dont know"})
#: What a plain "yes" to a list of choices stands for, where the list has it.
OTHER = "other"
MAX_TEXT_CHARS = 500

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?")
_THOUSANDS = re.compile(r"[1-9]\d{0,2},\d{3}")
_LIST_MARKS = re.compile(r"[,;|+/\n]")
_PUNCTUATION = str.maketrans({"٫": ".", "’": "'", "−": "-"})


@dataclass(frozen=True)
class Field:
    name: str
    label: str
    type: Literal["number", "boolean", "choice", "choices", "text"] = "number"
    unit: str = ""
    low: float = -math.inf
    high: float = math.inf
    #: Each allowed value, with its label.
    choices: Mapping[str, str] | None = None
    loinc: str = ""
    #: Other words for a choice, in lower case.
    aliases: Mapping[str, str] | None = None

    def clean(self, raw: object) -> float | bool | str | list[str]:
        """The answer in its own type, from JSON or from text as people type it."""
        if self.type == "number":
            return self._number(raw)
        if self.type == "boolean":
            return self._boolean(raw)
        if self.type == "choice":
            return self._choice(raw)
        if self.type == "text":
            return self._free_text(raw)
        return self._choices(raw)

    def is_answer(self, raw: object) -> bool:
        """The word "unknown" is an answer in free text, and where it is one of the choices."""
        if self.type == "text" and isinstance(raw, str):
            return bool(raw.strip())
        return not is_unanswered(raw) or (isinstance(raw, str) and raw in (self.choices or ()))

    def accepts(self, raw: object) -> bool:
        try:
            self.clean(raw)
        except InvalidInput:
            return False
        return True

    def readable_choices(self, raw: object) -> list[str]:
        """Of a list that `clean` refuses, what can be read. Anything else counts as "other"."""
        items = raw if isinstance(raw, list | tuple) else _LIST_MARKS.split(_text(raw))
        words = (word for item in items for word in [item, *_text(item).split()])
        known = {choice for word in words if self.accepts(word) for choice in self._choices(word)}
        return sorted(known | {OTHER})

    def to_json(self) -> dict[str, Any]:
        """What a form needs to ask for this answer and check it."""
        described = {
            "name": self.name,
            "label": self.label,
            "type": self.type,
            "unit": self.unit,
            "low": self.low if math.isfinite(self.low) else None,
            "high": self.high if math.isfinite(self.high) else None,
            "longest": MAX_TEXT_CHARS if self.type == "text" else None,
            # Pairs, because neither JSON objects nor databases promise to keep their order.
            "choices": [list(pair) for pair in self.choices.items()] if self.choices else None,
        }
        return {key: value for key, value in described.items() if value not in (None, "")}

    def _number(self, raw: object) -> float:
        text = _text(raw).removesuffix(_text(self.unit)).strip()
        readings = {text.replace(",", ".")}
        if _THOUSANDS.fullmatch(text):
            readings.add(text.replace(",", ""))
        numbers = [float(reading) for reading in readings if _NUMBER.fullmatch(reading)]
        if not numbers:
            raise self._refusal(raw, "is not a number")
        possible = [n for n in numbers if math.isfinite(n) and self.low <= n <= self.high]
        if not possible:
            raise self._refusal(raw, f"is outside {self.low:g} to {self.high:g} {self.unit}")
        if len(possible) > 1:
            raise self._refusal(raw, "could be a decimal or thousands: write it with no comma")
        return possible[0]

    def _free_text(self, raw: object) -> str:
        if not isinstance(raw, str) or len(raw) > MAX_TEXT_CHARS:
            raise self._refusal(raw, f"is not text of at most {MAX_TEXT_CHARS} characters")
        return raw.strip()

    def _boolean(self, raw: object) -> bool:
        if _text(raw) not in YES | NO:
            raise self._refusal(raw, "is neither yes nor no")
        return _text(raw) in YES

    def _choice(self, raw: object) -> str:
        choices = self.choices or {}
        if isinstance(raw, str) and raw in choices:
            return raw
        spellings = {_slug(label): name for name, label in choices.items()}
        spellings |= {_slug(name): name for name in choices} | dict(self.aliases or {})
        if isinstance(raw, str | int | float) and _slug(raw) in spellings:
            return spellings[_slug(raw)]
        listed = ", ".join(list(choices)[:25]) + (", ..." if len(choices) > 25 else "")
        raise self._refusal(raw, f"is not one of {listed}")

    def _choices(self, raw: object) -> list[str]:
        if isinstance(raw, list | tuple):
            return sorted({self._choice(item) for item in raw})
        if _text(raw) in NO | {"none", "nil"}:
            return []
        if _text(raw) in YES:
            return [self._choice(OTHER)]
        items = [item for item in _LIST_MARKS.split(_text(raw)) if item.strip()]
        # Survey tools join the names of a multiple choice with spaces.
        if set(_text(raw).split()) <= set(self.choices or ()):
            items = _text(raw).split()
        return self._choices(items or [raw])

    def _refusal(self, raw: object, why: str) -> InvalidInput:
        message = f"{self.name}: {raw!r:.40} {why.strip()}."
        return InvalidInput("invalid_value", message, field=self.name)


def _text(raw: object) -> str:
    """Lower case, trimmed, with the digits of any script as 0 to 9."""
    text = str(raw)
    if not text.isascii():
        # Superscripts stay as they are: folding them would read 10² as 102.
        text = "".join(c if unicodedata.category(c) == "No" else _plain(c) for c in text)
    return text.strip().casefold()


def _plain(character: str) -> str:
    if character.isdecimal():
        return str(unicodedata.decimal(character))
    if unicodedata.category(character) == "Cf":  # Invisible marks of direction and byte order.
        return ""
    return unicodedata.normalize("NFKC", character).translate(_PUNCTUATION)


def _slug(raw: object) -> str:
    return re.sub(r"[\s_-]+", "_", _text(raw))


def is_unanswered(raw: object) -> bool:
    return raw is None or (isinstance(raw, str) and _text(raw) in UNANSWERED)


def clean(fields: Iterable[Field], answers: Mapping[str, object]) -> dict[str, Any]:
    """Check each answer against its field. Null, blank and "don't know" mean unanswered."""
    known = {field.name: field for field in fields}
    for name in answers:
        if name not in known:
            raise InvalidInput("unknown_field", f"{name!r:.60} is not a known field.", field=name)
    given = {name: raw for name, raw in answers.items() if known[name].is_answer(raw)}
    return {name: _clean_one(known[name], raw, known.values()) for name, raw in given.items()}


def _clean_one(field: Field, raw: object, others: Iterable[Field]) -> Any:
    """A refusal says so if the figure would fit the same test in its other unit."""
    try:
        return field.clean(raw)
    except InvalidInput as refusal:
        for other in others:
            if other.label == field.label and other.unit and other.accepts(raw):
                message = f"{refusal.message} It would fit {other.unit}: use {other.name}."
                raise InvalidInput(refusal.code, message, field=field.name) from None
        raise


def readable(fields: Iterable[Field], answers: Mapping[str, object]) -> dict[str, Any]:
    """The answers that `clean` would accept, each taken alone."""
    inputs: dict[str, Any] = {}
    for field in fields:
        if is_unanswered(raw := answers.get(field.name)):
            continue
        if field.accepts(raw):
            inputs[field.name] = field.clean(raw)
        elif field.type == "choices":
            inputs[field.name] = field.readable_choices(raw)
    return inputs


AGE = Field("age_years", N_("Age"), unit=N_("years"), low=0, high=120)
#: Every score and model was fitted on women and men, so none that reads sex is given for this.
OTHER_SEX = "other"
SEX = Field(
    "sex",
    N_("Sex"),
    "choice",
    choices={"female": N_("Female"), "male": N_("Male"), OTHER_SEX: N_("Other")},
    aliases={"f": "female", "woman": "female", "महिला": "female"}
    | {"m": "male", "man": "male", "पुरुष": "male"}
    | dict.fromkeys(("o", "intersex", "nonbinary", "third gender", "अन्य"), OTHER_SEX),
)
HEIGHT = Field("height_cm", N_("Height"), unit="cm", low=40, high=250, loinc="8302-2")
WEIGHT = Field("weight_kg", N_("Weight"), unit="kg", low=2, high=400, loinc="29463-7")
PERSON = (AGE, SEX, HEIGHT, WEIGHT)

SYSTOLIC = Field(
    "systolic_mmhg", N_("Systolic pressure"), unit="mmHg", low=50, high=300, loinc="8480-6"
)
DIASTOLIC = Field(
    "diastolic_mmhg", N_("Diastolic pressure"), unit="mmHg", low=20, high=200, loinc="8462-4"
)
CVD_HISTORY = Field("cvd_history", N_("Known heart disease or stroke"), "boolean")
RATE = Field("rate_hz", N_("Sampling rate, for a file with no times"), unit="Hz", low=1, high=1e5)


def check_pressures(inputs: Inputs) -> None:
    """Refuse a cuff reading whose two numbers are the wrong way round."""
    if inputs.get(DIASTOLIC.name, -math.inf) >= inputs.get(SYSTOLIC.name, math.inf):
        message = "diastolic_mmhg must be below systolic_mmhg. Were they swapped?"
        raise InvalidInput("invalid_value", message, field=DIASTOLIC.name)
