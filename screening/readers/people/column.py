"""One column of answers. Its unit, and whether it holds codes, are decided from all its cells."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from statistics import median
from typing import NamedTuple

from screening.errors import InvalidInput
from screening.fields import OTHER, Field, is_unanswered
from screening.readers.people.headers import Meaning, plain
from screening.readers.text import quoted

#: What a column's codes mean: {"1": "male", "2": "female"}. A blank meaning is no answer.
Codes = Mapping[str, str]

ANY_NUMBER = Field("number", "")
#: Categories are numbered up to here. Age bands go further.
MAX_CODE, MAX_AGE_CODE = 9, 14
#: How surveys write "refused" and "not known" among the categories.
NOT_KNOWN_CODES = frozenset({9, 77, 88, 98, 99, 777, 888, 999})
#: The share of a column that settles what it holds. The rest may be typing errors.
NEARLY_ALL = 0.8
#: Fewer values than this say little about a column of ordinary measurements.
MIN_VALUES = 5
#: A few 2s in a long column of 0 and 1 are typing errors. More are a third category.
MAX_ERROR_SHARE = 0.05
#: A table of people whose median weight is above this is in pounds.
MAX_MEDIAN_KG = 130
PRESSURE_MARK = re.compile(r"[/\\|-]|over", re.IGNORECASE)


class Reading(NamedTuple):
    """What one cell gives. With a problem, the answers count only towards the outcome."""

    answers: list[tuple[Field, str]]
    problem: str = ""


class Column:
    def __init__(self, header: str, meaning: Meaning, cells: Iterable[str], codes: Codes) -> None:
        self.header, self.meaning = header, meaning
        self._codes = {_code(code): meant for code, meant in codes.items()}
        self._field = meaning.fields[0]
        self._is_number = self._field.type == "number" and meaning.form != "yes_no"
        self._numbers = numbers = [
            number
            for cell in cells
            if _code(cell) not in self._codes and (number := _number(cell)) is not None
        ]
        self._lowest = min(numbers, default=0)
        self._is_glucose = "glucose" in self._field.name
        #: Why no number in this column can be read, if none can.
        self._problem = self._code_problem() or self._unit_problem()
        self._unit, self._is_unit_clear = _unit(meaning.fields, numbers)

    def read(self, cell: str) -> Reading:
        text = self._decoded(cell)
        if _is_blank(text):
            return Reading([])
        if self._problem and _code(cell) not in self._codes and _number(cell) is not None:
            # Codes start at 0 or 1. Without those, a glucose of 2 may be a true danger sign.
            may_be_true = self._is_glucose and self._lowest > 1
            return Reading([(self.meaning.fields[-1], text)] * may_be_true, self._problem)
        if self.meaning.form == "pressures":
            return self._read_pressures(text)
        if self.meaning.form == "yes_no":
            return self._read_yes_no(text)
        if len(self.meaning.fields) > 1:
            return self._read_blood_test(text)
        return Reading([(self._field, text)])

    def _decoded(self, cell: str) -> str:
        if self._codes and self._field.type == "choices" and _code(cell) not in self._codes:
            items = re.split(r"[,;|+/\s]+" if re.search(r"\d|_", cell) else "[,;|+/]", cell)
            return ";".join(filter(None, (self._codes.get(_code(item), item) for item in items)))
        return self._codes.get(_code(cell), cell)

    def _read_pressures(self, text: str) -> Reading:
        parts = PRESSURE_MARK.split(text)
        answers = list(zip(self.meaning.fields, parts, strict=False))
        if len(parts) == len(self.meaning.fields) and all(map(str.strip, parts)):
            return Reading(answers)
        return Reading(answers, f"{quoted(self.header)}: {quoted(text)} is not like 120/80.")

    def _read_yes_no(self, text: str) -> Reading:
        reply = Field(quoted(self.header), "", "boolean")
        if not reply.accepts(text):
            if self._field.type == "choice" and self._field.accepts(text):
                return Reading([(self._field, text)])
            # "Severe" or "since noon" under a symptom's name must not count as no symptom.
            answers = [(self._field, self._choice())] if self._field.type == "choices" else []
            problem = f"{quoted(self.header)}: {quoted(text)} is neither yes nor no."
            return Reading(answers, f"{problem} {self._code_option(f'{text}:yes')}")
        answer = self._choice() if reply.clean(text) else self.meaning.if_no
        return Reading([(self._field, answer)] if answer else [])

    def _choice(self) -> str:
        """What a yes stands for. A survey's own name for a symptom is "other" if it is unknown."""
        choice = self.meaning.if_yes
        if self._field.type != "choices":
            return choice
        return choice if self._field.accepts(choice) else OTHER

    def _read_blood_test(self, text: str) -> Reading:
        possible = [field for field in self.meaning.fields if field.accepts(text)]
        states_unit = len(possible) == 1 and _number(text) is None
        if states_unit or not possible:
            return Reading([(possible[0] if possible else self._unit or self._field, text)])
        if self._unit in possible and (len(possible) == 1 or self._is_unit_clear):
            return Reading([(self._unit, text)])
        names = " or ".join(field.name for field in self.meaning.fields)
        why = "could be in either unit" if len(possible) > 1 else "is not in the unit of the rest"
        problem = f"{quoted(self.header)}: {quoted(text)} {why}. Name the column {names}"
        # A glucose that fits both units is dangerous in both, so it must reach the outcome.
        answers = [(possible[0], text)] if self._is_glucose else []
        return Reading(answers, f"{problem}, as in: {self._column_option(self._field.name)}")

    def _code_problem(self) -> str:
        shown = ", ".join(f"{number:g}" for number in sorted(set(self._numbers))[:6])
        if self._is_number and self._field.high > 1:
            if self.meaning.has_unit or self.meaning.form != "answer" or not self._are_categories():
                return ""
            field = self.meaning.fields[-1]
            return (
                f"{quoted(self.header)} holds {shown}, which look like category codes and not "
                f"measurements. Leave it out with {self._column_option('ignore')}. If they are "
                f"in {field.unit}, say so with {self._column_option(field.name)}"
            )
        if self._field.type == "choice" and self.meaning.form == "answer":
            is_coded, example = True, [f"CODE:{name}" for name in self._field.choices or ()][:2]
        else:
            example = ["CODE:0.5"] if self._is_number else ["CODE:yes", "CODE:no"]
            is_coded = (bool(self._codes) and not self._is_number) or self._has_third_code()
        if not (is_coded and self._numbers):
            return ""
        option = self._code_option(",".join(example))
        return f"{quoted(self.header)} holds codes ({shown}), which are not guessed. {option}"

    def _are_categories(self) -> bool:
        numbers, is_age = self._numbers, plain(self._field.label) == "age"
        if len(self.meaning.fields) == 1 and len(numbers) < MIN_VALUES:
            return False
        known = [number for number in numbers if number not in NOT_KNOWN_CODES]
        numbers = known if 2 * len(known) > len(numbers) else numbers
        # A few fractions may be means that were filled in for blanks.
        highest = MAX_AGE_CODE if is_age else MAX_CODE
        small = [number for number in numbers if number <= highest and not number % 1]
        if not small:
            return False
        # True values that were rounded, such as a cholesterol of 4, 5 or 6, start higher.
        starts_low = min(small) <= 1 or max(small) <= 3 or (min(small) == 2 and max(small) <= 5)
        return len(small) >= NEARLY_ALL * len(numbers) and starts_low

    def _has_third_code(self) -> bool:
        """In a column of 1 and 2, the 1 may as well mean no."""
        others = sum(number in (2, 3, 4, 5) for number in self._numbers)
        if 0 in self._numbers:
            return others > max(MAX_ERROR_SHARE * len(self._numbers), 1)
        return others > 0

    def _unit_problem(self) -> str:
        """Inches or pounds under a bare header, some of which would pass for cm or kg."""
        field, numbers = self._field, self._numbers
        if self.meaning.has_unit or field.unit not in ("cm", "kg") or len(numbers) < MIN_VALUES:
            return ""
        usual = median(numbers)
        if field.low <= usual <= (MAX_MEDIAN_KG if field.unit == "kg" else field.high):
            return ""
        return (
            f"{quoted(self.header)} is about {usual:g} in most rows, so it seems not to be in "
            f"{field.unit}. Convert it. If it is, say so with {self._column_option(field.name)}"
        )

    def _column_option(self, name: str) -> str:
        return f"--column {quoted(f'{self.header}={name}', 120)}"

    def _code_option(self, example: str) -> str:
        name = self._field.name if self.meaning.form == "answer" else self.header
        return f"Say what each means, as in: --code {quoted(f'{name}={example}', 160)}"


