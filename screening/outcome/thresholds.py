"""The limits of the outcome rules, which each study may set to its national protocol."""

from collections.abc import Mapping
from itertools import pairwise

from screening import fields
from screening.errors import InvalidInput
from screening.fields import Field
from screening.notes import N_

#: By unit: the range inside which a limit can be meant. It stops a slip, not a bad protocol.
_SYSTOLIC = ("mmHg", 100, 250)
_DIASTOLIC = ("mmHg", 60, 150)
_RISK = ("%", 1, 100)
_CHANCE = ("", 0.05, 1)

_TABLE: dict[str, tuple[float, tuple[str, float, float], str]] = {
    "urgent_systolic_mmhg": (200, _SYSTOLIC, N_("Urgent: systolic pressure from")),
    "urgent_diastolic_mmhg": (120, _DIASTOLIC, N_("Urgent: diastolic pressure from")),
    "symptoms_systolic_mmhg": (180, _SYSTOLIC, N_("Urgent with symptoms: systolic from")),
    "symptoms_diastolic_mmhg": (110, _DIASTOLIC, N_("Urgent with symptoms: diastolic from")),
    "pregnancy_systolic_mmhg": (140, _SYSTOLIC, N_("Urgent in pregnancy: systolic from")),
    "pregnancy_diastolic_mmhg": (90, _DIASTOLIC, N_("Urgent in pregnancy: diastolic from")),
    "urgent_glucose_mmol_l": (18, ("mmol/L", 7, 40), N_("Urgent: glucose from")),
    "low_glucose_mmol_l": (3, ("mmol/L", 0, 4), N_("Urgent: glucose below")),
    "refer_systolic_mmhg": (140, _SYSTOLIC, N_("Refer: systolic pressure from")),
    "refer_diastolic_mmhg": (90, _DIASTOLIC, N_("Refer: diastolic pressure from")),
    "low_systolic_mmhg": (80, ("mmHg", 0, 100), N_("Refer: systolic pressure below")),
    "refer_who_pct": (20, _RISK, N_("Refer: WHO chart risk from")),
    "refer_who_nonlab_pct": (10, _RISK, N_("Refer: WHO chart risk without blood tests from")),
    "refer_framingham_pct": (20, _RISK, N_("Refer: Framingham 2008 risk from")),
    "refer_glucose_mmol_l": (7, ("mmol/L", 5, 20), N_("Refer: fasting glucose from")),
    "refer_cholesterol_mmol_l": (8, ("mmol/L", 4, 15), N_("Refer: total cholesterol above")),
    "low_haemoglobin_g_dl": (7, ("g/dL", 0, 13), N_("Refer: haemoglobin below")),
    "slow_rate_bpm": (40, ("bpm", 25, 60), N_("Refer: resting pulse below")),
    "fast_rate_bpm": (130, ("bpm", 90, 200), N_("Refer: resting pulse above")),
    "refer_irregular_probability": (0.5, _CHANCE, N_("Refer: chance of irregular rhythm from")),
    "refer_pwv_probability": (0.8, _CHANCE, N_("Refer: chance of stiff arteries from")),
    "refer_heart_sound_probability": (0.8, _CHANCE, N_("Refer: chance of abnormal sounds from")),
    "refer_severity_probability": (0.8, _CHANCE, N_("Refer: chance of severe disease from")),
    "advise_systolic_mmhg": (130, _SYSTOLIC, N_("Advise: systolic pressure from")),
    "advise_diastolic_mmhg": (85, _DIASTOLIC, N_("Advise: diastolic pressure from")),
    "advise_who_pct": (5, _RISK, N_("Advise: WHO chart risk from")),
    "advise_framingham_pct": (10, _RISK, N_("Advise: Framingham 2008 risk from")),
    "advise_metabolic_probability": (0.5, _CHANCE, N_("Advise: chance of metabolic syndrome from")),
    "advise_pwv_probability": (0.5, _CHANCE, N_("Advise: chance of stiff arteries from")),
}

THRESHOLDS = tuple(
    Field(name, label, "number", *limits) for name, (_, limits, label) in _TABLE.items()
)
DEFAULT_THRESHOLDS: Mapping[str, float] = {name: row[0] for name, row in _TABLE.items()}

#: Limits on one measure, mildest first.
_LADDERS = (
    ("advise_systolic_mmhg", "refer_systolic_mmhg", "urgent_systolic_mmhg"),
    ("advise_diastolic_mmhg", "refer_diastolic_mmhg", "urgent_diastolic_mmhg"),
    ("symptoms_systolic_mmhg", "urgent_systolic_mmhg"),
    ("symptoms_diastolic_mmhg", "urgent_diastolic_mmhg"),
    ("refer_glucose_mmol_l", "urgent_glucose_mmol_l"),
    ("advise_who_pct", "refer_who_pct"),
    ("advise_framingham_pct", "refer_framingham_pct"),
    ("advise_pwv_probability", "refer_pwv_probability"),
)


def clean_thresholds(given: Mapping[str, object]) -> dict[str, float]:
    """Every threshold: the given ones checked, and the defaults for the rest."""
    limits: dict[str, float] = {**DEFAULT_THRESHOLDS, **fields.clean(THRESHOLDS, given)}
    for mild, grave in (pair for ladder in _LADDERS for pair in pairwise(ladder)):
        if limits[mild] > limits[grave]:
            message = f"{mild} ({limits[mild]:g}) must not be above {grave} ({limits[grave]:g})."
            changed = mild if limits[mild] != DEFAULT_THRESHOLDS[mild] else grave
            raise InvalidInput("invalid_value", message, field=changed)
    return limits
