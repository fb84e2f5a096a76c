"""The built-in PWV classifier, from the group statistics of a cohort that is not public."""

from pathlib import Path

from screening.learning.datasets import Published
from screening.learning.model import Part
from screening.learning.recipe import Recipe
from screening.learning.recipes.pwv import VELOCITY
from screening.learning.steps import step
from screening.result import Grade

#: The log-odds of risk are intercept + slope x velocity, under 55 and from 55.
YOUNGER, OLDER = (-11.10, 1.173), (-10.48, 0.977)
#: Three standard deviations below the slowest group's median and above the fastest's.
SLOWEST_M_S, FASTEST_M_S = 3.9, 18.4
#: The cohort's exact ages are not given, so the model is held to adults.
YOUNGEST_YEARS, OLDEST_YEARS = 18.0, 120.0


def load(recipe: Recipe, folder: Path) -> Published:
    weights = [[YOUNGER[1]], [OLDER[0] - YOUNGER[0]], [OLDER[1] - YOUNGER[1]], [0.0]]
    part = Part(
        name="Ear-toe velocity and age",
        grade=Grade.SUPPORTED,
        features=(VELOCITY, "older", "pwv_if_older_m_s", "age_years"),
        requires=(VELOCITY, "age_years"),
        low=(SLOWEST_M_S, 0.0, 0.0, YOUNGEST_YEARS),
        high=(FASTEST_M_S, 1.0, FASTEST_M_S, OLDEST_YEARS),
        steps=(
            step("fill", values=[0.0] * len(weights)),
            step("affine", weights=weights, bias=[YOUNGER[0]]),
            step("sigmoid"),
        ),
    )
    return Published(
        description=(
            "Group statistics of a hospital cohort: 42 healthy people, 32 with hypertension or "
            "diabetes and 26 with coronary disease, each under and over 55 years"
        ),
        credit="Ouyang 2020",
        people=100,
        part=part,
        remarks=(
            "It is a logistic fit to normal distributions with each group's published median "
            "and spread. It has not been tested on any person here: its grade rests on the "
            "published cohort.",
            "More than half of that cohort were patients, so in a healthier population the "
            "probabilities run high. A study's own labels train a better model.",
        ),
    )
