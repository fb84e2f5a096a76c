"""Choosing columns by their headers or as the user says, and explaining when that fails."""

import re
from collections.abc import Mapping, Sequence

from screening.errors import InvalidInput
from screening.notes import N_, Note
from screening.readers import numbers
from screening.readers.headers import (
    TIME,
    Layout,
    heading,
    is_other_measure,
    is_vague,
    matches,
    words,
)
from screening.readers.text import quoted

#: What the user says that columns hold: a header, or a column's number from 1, to a name.
Assignments = Mapping[str, str]
#: The name that leaves a column out.
IGNORE = "ignore"
BRACKETS = re.compile(r"\([^()]*\)|\[[^\[\]]*\]")
HEART_RATE_WORDS = frozenset({"hr", "bpm", "heartrate", "pulserate"})


def find_column(key: str, headers: Sequence[str]) -> int | None:
    """The column with this header, or else with this number. Case and a unit may be left out."""
    if key in headers:
        return headers.index(key)
    for texts in (headers, [BRACKETS.sub("", header) for header in headers]):
        spelt = [words(text) for text in texts]
        if words(key) and words(key) in spelt:
            return spelt.index(words(key))
    if key.isdecimal() and 1 <= int(key[:9]) <= len(headers):
        return int(key) - 1
    return None


def assigned_columns(assignments: Assignments, headers: Sequence[str]) -> dict[int, str]:
    found = ((find_column(key, headers), name) for key, name in assignments.items())
    return {column: name for column, name in found if column is not None}


def not_found_warnings(assignments: Assignments, headers: Sequence[str]) -> tuple[Note, ...]:
    """A warning and no refusal, since one command may be given files of several layouts."""
    text = N_("The file has no column {header}.")
    absent = (key for key in assignments if find_column(key, headers) is None)
    return tuple(Note("column_not_found", text, {"header": quoted(key)}) for key in absent)


def channel_name(name: str) -> str:
    """An assigned name without its unit: "time (ms)" and "time_ms" are both "time"."""
    return "_".join(heading(name).words)


def check_names(assignments: Assignments, channels: Sequence[str]) -> None:
    allowed = [TIME.name, *channels, IGNORE]
    for name in assignments.values():
        if channel_name(name) not in allowed:
            message = f"{quoted(name)} is not a column of this kind. Use {', '.join(allowed)}."
            raise InvalidInput("unknown_field", message, field="columns")


def renamed(headers: Sequence[str], assignments: Assignments, layout: Layout) -> list[str]:
    """The headers with the user's names put in. Others that would compete with them are blank."""
    assigned = assigned_columns(assignments, headers)
    names = set(map(channel_name, assigned.values()))
    cells = list(headers)
    for channel in (TIME, *layout.channels):
        for _, column in matches(channel, headers) if channel.name in names else ():
            cells[column] = ""
    for column, name in assigned.items():
        unit = heading(name).unit or heading(headers[column]).unit
        cells[column] = "" if channel_name(name) == IGNORE else f"{channel_name(name)} {unit}"
    return cells


def channel_columns(headers: Sequence[str], layout: Layout) -> dict[str, list[int]]:
    """Each channel's best columns: more than one if their headers are equally good."""
    has_time = bool(matches(TIME, headers))

    def may_be_signal(header: str) -> bool:
        # "Time,1,2" numbers its signals, but "Lead,1" is a setting.
        if numbers.looks_numeric(header):
            return has_time
        return len(heading(header).words) == 1 or not matches(TIME, [header])

    cells = [header if may_be_signal(header) else "" for header in headers]
    named: dict[str, list[int]] = {}
    for channel in layout.channels:
        taken = {columns[0] for columns in named.values()}
        found = [(rank, column) for rank, column in matches(channel, cells) if column not in taken]
        if found:
            named[channel.name] = [column for rank, column in found if rank == found[0][0]]
    # Beside a named signal, a column such as "data" or "sensor" is something else.
    return {name: found for name, found in named.items() if not is_vague(cells[found[0]])} or named


def choice_warnings(named: Mapping[str, list[int]]) -> tuple[Note, ...]:
    text = N_("Several columns could be {channel}. Column {number} was used.")
    return tuple(
        Note("column_chosen", text, {"channel": name, "number": columns[0] + 1})
        for name, columns in named.items()
        if len(columns) > 1
    )


def assumed_warning(names: Sequence[str]) -> Note:
    text = N_("The file has no header. Its columns were taken to be: {columns}.")
    return Note("columns_assumed", text, {"columns": list(names)})


def missing_columns(
    headers: Sequence[str], layout: Layout, *, first_is_time: bool = False, line: int = 0
) -> InvalidInput:
    """The refusal of a file that has these headers and lacks the wanted columns."""
    named = channel_columns(headers, layout)
    times = {column for _, column in matches(TIME, headers)}
    options = {0: TIME.name} if first_is_time and not times else {}
    used = {*times, *options, *(columns[0] for columns in named.values())}
    others = [column for column, header in enumerate(headers) if header and column not in used]
    unknown = [column for column in others if not is_other_measure(headers[column])]
    wanted = [name for name in layout.usual_channels if name not in named]
    found = quoted(", ".join(filter(None, headers)), 120)
    where = f"The header on line {line}" if line > 0 else "The file"
    message = (
        f"The {wanted[0]} column is missing. {where} has {found}, "
        f"and this kind needs {layout.needs}."
    )
    if not unknown and any(_is_heart_rate(headers[column]) for column in others):
        message += " Heart rates are not a waveform: export the raw signal."
    elif not unknown:
        message += " Export the file again with that signal, or choose another kind."
    if others:
        options |= dict(zip(unknown or others, wanted, strict=False))
        example = " ".join(
            f"--column {quoted(f'{headers[i]}={n}', 90)}" for i, n in options.items()
        )
        message += f" If a column does hold it, rename it or say which, as in: {example}"
    return InvalidInput("missing_columns", message)


def _is_heart_rate(header: str) -> bool:
    return not HEART_RATE_WORDS.isdisjoint({*words(header), "".join(words(header)[:2])})
