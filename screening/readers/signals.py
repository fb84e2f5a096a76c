"""Choosing among the named signals of a binary file (EDF, Kardia or MATLAB)."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from screening.errors import InvalidInput
from screening.notes import Note
from screening.readers import clock, columns, limits
from screening.readers.columns import Assignments
from screening.readers.headers import TIME, Layout, heading, is_other_measure, matches
from screening.readers.samples import Samples
from screening.recording import Floats


@dataclass(frozen=True)
class Signal:
    label: str
    size: int
    #: Gives the values. Only the chosen signals are loaded, which saves memory.
    load: Callable[[], Floats]
    rate_hz: float | None = None
    unit: str = ""


def choose_signals(signals: Sequence[Signal], layout: Layout, assignments: Assignments) -> Samples:
    """The signals labelled as the layout's channels, or else the only signal."""
    labels = [signal.label for signal in signals]
    headers = columns.renamed(labels, assignments, layout)
    notes = columns.not_found_warnings(assignments, labels)
    named = columns.channel_columns(headers, layout)
    times = [column for _, column in matches(TIME, headers)]
    if not named and (only := _only_signal(headers, times, layout)):
        named = only
    if len(named) < layout.at_least:
        raise columns.missing_columns(labels, layout)
    best = signals[_best_named(named, headers, layout)]
    limits.check_shape(best.size)

    def is_alongside(column: int) -> bool:
        return (signals[column].size, signals[column].rate_hz) == (best.size, best.rate_hz)

    chosen = {name: found[0] for name, found in named.items() if is_alongside(found[0])}
    if len(chosen) < layout.at_least:
        message = "The signals differ in rate or length. Export them on one clock."
        raise InvalidInput("several_clocks", message)
    timestamps = None
    if (time := next(filter(is_alongside, times), None)) is not None:
        unit = heading(headers[time]).unit
        unit = unit if unit in clock.SECONDS_PER else ""
        timestamps = clock.Timestamps(_values(signals[time]), unit, labels[time])
    warnings: tuple[Note, ...] = notes + columns.choice_warnings(named)
    return Samples(
        {name: _values(signals[column]) for name, column in chosen.items()},
        timestamps,
        headers={
            name: f"{headers[column]} {signals[column].unit}" for name, column in chosen.items()
        },
        stated_rate_hz=best.rate_hz,
        at_least=layout.at_least,
        notes=warnings,
    )


def _only_signal(headers: list[str], times: list[int], layout: Layout) -> dict[str, list[int]]:
    others = [column for column, header in enumerate(headers) if header and column not in times]
    if len(others) != 1 or is_other_measure(headers[others[0]]):
        return {}
    return dict.fromkeys(layout.unnamed.get(1, ()), others)


def _best_named(named: dict[str, list[int]], headers: list[str], layout: Layout) -> int:
    """The first channel whose label is exactly one of its spellings, or else the first."""
    for channel in layout.channels:
        for column in named.get(channel.name, ()):
            if "".join(heading(headers[column]).words) in channel.plain_spellings:
                return column
    return next(iter(named.values()))[0]


def _values(signal: Signal) -> Floats:
    values = signal.load()
    return np.where(np.abs(values) < limits.MAX_MAGNITUDE, values, np.nan)


def damaged(format_name: str, why: str = "it is cut off") -> InvalidInput:
    message = f"The {format_name} file is damaged: {why}. Copy or export it again."
    return InvalidInput("damaged_file", message)
