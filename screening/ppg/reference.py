"""Published pulse wave figures that a result is shown against (Ouyang 2020)."""

from dataclasses import dataclass

from screening.notes import N_


@dataclass(frozen=True)
class Group:
    """The median and standard deviation of one value in a published group of people."""

    label: str
    people: int
    median: float
    sd: float


YOUNG_SCORES = (
    Group(N_("Young, athletic"), 9, 3.51, 0.57),
    Group(N_("Young, not athletic"), 10, 3.19, 0.78),
)
#: These two overlap almost wholly, which is why the score never sets an outcome.
OLDER_SCORES = (
    Group(N_("Older, healthy"), 18, 1.98, 0.66),
    Group(N_("Older, with heart disease or its risk factors"), 17, 1.81, 0.50),
)
#: The ages at which our scores match the young groups' and the older groups'.
YOUNG_UP_TO_YEARS = 30
OLDER_FROM_YEARS = 50

DAWBER_CLASSES = {
    1: N_("Class I: a distinct notch"),
    2: N_("Class II: a level shelf"),
    3: N_("Class III: a change of slope"),
    4: N_("Class IV: no notch"),
}
