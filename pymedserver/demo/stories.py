"""What happens to each simulated patient. The outcomes are left to the analysis."""

import random
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from measurements.models import Finding


@dataclass(frozen=True)
class Take:
    """A recording: its kind, its simulator's options, and what a clinician adds to it."""

    kind: str
    options: Mapping[str, float] = field(default_factory=dict)
    label: Finding | None = None
    with_cuff: bool = False
    in_error: bool = False


@dataclass(frozen=True)
class Episode:
    days_ago: int
    #: Systolic and diastolic. With none, the screening is incomplete.
    pressure: tuple[int, int] | None
    takes: tuple[Take, ...] = ()
    answers: Mapping[str, Any] = field(default_factory=dict)
    #: What a clinician did a few days later.
    diagnosis: Finding | None = None
    closed_as: str = ""
    #: No referral is expected, so its analysis can wait until the server is up.
    uneventful: bool = False


@dataclass(frozen=True)
class Story:
    sex: str
    age_years: int
    episodes: tuple[Episode, ...]
    #: Enrolled a second time, by another worker.
    duplicated: bool = False


def _pulse(stiffness: float, label: Finding | None = None, **options: float) -> Take:
    return Take("pwa", {"stiffness": stiffness} | options, label, with_cuff=label is not None)


def _probes(ptt_ear_toe_ms: float) -> Take:
    return Take(
        "pwv", {"ptt_ear_toe_ms": ptt_ear_toe_ms, "ptt_ear_finger_ms": ptt_ear_toe_ms / 2.5}
    )


def _failing(days_ago: int, pressure: tuple[int, int], bpm: float, **rest: Any) -> Episode:
    ecg = Take("ecg", {"heart_rate_bpm": bpm})
    return Episode(days_ago, pressure, (ecg,), {"cvd_history": True, "bp_medication": True}, **rest)


def _once(sex: str, age_years: int, *visit: Any, **rest: Any) -> Story:
    return Story(sex, age_years, (Episode(*visit, **rest),))


SHAKY, TOO_SHORT = _pulse(0.5, noise=3), _pulse(0.5, duration_s=5)
NO_BLOOD = dict.fromkeys(
    ("total_cholesterol_mmol_l", "hdl_mmol_l", "triglycerides_mmol_l", "fasting_glucose_mmol_l")
)
TREATED = {"bp_medication": True}
SEEN_HIGH: dict[str, Any] = {"diagnosis": Finding.HYPERTENSION, "closed_as": "seen"}

#: The first has the patient's sign-in. The first few already show every outcome.
TOLD = (
    Story(
        "female",
        58,
        (
            Episode(80, (168, 102), (_pulse(0.8, Finding.HYPERTENSION), _probes(135)), **SEEN_HIGH),
            Episode(45, (138, 88), (_pulse(0.7), _probes(165)), TREATED),
            Episode(5, (132, 82), (_pulse(0.6), _probes(175)), TREATED),
        ),
    ),
    Story(
        "male",
        64,
        (
            Episode(70, (136, 86), (_pulse(0.7),), {"smoker": True}),
            Episode(35, (164, 98), (_pulse(0.8),), {"smoker": True}, closed_as="declined"),
            Episode(0, (206, 118), (_pulse(0.9), _probes(115)), {"symptoms": ["severe_headache"]}),
        ),
    ),
    _once("female", 41, 2, (114, 72), (SHAKY, _pulse(0.2, Finding.HEALTHY))),
    _once("male", 52, 26, (154, 96)),
    _once("female", 47, 1, None, (SHAKY,)),
    _once("male", 71, 3, (128, 78), (_pulse(0.8, irregularity=0.22, heart_rate_bpm=92),)),
    Story(
        "male",
        69,
        (
            _failing(84, (134, 80), 62, diagnosis=Finding.CVD, closed_as="seen"),
            _failing(56, (130, 78), 66, closed_as="seen"),
            _failing(28, (104, 58), 104, closed_as="seen"),
            _failing(2, (96, 52), 112),
        ),
    ),
    _once("female", 29, 0, (148, 96), (_pulse(0.1, heart_rate_bpm=88),), {"pregnant": True}),
    _once("female", 66, 4, (152, 74), (Take("heart_sound", {"murmur": 0.5}),)),
    _once("male", 74, 6, (142, 88), (Take("ecg", {"irregularity": 0.22, "heart_rate_bpm": 96}),)),
    _once("male", 57, 1, (150, 92), (TOO_SHORT,), {"symptoms": ["chest_pain"], "smoker": True}),
    replace(_once("female", 61, 21, (158, 94), (_pulse(0.7),)), duplicated=True),
    _once("male", 45, 9, (122, 78), (replace(_pulse(0.4), in_error=True), Take("heart_sound"))),
    _once("female", 55, 8, (162, 100), (SHAKY,), diagnosis=Finding.HYPERTENSION),
    _once("male", 60, 50, (156, 92), closed_as="lost"),
    _once("female", 50, 12, (118, 76), (TOO_SHORT, _pulse(0.4)), diagnosis=Finding.HEALTHY),
    _once("male", 66, 10, (134, 84), (), NO_BLOOD | {"smoker": True}),
)


def ordinary(count: int, seed: int) -> list[Story]:
    """One visit each, of varied build, so that the study can train a model of its own."""
    draw = random.Random(seed)
    return [_ordinary(draw, number) for number in range(count)]


def _ordinary(draw: random.Random, number: int) -> Story:
    heavy, age_years, days_ago = number % 5 < 3, draw.randint(32, 68), draw.randint(1, 83)
    systolic = round(draw.gauss(98 + 0.3 * age_years + 14 * heavy, 10))
    answers = {
        "weight_kg": round(draw.gauss(60 + 16 * heavy, 6)),
        "waist_cm": round(draw.gauss(78 + 19 * heavy, 6)),
        "smoker": draw.random() < 0.15,
        "total_cholesterol_mmol_l": round(draw.uniform(3.8, 6), 1),
        "hdl_mmol_l": round(draw.uniform(1.2, 1.7) - 0.4 * heavy, 1),
        "triglycerides_mmol_l": round(draw.uniform(0.8, 1.8) + 0.8 * heavy, 1),
        "fasting_glucose_mmol_l": round(draw.uniform(4.4, 5.7) + 0.6 * heavy, 1),
    }
    takes = () if number % 7 else (_pulse(age_years / 90),)
    followed = SEEN_HIGH if systolic >= 140 and days_ago > 20 else {}
    pressure = systolic, round(0.62 * systolic)
    visit = Episode(days_ago, pressure, takes, answers, uneventful=systolic < 140, **followed)
    return Story(draw.choice(["female", "male"]), age_years, (visit,))