def check_codes(name: str, meaning: Meaning, codes: Codes) -> None:
    """Refuse a meaning that is no answer to this question."""
    field = meaning.fields[0]
    field = replace(field, type="boolean") if meaning.form == "yes_no" else field
    for meant in codes.values():
        if not _is_blank(meant) and not any(
            each.accepts(meant) for each in (field, *meaning.fields)
        ):
            message = f"{quoted(meant)} is not a possible answer for {quoted(name)}."
            raise InvalidInput("invalid_value", message, field="codes")


def _unit(fields: tuple[Field, ...], numbers: list[float]) -> tuple[Field | None, bool]:
    """The unit of most numbers that fit only one, and whether nearly all of those agree."""
    fitting = ([field for field in fields if field.low <= n <= field.high] for n in numbers)
    votes = [found[0].name for found in fitting if len(found) == 1]
    for field in fields:
        if 2 * (count := votes.count(field.name)) > len(votes):
            return field, count >= NEARLY_ALL * len(votes)
    return None, False


def _number(cell: str) -> float | None:
    try:
        number = ANY_NUMBER.clean(cell)
    except InvalidInput:
        return None
    return number if isinstance(number, float) else None


def _code(cell: str) -> str:
    """A code as it is compared: 1, 01 and 1.0 are the same."""
    number = _number(cell)
    return cell.strip().casefold() if number is None else repr(number)


def _is_blank(cell: str) -> bool:
    # Programs write "nan", "null" or a dot for a blank.
    return is_unanswered(cell) or cell.lower() in ("nan", "null", ".")
