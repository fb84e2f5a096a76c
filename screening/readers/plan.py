"""Finding the header and the wanted columns among the first rows of a table."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from screening.errors import InvalidInput
from screening.notes import N_, Note
from screening.readers import numbers
from screening.readers.headers import NOT_A_SIGNAL, TIME, Layout, heading, matches
from screening.readers.rows import TableRow
from screening.readers.text import quoted

#: Titles, comments and device settings may fill this many rows above the samples.
MAX_PREAMBLE_ROWS = 200
MAX_PREAMBLE_CELLS = 10_000
#: Two whole beats at 250 Hz. Over this many rows a signal rises and falls, and time only rises.
INSPECTED_ROWS = 500
#: So many rows of numbers in a row are samples, and not part of a title.
MIN_SAMPLE_ROWS = 5
MAX_TIME_COLUMNS = 4


@dataclass(frozen=True)
class ColumnPlan:
    """Where things are in a table. Columns count from 0."""

    channels: Mapping[str, int]
    #: The columns that may hold the time, the likeliest first.
    times: tuple[int, ...]
    #: Each column's header, followed by its cell in a row of units. Empty without a header.
    headers: tuple[str, ...]
    width: int
    #: The first row of samples.
    first: TableRow
    preamble: tuple[TableRow, ...]
    notes: tuple[Note, ...] = ()

    @property
    def columns(self) -> list[int]:
        return [*self.channels.values(), *self.times]

    def header(self, column: int) -> str:
        return self.headers[column] if self.headers else ""


def find_plan(rows: Iterator[TableRow], layout: Layout) -> ColumnPlan:
    head = _first_rows(rows)
    candidates = [(row, _channel_columns(row, layout)) for row in head if not _is_samples(row)]
    width = len(head[-1].cells) if head else 0
    scored = [
        ((len(named) + bool(matches(TIME, row.cells)), len(row.cells) == width), row, named)
        for row, named in candidates
        if len(named) >= layout.at_least and not _is_title_or_setting(row, named, width)
    ]
    if not scored:
        return _plan_without_header(head, rows, layout)
    _, header, named = max(scored, key=lambda entry: entry[0])
    return _plan_from_header(header, named, head, layout)


def _first_rows(rows: Iterator[TableRow]) -> list[TableRow]:
    """The rows down to the end of the first run of samples."""
    head: list[TableRow] = []
    run = cells = 0
    for row in rows:
        head.append(row)
        run = run + 1 if _is_samples(row) else 0
        cells += len(row.cells)
        if run == MIN_SAMPLE_ROWS or len(head) > MAX_PREAMBLE_ROWS or cells > MAX_PREAMBLE_CELLS:
            break
    return head


def _is_samples(row: TableRow) -> bool:
    return 2 * sum(map(numbers.looks_numeric, row.cells)) > sum(map(bool, row.cells))


def _is_title_or_setting(row: TableRow, named: Mapping[str, list[int]], width: int) -> bool:
    """A title such as "PPG recording", or a setting such as "Red gain, 4", above wider rows."""
    if len(row.cells) == 1 and width > 1:
        # Rows of two may be single numbers with a decimal comma.
        return width > 2 or len(heading(row.cells[0]).words) > 1
    has_number = any(map(numbers.looks_numeric, row.cells[1:]))
    return has_number and len(named) == 1 and not matches(TIME, row.cells)


def _channel_columns(row: TableRow, layout: Layout) -> dict[str, list[int]]:
    """Each channel's best columns: more than one if their headers are equally good."""
    cells = [
        "" if matches(TIME, [cell]) and len(heading(cell).words) > 1 else cell for cell in row.cells
    ]
    named: dict[str, list[int]] = {}
    for channel in layout.channels:
        taken = {columns[0] for columns in named.values()}
        found = [(rank, column) for rank, column in matches(channel, cells) if column not in taken]
        if found:
            named[channel.name] = [column for rank, column in found if rank == found[0][0]]
    return named


