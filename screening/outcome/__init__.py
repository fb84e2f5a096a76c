"""From the measurements of a visit to one outcome, with its reasons and next steps."""

from screening.outcome.assessment import Assessment, assess
from screening.outcome.conditions import Outcome
from screening.outcome.first_release import HEADLINES
from screening.outcome.offline import definition
from screening.outcome.thresholds import (
    DEFAULT_THRESHOLDS,
    THRESHOLD_GROUPS,
    THRESHOLDS,
    clean_thresholds,
    thresholds_in,
)

__all__ = [
    "DEFAULT_THRESHOLDS",
    "HEADLINES",
    "THRESHOLDS",
    "THRESHOLD_GROUPS",
    "Assessment",
    "Outcome",
    "assess",
    "clean_thresholds",
    "definition",
    "thresholds_in",
]
