"""The typed answers that come with a measurement, and their checking."""

import math
import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Literal

from screening.errors import InvalidInput
from screening.notes import N_

#: Checked answers by field name. An unanswered field is absent.
Inputs = Mapping[str, Any]

YES = {"yes", "y", "true", "1"}
NO = {"no", "n", "false", "0"}


@dataclass(frozen=True)
class Field:
    name: str
    label: str
    type: Literal["number", "boolean", "choice", "choices"] = "number"
    unit: str = ""
    low: float = -math.inf
    high: float = math.inf
    #: Each allowed value, with its label.
    choices: Mapping[str, str] | None = None
    loinc: str = ""

    def clean(self, raw: object) -> float | bool | str | list[str]:
        """The answer in its own type, from JSON or from text as people type it."""
        if self.type == "number":
            return self._number(raw)
        if self.type == "boolean":
            return self._boolean(raw)
        if self.type == "choice":
            return self._choice(raw)
        return sorted({self._choice(item) for item in (raw if isinstance(raw, list) else [raw])})

    def _number(self, raw: object) -> float:
        try:
            number = float(_text(raw))
        except ValueError:
            raise self._refusal(raw, "is not a number") from None
        if not (math.isfinite(number) and self.low <= number <= self.high):
            raise self._refusal(raw, f"is outside {self.low:g} to {self.high:g} {self.unit}")
        return number

    def _boolean(self, raw: object) -> bool:
        if _text(raw) not in YES | NO:
            raise self._refusal(raw, "is neither yes nor no")
        return _text(raw) in YES

    def _choice(self, raw: object) -> str:
        for choice in self.choices or ():
            if choice.casefold() == _text(raw):
                return choice
        raise self._refusal(raw, f"is not one of {', '.join(self.choices or ())}")

    def _refusal(self, raw: object, why: str) -> InvalidInput:
        message = f"{self.name}: {raw!r:.40} {why.strip()}."
        return InvalidInput("invalid_value", message, field=self.name)


def _text(raw: object) -> str:
    return unicodedata.normalize("NFKC", str(raw)).strip().casefold()


def clean(fields: Iterable[Field], answers: Mapping[str, object]) -> dict[str, Any]:
    """Check each answer against its field. Null and blank mean unanswered."""
    known = {field.name: field for field in fields}
    for name in answers:
        if name not in known:
            raise InvalidInput("unknown_field", f"{name!r:.60} is not a known field.", field=name)
    return {k: known[k].clean(raw) for k, raw in answers.items() if raw not in (None, "")}


AGE = Field("age_years", N_("Age"), unit="years", low=0, high=120)
SEX = Field("sex", N_("Sex"), "choice", choices={"female": N_("Female"), "male": N_("Male")})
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
