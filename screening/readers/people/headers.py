"""Which answer a column holds, from its header as people and survey tools write it."""

import difflib
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from screening.errors import InvalidInput
from screening.fields import OTHER, Field
from screening.notes import N_, Note
from screening.readers.columns import IGNORE
from screening.readers.headers import words
from screening.readers.text import quoted

SYSTOLIC = (
    *("sbp", "sys", "systolic", "systolicbp", "bpsystolic", "systolicbloodpressure", "sysbp"),
    *("bpsys", "aphi", "bloodpressuresystolic", "systolicpressure"),
)
DIASTOLIC = (
    *("dbp", "dia", "diastolic", "diastolicbp", "bpdiastolic", "diastolicbloodpressure", "diabp"),
    *("bpdia", "aplo", "bloodpressurediastolic", "diastolicpressure"),
)
#: One column of readings such as 120/80 fills two fields.
BOTH_PRESSURES = ("bp", "bloodpressure")
#: Headers that do not say whether the person had eaten.
ANY_GLUCOSE = ("glucose", "bloodglucose", "bloodsugar")


def _first(names: tuple[str, ...]) -> tuple[str, ...]:
    return (*names, *(form.format(name) for name in names for form in ("{}1", "first{}")))


def _second(names: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(form.format(name) for name in names for form in ("{}2", "second{}", "repeat{}"))


#: Other headers for a field, by its name without the unit. Its name and label always count.
SPELLINGS = {
    "age": ("ageyrs", "ageinyears", "howoldareyou"),
    "sex": ("gender",),
    "height": ("ht",),
    "weight": ("wt",),
    "waist": ("waistcircumference",),
    "systolic": _first(SYSTOLIC),
    "diastolic": _first(DIASTOLIC),
    "systolic_2": _second(SYSTOLIC),
    "diastolic_2": _second(DIASTOLIC),
    "pulse": ("heartrate", "heartrte", "hr", "pulserate"),
    "symptoms": ("dangersigns", "anysymptoms"),
    "smoker": (
        *("smoking", "smokes", "smoke", "issmoking", "issmoker"),
        *("currentsmoker", "cursmoke", "currentsmoking"),
    ),
    "smokeless_tobacco": ("smokeless", "chewingtobacco", "chewstobacco", "tobaccochewing"),
    "alcohol": ("alco", "drinksalcohol", "alcoholuse"),
    "diabetes": ("diabetic", "dm", "diabetesmellitus"),
    "cvd_history": ("cvd", "historyofcvd", "priorcvd"),
    "kidney_disease": ("ckd",),
    "pregnant": ("pregnancy",),
    "bp_medication": ("bpmeds", "bptreatment", "bpmedicine", "antihypertensives", "onbpmeds"),
    "diabetes_medication": ("diabetesmeds", "diabetestreatment", "diabetesmedicine"),
    "lipid_medication": ("lipidmeds", "statin", "statins", "cholesterolmedication"),
    "in_care": ("undercare", "infollowup"),
    "total_cholesterol": ("cholesterol", "tc", "chol", "totchol", "totalchol", "cholesteroltotal"),
    "hdl": ("hdlc", "hdlchol"),
    "triglycerides": ("tg", "triglyceride", "trig"),
    "fasting_glucose": ("fbs", "fbg", "fpg", "fastingbloodsugar", "fastingbloodglucose"),
    "random_glucose": (
        "rbs",
        "rbg",
        "grbs",
        "randombloodsugar",
        "randombloodglucose",
        *ANY_GLUCOSE,
    ),
    "hba1c_pct": ("a1c", "glycatedhaemoglobin", "glycatedhemoglobin"),
    "haemoglobin": ("hemoglobin", "hb", "hgb"),
}
#: No stroke does not mean no heart disease, so a "no" under one of these says nothing.
CVD_PARTS = (
    *("prevalentstroke", "prevstrk", "prevchd", "prevmi", "prevap", "historyofstroke"),
    *("historystroke", "priorstroke", "previousstroke", "previousheartattack"),
)
#: Columns of yes and no that hold part of an answer: its field, and what each reply means.
YES_NO_COLUMNS = {
    "male": ("sex", "male", "female"),
    "female": ("sex", "female", "male"),
    **dict.fromkeys(CVD_PARTS, ("cvd_history", "yes", "")),
}
#: Alone in a header, these may be an old illness and not today's symptom.
NOT_SYMPTOM_HEADERS = ("stroke", "fit", OTHER)
LABELS = {
    "name": ("name", "patient", "patientname", "fullname"),
    "id": ("id", "patientid", "personid", "participantid", "recordid", "subjectid", "randid"),
}

#: KoBo writes group/field, ODK Central group-field, and others group:field or group.field.
GROUP_MARK = re.compile(r"[/:.-]|___")
#: Words before a field's name that make it somebody else's answer, or another question.
OTHER_SUBJECTS = frozenset(
    {"family", "fam", "father", "mother", "parent", "parents", "spouse", "partner", "sibling"}
    | {"child", "baby", "relative", "husband", "wife", "head", "interviewer", "enumerator"}
    | {"non", "ex", "pre", "former", "ever", "passive", "target", "birth", "gestational", "ldl"}
)
#: "TC/HDL" and "waist/height" are ratios, and not groups.
RATIO_NUMERATORS = (*SPELLINGS["total_cholesterol"], "totalcholesterol", "total", "tg", "waist")
RATIO_DENOMINATORS = ("hdl", "hdlc", "height")
PAST = frozenset({"history", "past", "previous", "prior"})
MEDICINE = frozenset({"med", "meds", "medication", "medications", "medicines", "treatment"})
ABBREVIATED = re.compile(
    r"(?:(?:fasting|random|blood|plasma|sugar|glucose|systolic|diastolic|pressure|body|mass|index)"
    r" ){1,4}\((RBS|RBG|FBS|FBG|FPG|SBP|DBP|BMI)\)",
    re.IGNORECASE,
)
#: A hint of how to answer, at the end of a header.
ANSWER_HINT = re.compile(r"(?:yn|yesno|mf|fm|01|10)$")
#: Allows one typing error in a word of five letters.
MIN_SIMILARITY = 0.79


@dataclass(frozen=True)
class Meaning:
    """What one column holds."""

    #: Two for "pressures", and for a blood test whose header does not give its unit.
    fields: tuple[Field, ...]
    form: Literal["answer", "pressures", "yes_no"] = "answer"
    #: In a "yes_no" column, the answers that a yes and a no stand for. "" is no answer.
    if_yes: str = ""
    if_no: str = ""
    has_unit: bool = False
    warning: Note | None = None


def plain(text: str) -> str:
    return "".join(words(text))


class Vocabulary:
    """The headers that name these fields."""

    def __init__(self, fields: Sequence[Field]) -> None:
        self._fields = by_name = {field.name: field for field in fields}
        self._known: dict[str, Meaning] = {}
        for field in fields:
            self._add_field(field)
        for names, number in ((_first(BOTH_PRESSURES), ""), (_second(BOTH_PRESSURES), "_2")):
            pair = by_name[f"systolic{number}_mmhg"], by_name[f"diastolic{number}_mmhg"]
            keys = [name + unit for name in names for unit in ("", "mmhg")]
            self._known |= dict.fromkeys(keys, Meaning(pair, "pressures"))
        for key, (name, if_yes, if_no) in YES_NO_COLUMNS.items():
            self._known[key] = Meaning((by_name[name],), "yes_no", if_yes, if_no)

    def _add_field(self, field: Field) -> None:
        unit = plain(field.unit)
        stem = re.sub("_?".join(["", *unit]) + "$", "", field.name) if unit else field.name
        for name in {plain(stem), plain(field.label), *SPELLINGS.get(stem, ())}:
            text = N_(
                "The glucose was taken as random. If it was fasting, name it fasting_glucose."
            )
            warning = Note("glucose_assumed_random", text) if name in ANY_GLUCOSE else None
            earlier = self._known[name].fields if name in self._known else ()
            self._known[name] = Meaning((*earlier, field), warning=warning)
            if unit:
                self._known[name + unit] = Meaning((field,), has_unit=True, warning=warning)
        self._known[plain(field.name) + unit] = Meaning((field,), has_unit=bool(unit))
        for choice, label in (field.choices or {}).items() if field.type == "choices" else ():
            aliases = (alias for alias, meant in (field.aliases or {}).items() if meant == choice)
            for name in {choice, label, *aliases}.difference(NOT_SYMPTOM_HEADERS):
                self._known[plain(name)] = Meaning((field,), "yes_no", choice)

    def exact(self, header: str) -> Meaning | None:
        key = plain(header)
        # In "Sugar (RBS)", the abbreviation says more than the words before it.
        if short := ABBREVIATED.fullmatch(header.strip()):
            key = plain(short[1])
        return self._known.get(key) or self._known.get(ANSWER_HINT.sub("", key))

    def assigned(self, name: str) -> Meaning | None:
        """What the user says that a column is. None for a label, or a column to leave out."""
        if name in (IGNORE, *LABELS):
            return None
        if meaning := self.exact(name):
            return replace(meaning, has_unit=len(meaning.fields) == 1, warning=None)
        close = difflib.get_close_matches(name, self._fields) or [*self._fields, *LABELS, IGNORE]
        message = f"{quoted(name)} is not a field of the questionnaire. Try: {', '.join(close)}."
        raise InvalidInput("unknown_field", message, field="columns")

    def meanings(self, headers: Sequence[str]) -> dict[int, Meaning]:
        """The meaning of each column of a header row that has one."""
        groups = Counter(parts[0] for text in headers if len(parts := GROUP_MARK.split(text)) > 1)
        is_survey = any(plain(text).endswith(("instanceid", "uuid")) for text in headers)
        grouped = {column: self._in_group(text) for column, text in enumerate(headers)}
        # A hyphen or a dot is also ordinary spelling, so the table must show that it has groups.
        has_groups = is_survey or any(
            meaning and groups[GROUP_MARK.split(headers[column])[0]] > 1
            for column, meaning in grouped.items()
        )
        found = {}
        for column, header in enumerate(headers):
            in_group = grouped[column] if has_groups or re.search("/|___", header) else None
            if meaning := self.exact(header) or in_group:
                found[column] = meaning
        # Beside PREVCHD, the Framingham teaching set's CVD is an event in the years that followed.
        if "prevchd" in (keys := [plain(text) for text in headers]) and "cvd" in keys:
            del found[keys.index("cvd")]
        return found

    def _in_group(self, header: str) -> Meaning | None:
        """The meaning of "group/field", "group/group/field" or "group/field/choice"."""
        parts = GROUP_MARK.split(header[:200])
        for start in range(1, min(len(parts), 8)):
            group, rest = parts[start - 1], " ".join(parts[start:])
            before = set(words(" ".join(parts[:start])))
            outer, meaning = self.exact(group), self.exact(f"{group} {rest}") or self.exact(rest)
            if not OTHER_SUBJECTS.isdisjoint(before):
                return None
            is_today = PAST.isdisjoint(before)
            if outer and outer.form == "answer" and outer.fields[0].type == "choices" and is_today:
                if meaning and meaning.fields != outer.fields:
                    return meaning
                if not (meaning and meaning.form == "answer"):
                    return Meaning(outer.fields, "yes_no", rest.strip(), "none")
            if not MEDICINE.isdisjoint(words(group)) and (
                taken := self.exact(f"{rest} medication")
            ):
                return taken
            if meaning:
                is_ratio = plain(group) in RATIO_NUMERATORS and plain(rest) in RATIO_DENOMINATORS
                is_old = not is_today and meaning.fields[0].type == "choices"
                return None if is_ratio or is_old else meaning
        return None

    def warning_if_unused(self, header: str, present: set[str]) -> Note | None:
        """A warning if this looks like an absent field, misspelt or in another unit."""
        absent: Mapping[str, Field] = {
            key: meaning.fields[0]
            for key, meaning in self._known.items()
            if meaning.form == "answer" and meaning.fields[0].name not in present
        }
        found = words(header)
        close = difflib.get_close_matches("".join(found), absent, 1, MIN_SIMILARITY)
        close += [word for word in found if word in absent]
        close += [key for key in absent if len(found[0]) > 5 and found[0] in key]
        if not close:
            return None
        field = absent[close[0]]
        text = N_(
            "The column {header} was not used. If it holds {field}, give it that name, "
            "or use --column {option}."
        )
        meant = f"{field.name} ({field.unit})" if field.unit else field.name
        option = quoted(f"{header}={field.name}", 120)
        return Note(
            "unknown_column", text, {"header": quoted(header), "field": meant, "option": option}
        )
