"""Each figure: its name, its definition in words, and the states that it counts."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from reports.services.indicators import states as s
from reports.services.readings import CONTROLLED, HIGH, NOT_CONTROLLED, VERY_HIGH


@dataclass(frozen=True)
class Figure:
    topic: str
    name: str
    label: str
    definition: str
    #: The states of its topic that it counts. By default the one with its own name.
    parts: tuple[str, ...] = ()
    #: The name of the figure that it is a share of.
    out_of: str = ""

    @property
    def key(self) -> str:
        return f"{self.topic}.{self.name}"

    @property
    def states(self) -> list[str]:
        return [f"{self.topic}.{part}" for part in self.parts or [self.name]]

    def count(self, by_state: Mapping[str, int]) -> int:
        return sum(by_state.get(state, 0) for state in self.states)


TOPICS = {
    s.CASCADE: "Cascade",
    s.HYPERTENSION: "Hypertension",
    s.DIABETES: "Diabetes",
    s.cohort_of(s.HYPERTENSION): "Hypertension cohort",
    s.cohort_of(s.DIABETES): "Diabetes cohort",
}
_STAGES = (
    "Had a visit with an outcome.",
    "Screened, and given a referral that was not cancelled.",
    "Referred, and a referral was closed as seen.",
    "Seen, and given a medicine in a care plan.",
    "Treated and alive. Their latest pressure since, in the last three months, is below 140/90.",
)
#: The levels of each condition's reading, with their labels and definitions.
_LEVELS = {
    s.HYPERTENSION: {
        CONTROLLED: ("Controlled", "The latest pressure is below 140 and below 90."),
        NOT_CONTROLLED: ("Not controlled", "The latest pressure is from 140, or from 90."),
    },
    s.DIABETES: {
        CONTROLLED: (
            "Controlled",
            "The latest test is below 126 mg/dL (7.0 mmol/L) fasting, 200 (11.1) random,"
            " or HbA1c 7%.",
        ),
        HIGH: ("High", "The latest test is between controlled and very high."),
        VERY_HIGH: (
            "Very high",
            "The latest test is from 200 mg/dL (11.1 mmol/L) fasting, 300 (16.7) random,"
            " or HbA1c 9%.",
        ),
    },
}


def outcome_names(condition: str) -> tuple[str, ...]:
    """Each patient who is judged has exactly one of these."""
    return (*_LEVELS[condition], s.NO_READING[condition], s.MISSED)


def _cascade() -> Iterator[Figure]:
    for n, (stage, words) in enumerate(zip(s.STAGES, _STAGES, strict=True)):
        before = s.STAGES[n - 1] if n else ""
        yield Figure(s.CASCADE, stage, stage.capitalize(), words, s.STAGES[n:], before)


def _outcomes(topic: str, condition: str, out_of: str) -> Iterator[Figure]:
    reading = "pressure" if condition == s.HYPERTENSION else "glucose"
    described = _LEVELS[condition] | {
        s.NO_READING[condition]: (f"Visited, no {reading}", f"A visit, but no {reading}."),
        s.MISSED: ("Missed visit", "No pressure, glucose, prescription or new appointment."),
    }
    for name, (label, words) in described.items():
        yield Figure(topic, name, label, words, out_of=out_of)
    if condition == s.DIABETES:
        parts = (HIGH, VERY_HIGH)
        yield Figure(topic, NOT_CONTROLLED, "Not controlled", "High or very high.", parts, out_of)


def _register(condition: str) -> Iterator[Figure]:
    judged = outcome_names(condition)
    under_care = (*judged, s.TOO_NEW)
    alive = (*under_care, s.LOST)
    first = f"Has had a care plan with {condition}. The dead are included."
    yield Figure(condition, "registered", "Registered", first, (*alive, s.DIED))
    yield Figure(condition, s.NEWLY_REGISTERED, "New this month", "Registered in this month.")
    yield Figure(condition, "alive", "Alive", "Registered, with no death reported.", alive)
    cared = "Alive, and registered or visited in the last 12 months."
    yield Figure(condition, "under_care", "Under care", cared, under_care, "alive")
    lost = "Alive, and neither registered nor visited in the last 12 months."
    yield Figure(condition, s.LOST, "Lost to follow-up", lost, out_of="alive")
    yield Figure(condition, s.DIED, "Died", "Registered, and reported dead by the month's end.")
    due = "Under care, and registered before the last three months."
    yield Figure(condition, "assessed", "Assessed", due, judged)
    yield from _outcomes(condition, condition, "assessed")
    cohort, all_of = s.cohort_of(condition), "Everyone registered in the quarter, the dead too."
    yield Figure(cohort, "registered", "Registered", all_of, judged)
    yield from _outcomes(cohort, condition, "registered")


FIGURES = {
    figure.key: figure
    for figure in (*_cascade(), *_register(s.HYPERTENSION), *_register(s.DIABETES))
}


def of_topic(topic: str) -> list[Figure]:
    return [figure for figure in FIGURES.values() if figure.topic == topic]
