"""The questionnaire and its published scores: WHO 2019, Framingham and metabolic syndrome."""

from screening.risk.metabolic import WAIST_LIMITS_CM
from screening.risk.questions import COUNTRY, WAIST_POPULATION, WHO_REGION, with_study_defaults

__all__ = ["COUNTRY", "WAIST_LIMITS_CM", "WAIST_POPULATION", "WHO_REGION", "with_study_defaults"]
