"""The rules that give one patient's states, month by month. No database here."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import groupby, pairwise
from typing import NamedTuple

from reports.months import NEVER, QUARTER, quarter_start
from reports.services.readings import CONTROLLED

#: Raise it when a rule changes. Every study's spans are then worked out again.
VERSION = 1
#: A month's window is that month and the two before it.
WINDOW_MONTHS = 3
LOST_MONTHS = 12

CASCADE, HYPERTENSION, DIABETES = "cascade", "hypertension", "diabetes"
CONDITIONS = (HYPERTENSION, DIABETES)
STAGES = ("screened", "referred", "seen", "treated", CONTROLLED)
NO_READING = {HYPERTENSION: "visited_no_pressure", DIABETES: "visited_no_glucose"}
MISSED, LOST, DIED = "missed_visit", "lost_to_follow_up", "died"
#: Under care, but registered too lately to be judged.
TOO_NEW = "too_new"
#: In their first month, beside their other state.
NEWLY_REGISTERED = "newly_registered"


def cohort_of(condition: str) -> str:
    return f"{condition}_cohort"


@dataclass
class History:
    """What happened to one patient, by month."""

    #: When they first reached each stage before `controlled`.
    reached: dict[str, int] = field(default_factory=dict)
    #: By condition.
    registered: dict[str, int] = field(default_factory=dict)
    visits: set[int] = field(default_factory=set)
    #: By condition and month, the level of the month's last pressure or glucose.
    levels: dict[str, dict[int, str]] = field(default_factory=lambda: {c: {} for c in CONDITIONS})
    #: The same for the pressures that were taken after the day of their first medicine.
    treated_levels: dict[int, str] = field(default_factory=dict)
    died: int = NEVER


class Run(NamedTuple):
    state: str
    since: int
    until: int


def stage_in(month: int, history: History) -> str | None:
    """The furthest stage of the cascade. Each needs all those before it."""
    furthest = None
    for stage in STAGES[:-1]:
        if history.reached.get(stage, NEVER) > month:
            return furthest
        furthest = stage
    is_controlled = _latest(history.treated_levels, _window(month)) == CONTROLLED
    return CONTROLLED if is_controlled and month < history.died else furthest


def status_in(month: int, history: History, condition: str) -> str | None:
    """Where the patient stands in a condition's register at the end of a month."""
    registered = history.registered.get(condition, NEVER)
    if month < registered:
        return None
    if month >= history.died:
        return DIED
    if month - max([registered, *(m for m in history.visits if m <= month)]) >= LOST_MONTHS:
        return LOST
    if month - registered < WINDOW_MONTHS:
        return TOO_NEW
    return _outcome(history, condition, _window(month))


def _window(month: int) -> range:
    return range(month - WINDOW_MONTHS + 1, month + 1)


def _latest(levels: Mapping[int, str], months: range) -> str | None:
    return next((levels[month] for month in reversed(months) if month in levels), None)


def _outcome(history: History, condition: str, months: range) -> str:
    if history.visits.isdisjoint(months):
        return MISSED
    return _latest(history.levels[condition], months) or NO_READING[condition]


def runs(history: History) -> Iterator[Run]:
    """Every state, with its months. The last of each kind lasts until more is recorded."""
    events = {*history.reached.values(), *history.registered.values(), *history.visits}
    lapses = {month + wait for month in events for wait in (WINDOW_MONTHS, LOST_MONTHS)}
    turns = sorted(events | lapses | {history.died, NEVER})
    yield from _joined(CASCADE, turns, lambda month: stage_in(month, history))
    for condition in history.registered:
        yield from _register(history, condition, turns)


def _register(history: History, condition: str, turns: list[int]) -> Iterator[Run]:
    registered = history.registered[condition]
    yield from _joined(condition, turns, lambda month: status_in(month, history, condition))
    yield Run(f"{condition}.{NEWLY_REGISTERED}", registered, registered + 1)
    # A cohort is judged on the next quarter, and reported from that quarter's last month.
    start = quarter_start(registered) + QUARTER
    judged = range(start, start + QUARTER)
    outcome = _outcome(history, condition, judged)
    yield Run(f"{cohort_of(condition)}.{outcome}", judged[-1], judged[-1] + QUARTER)


def _joined(
    topic: str, turns: Iterable[int], state_in: Callable[[int], str | None]
) -> Iterator[Run]:
    """`turns` are the months in which a state can change."""
    for state, group in groupby(pairwise(turns), key=lambda months: state_in(months[0])):
        if state:
            pieces = list(group)
            yield Run(f"{topic}.{state}", pieces[0][0], pieces[-1][1])
