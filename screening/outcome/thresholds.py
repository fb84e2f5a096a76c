"""The limits of the outcome rules, which each study may set to its national protocol."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import pairwise

from screening import fields
from screening.errors import InvalidInput
from screening.fields import Field
from screening.outcome import conditions
from screening.risk.derived import BLOOD_TESTS, rounded
from screening.risk.scores import ADULT_YEARS

#: By unit: the range inside which a limit can be meant. It stops a slip, not a bad protocol.
_SYSTOLIC = ("mmHg", 100, 250)
_LOW_SYSTOLIC = ("mmHg", 0, 100)
_DIASTOLIC = ("mmHg", 60, 150)
_FAST, _SLOW = ("bpm", 90, 200), ("bpm", 25, 60)
_GLUCOSE, _HIGH_GLUCOSE = ("mmol/L", 5, 20), ("mmol/L", 7, 40)
_LOW_GLUCOSE = ("mmol/L", 0, 4)
_HBA1C = ("%", 5, 12)
_HAEMOGLOBIN = ("g/dL", 0, 15)
_LOW_BMI = ("kg/m²", 0, 22)
_RISK = ("%", 1, 100)
_CHANCE = ("", 0.05, 1)
_MONTHS = ("months", 1, 60)

#: Each group's thresholds: the default, the unit and range, and the label.
# fmt: off
_TABLE: dict[str, dict[str, tuple[float, tuple[str, float, float], str]]] = {
    "Times": {
        conditions.SOON: (2, ("days", 1, 14), "Refer soon: days to be seen"),
        conditions.BLOOD_TESTS: (90, ("days", 1, 365), "Refer for blood tests alone: days"),
        "advise_again_months": (3, _MONTHS, "After advice: screen again in"),
        "low_again_months": (12, _MONTHS, "After low risk: screen again in"),
    },
    "High pressure": {
        "urgent_systolic_mmhg": (200, _SYSTOLIC, "Urgent: systolic pressure from"),
        "urgent_diastolic_mmhg": (120, _DIASTOLIC, "Urgent: diastolic pressure from"),
        "symptoms_systolic_mmhg": (180, _SYSTOLIC, "Urgent with symptoms: systolic from"),
        "symptoms_diastolic_mmhg": (110, _DIASTOLIC, "Urgent with symptoms: diastolic from"),
        "refer_systolic_mmhg": (140, _SYSTOLIC, "Refer: systolic pressure from"),
        "refer_diastolic_mmhg": (90, _DIASTOLIC, "Refer: diastolic pressure from"),
        "advise_systolic_mmhg": (130, _SYSTOLIC, "Advise: systolic pressure from"),
        "advise_diastolic_mmhg": (85, _DIASTOLIC, "Advise: diastolic pressure from"),
        "target_systolic_mmhg":
            (130, _SYSTOLIC, "Above target in diabetes, kidney or heart disease: systolic from"),
    },
    "Low pressure": {
        "urgent_low_systolic_mmhg": (70, _LOW_SYSTOLIC, "Urgent: systolic pressure below"),
        "low_systolic_mmhg": (80, _LOW_SYSTOLIC, "Refer: systolic pressure below"),
        "shock_systolic_mmhg":
            (90, _LOW_SYSTOLIC, "Advise, or urgent with a fast pulse or symptoms: systolic below"),
    },
    "Pulse": {
        "urgent_fast_rate_bpm": (150, _FAST, "Urgent: resting pulse above"),
        "fast_rate_bpm": (130, _FAST, "Refer: resting pulse above"),
        "shock_rate_bpm":
            (110, _FAST, "Advise, or urgent with low pressure or bleeding: pulse from"),
        "urgent_slow_rate_bpm": (30, ("bpm", 0, 60), "Urgent: resting pulse below"),
        "slow_rate_bpm": (40, _SLOW, "Refer: resting pulse below"),
    },
    "Blood sugar": {
        "urgent_glucose_mmol_l": (18, _HIGH_GLUCOSE, "Urgent: glucose from"),
        "symptoms_glucose_mmol_l":
            (14, _HIGH_GLUCOSE, "Urgent with vomiting or breathlessness: glucose from"),
        "refer_glucose_mmol_l": (7, _GLUCOSE, "Refer: fasting glucose from"),
        "refer_random_glucose_mmol_l": (11.1, _GLUCOSE, "Refer: random glucose from"),
        "advise_glucose_mmol_l": (6.1, _GLUCOSE, "Advise: fasting glucose from"),
        "advise_random_glucose_mmol_l": (7.8, _GLUCOSE, "Advise: random glucose from"),
        "low_glucose_mmol_l": (3, _LOW_GLUCOSE, "Urgent: glucose below"),
        "low_treated_glucose_mmol_l": (3.9, ("mmol/L", 0, 5), "Refer in diabetes: glucose below"),
        "refer_hba1c_pct": (6.5, _HBA1C, "Refer: HbA1c from"),
        "refer_treated_hba1c_pct": (7, _HBA1C, "Refer on diabetes medicine: HbA1c from"),
    },
    "Blood fats and haemoglobin": {
        "refer_cholesterol_mmol_l": (8, ("mmol/L", 4, 15), "Refer: total cholesterol above"),
        "refer_triglycerides_mmol_l": (10, ("mmol/L", 2, 30), "Refer: triglycerides from"),
        "urgent_haemoglobin_g_dl": (5, _HAEMOGLOBIN, "Urgent: haemoglobin below"),
        "low_haemoglobin_g_dl": (7, ("g/dL", 0, 13), "Refer soon: haemoglobin below"),
        "refer_haemoglobin_g_dl": (8, _HAEMOGLOBIN, "Refer: haemoglobin below"),
        "advise_haemoglobin_g_dl": (12, _HAEMOGLOBIN, "Advise: haemoglobin below"),
        "advise_male_haemoglobin_g_dl": (13, _HAEMOGLOBIN, "Advise men: haemoglobin below"),
    },
    "Pregnancy": {
        "pregnancy_systolic_mmhg": (140, _SYSTOLIC, "Urgent in pregnancy: systolic from"),
        "pregnancy_diastolic_mmhg": (90, _DIASTOLIC, "Urgent in pregnancy: diastolic from"),
        "pregnancy_glucose_mmol_l":
            (5.1, ("mmol/L", 4, 20), "Refer in pregnancy: fasting glucose from"),
        "pregnancy_haemoglobin_g_dl": (11, _HAEMOGLOBIN, "Refer in pregnancy: haemoglobin below"),
    },
    "Weight and age": {
        "refer_bmi": (16, _LOW_BMI, "Refer: BMI below"),
        "refer_child_bmi": (13, _LOW_BMI, "Refer a child: BMI below"),
        "advise_low_bmi": (18.5, _LOW_BMI, "Advise: BMI below"),
        "advise_high_bmi": (30, ("kg/m²", 23, 60), "Advise: BMI from"),
        "advise_age_years": (75, ("years", 40, 120), "Advise: age from"),
    },
    "10-year risk": {
        "refer_who_pct": (20, _RISK, "Refer: WHO chart risk from"),
        "refer_who_nonlab_pct": (10, _RISK, "Refer for blood tests: WHO chart risk from"),
        "advise_who_pct": (5, _RISK, "Advise: WHO chart risk from"),
        "refer_framingham_pct": (20, _RISK, "Refer: Framingham 2008 risk from"),
        "advise_framingham_pct": (10, _RISK, "Advise: Framingham 2008 risk from"),
    },
    "Recordings and models": {
        "refer_irregular_probability": (0.5, _CHANCE, "Refer: chance of irregular rhythm from"),
        "refer_pwv_probability": (0.8, _CHANCE, "Refer: chance of stiff arteries from"),
        "advise_pwv_probability": (0.5, _CHANCE, "Advise: chance of stiff arteries from"),
        "refer_heart_sound_probability": (0.8, _CHANCE, "Refer: chance of abnormal sounds from"),
        "refer_severity_probability": (0.8, _CHANCE, "Refer: chance of severe disease from"),
        "advise_metabolic_probability": (0.5, _CHANCE, "Advise: chance of metabolic syndrome from"),
    },
}
# fmt: on
_ROWS = {name: row for group in _TABLE.values() for name, row in group.items()}

THRESHOLDS = tuple(
    Field(name, label, "number", *limits) for name, (_, limits, label) in _ROWS.items()
)
THRESHOLD_GROUPS = {title: tuple(group) for title, group in _TABLE.items()}
DEFAULT_THRESHOLDS: Mapping[str, float] = {name: row[0] for name, row in _ROWS.items()}
#: What the rules read besides. A study keeps its usual days as a setting of its own.
OTHER_LIMITS = {conditions.USUAL: 14, "adult_years": ADULT_YEARS}

#: Limits on one measure, lowest first. None mixes a limit of release 0.1.0 with a later one,
#: whose default could make that release's settings invalid.
_LADDERS = (
    ("advise_systolic_mmhg", "refer_systolic_mmhg", "urgent_systolic_mmhg"),
    ("advise_diastolic_mmhg", "refer_diastolic_mmhg", "urgent_diastolic_mmhg"),
    ("symptoms_systolic_mmhg", "urgent_systolic_mmhg"),
    ("symptoms_diastolic_mmhg", "urgent_diastolic_mmhg"),
    ("refer_glucose_mmol_l", "urgent_glucose_mmol_l"),
    ("advise_who_pct", "refer_who_pct"),
    ("advise_framingham_pct", "refer_framingham_pct"),
    ("advise_pwv_probability", "refer_pwv_probability"),
    ("shock_rate_bpm", "urgent_fast_rate_bpm"),
    ("advise_random_glucose_mmol_l", "refer_random_glucose_mmol_l"),
    ("refer_hba1c_pct", "refer_treated_hba1c_pct"),
    ("refer_bmi", "advise_low_bmi"),
)
_BLOOD_TESTS = {
    "_glucose_mmol_l": BLOOD_TESTS["fasting_glucose"],
    "_cholesterol_mmol_l": BLOOD_TESTS["total_cholesterol"],
    "_triglycerides_mmol_l": BLOOD_TESTS["triglycerides"],
}


def _blood_test(name: str) -> Mapping[str, float] | None:
    return next((test for end, test in _BLOOD_TESTS.items() if name.endswith(end)), None)


#: The decimals that a blood limit counts to, which are those of a reading converted from mg/dL.
LIMIT_DECIMALS = {name: test["decimals"] for name in _ROWS if (test := _blood_test(name))}


def limits_from(thresholds: Mapping[str, float]) -> dict[str, float]:
    """Every limit that the rules read. A graver referral never has the longer time."""
    limits = {**OTHER_LIMITS, **DEFAULT_THRESHOLDS, **thresholds}
    limits |= {name: rounded(limits[name], places) for name, places in LIMIT_DECIMALS.items()}
    usual = limits[conditions.USUAL]
    limits[conditions.SOON] = min(limits[conditions.SOON], usual)
    limits[conditions.BLOOD_TESTS] = max(limits[conditions.BLOOD_TESTS], usual)
    return limits


@dataclass(frozen=True)
class Threshold:
    """A limit as it is shown and typed. It is stored in mmol/L, whatever the study's units."""

    stored: Field
    #: What a stored figure is multiplied by to be shown.
    factor: float = 1

    @property
    def field(self) -> Field:
        if self.factor == 1:
            return self.stored
        low, high = self.shown(self.stored.low), self.shown(self.stored.high)
        return replace(self.stored, unit="mg/dL", low=low, high=high)

    def shown(self, stored: float) -> float:
        return stored if self.factor == 1 else rounded(stored * self.factor, 0)

    def described(self, stored: float) -> str:
        return f"“{self.field.label}” ({self.shown(stored):g} {self.field.unit}".strip() + ")"

    def read(self, raw: object, *, before: float) -> float:
        """The figure to store. One that is typed as it was shown stays exactly as it was."""
        field = self.field
        try:
            typed = float(fields.clean([field], {field.name: raw})[field.name])
        except InvalidInput as refusal:
            why = refusal.message.removeprefix(f"{field.name}: ")
            message = f"“{field.label}”: {why}{self._other_unit_hint(raw)}"
            raise InvalidInput(refusal.code, message, field=field.name) from None
        if field.unit in ("days", "months") and not typed.is_integer():
            message = f"“{field.label}” must be a whole number."
            raise InvalidInput("invalid_value", message, field=field.name)
        if typed == self.shown(before):
            return before
        stored = typed if self.factor == 1 else rounded(typed / self.factor)
        return min(max(stored, self.stored.low), self.stored.high)

    def _other_unit_hint(self, raw: object) -> str:
        if not (test := _blood_test(self.stored.name)):
            return ""
        other = Threshold(self.stored, test["factor"] if self.factor == 1 else 1)
        if not other.field.accepts(raw):
            return ""
        return f" It would fit {other.field.unit}, but this limit is in {self.field.unit}."