def _plan_from_header(
    header: TableRow, named: dict[str, list[int]], head: list[TableRow], layout: Layout
) -> ColumnPlan:
    channels = {name: columns[0] for name, columns in named.items()}
    times = [column for _, column in matches(TIME, header.cells) if column not in channels.values()]
    below = [row for row in head if row.line > header.line]
    wanted = [*channels.values(), *times]
    samples = (row for row in below if any(numbers.looks_numeric(row.cell(i)) for i in wanted))
    if (first := next(samples, None)) is None:
        raise InvalidInput(
            "no_samples",
            f"There are no numbers under the header on line {header.line}. "
            f"The table needs {layout.needs}, with one sample a row.",
        )
    units = [row for row in below if row.line < first.line and len(row.cells) > min(wanted)]
    headers = tuple(
        " ".join([cell, *(row.cell(i) for row in units if len(heading(row.cell(i)).words) == 1)])
        for i, cell in enumerate(header.cells)
    )
    text = N_("Several columns could be {channel}. Column {number} was used.")
    notes = tuple(
        Note("column_chosen", text, {"channel": name, "number": columns[0] + 1})
        for name, columns in named.items()
        if len(columns) > 1
    )
    preamble = tuple(row for row in head if row.line < header.line)
    times = times[:MAX_TIME_COLUMNS]
    return ColumnPlan(channels, tuple(times), headers, len(headers), first, preamble, notes)


def _plan_without_header(
    head: list[TableRow], rest: Iterator[TableRow], layout: Layout
) -> ColumnPlan:
    more = [row for _, row in zip(range(INSPECTED_ROWS), rest, strict=False)]
    start = max((i + 1 for i, row in enumerate(head) if not _is_samples(row)), default=0)
    preamble, samples = head[:start], [row for row in head[start:] + more if _is_samples(row)]
    if not samples:
        raise _no_columns(head[0] if head else None, layout)
    width = Counter(len(row.cells) for row in samples).most_common(1)[0][0]
    has_time = width > 1 and _first_column_is_time(samples)
    if not has_time and _is_split_at_decimal_comma(samples):
        width = 1
    above = [cell for cell in preamble[-1].cells if cell] if preamble else []
    # A list of heart rates is no waveform, although its header may look like a title.
    is_derived = len(above) == width == 1 and not NOT_A_SIGNAL.isdisjoint(heading(above[0]).words)
    if len(above) >= width > 1 or (is_derived and not re.search(r"\d", above[0])):
        raise _no_columns(preamble[-1], layout)
    if (names := layout.unnamed.get(width - has_time)) is None:
        raise InvalidInput(
            "header_needed",
            f"The table has {width} columns and no header, so it is not clear what they hold. "
            f"Add a first line that names them: it needs {layout.needs}.",
        )
    text = N_("The file has no header. Its columns were taken to be: {columns}.")
    note = Note("columns_assumed", text, {"columns": ["time"] * has_time + list(names)})
    channels = {name: column for column, name in enumerate(names, start=has_time)}
    notes = (note,) if width > 1 or len(above) == 1 else ()
    return ColumnPlan(channels, (0,) * has_time, (), width, samples[0], tuple(preamble), notes)


def _first_column_is_time(samples: list[TableRow]) -> bool:
    """Whether the first column is a clock: it runs one way, and a signal rises and falls."""
    values = numbers.parse("".join(f"{row.cells[0]}\n" for row in samples)).values
    steps = [b - a for a, b in pairwise(values[np.isfinite(values)].tolist()) if a != b]
    rising = sum(step > 0 for step in steps)
    return bool(steps) and not 0.05 < rising / len(steps) < 0.95


def _is_split_at_decimal_comma(samples: list[TableRow]) -> bool:
    """Whether the rows are one column of numbers like 27,648, cut in two as if by a delimiter."""
    if not all(re.fullmatch(r"[-−]?\d+( \d+)?", " ".join(row.cells)) for row in samples):
        return False
    # Unlike a second signal, the digits after a decimal mark jump about from row to row.
    fractions = np.array([float(f"0.{row.cell(1)}") for row in samples])
    return fractions.size > 1 and bool(np.abs(np.diff(fractions)).mean() > 0.15)


def _no_columns(row: TableRow | None, layout: Layout) -> InvalidInput:
    found = f"Line {row.line} has {quoted(', '.join(row.cells), 80)}" if row else "It is blank"
    return InvalidInput(
        "missing_columns",
        f"This is not a recording of this kind. The table needs {layout.needs}. {found}. "
        "Choose another file, or rename the columns.",
    )
