"""From the measurements of a visit to one outcome, with its reasons and next steps."""

from screening.outcome.assessment import Assessment, assess
from screening.outcome.offline import definition
from screening.outcome.rules import HEADLINES, Outcome
from screening.outcome.thresholds import DEFAULT_THRESHOLDS, THRESHOLDS, clean_thresholds

__all__ = [
    "DEFAULT_THRESHOLDS",
    "HEADLINES",
    "THRESHOLDS",
    "Assessment",
    "Outcome",
    "assess",
    "clean_thresholds",
    "definition",
]