def thresholds_in(units: str) -> dict[str, Threshold]:
    """Each threshold by name, for `mmol_l` or `mg_dl`."""
    table = {}
    for field in THRESHOLDS:
        test = _blood_test(field.name) if units == "mg_dl" else None
        table[field.name] = Threshold(field, test["factor"] if test else 1)
    return table


def clean_thresholds(
    given: Mapping[str, object], units: str = "mmol_l", before: Mapping[str, float] | None = None
) -> dict[str, float]:
    """Every threshold: the given ones checked, and the defaults for the rest.

    `given` is in `units`. `before` are the stored figures that a form showed.
    """
    table, limits = thresholds_in(units), dict(DEFAULT_THRESHOLDS)
    before = {**limits, **(before or {})}
    for name, raw in given.items():
        if name not in table:
            raise InvalidInput("unknown_field", f"{name!r:.60} is not a threshold.", field=name)
        if not fields.is_unanswered(raw):
            limits[name] = table[name].read(raw, before=before[name])
    for lower, upper in (pair for ladder in _LADDERS for pair in pairwise(ladder)):
        if limits[lower] > limits[upper]:
            first, second = (table[name].described(limits[name]) for name in (lower, upper))
            changed = lower if limits[lower] != before[lower] else upper
            raise InvalidInput(
                "invalid_value", f"{first} must not be above {second}.", field=changed
            )
    return limits
