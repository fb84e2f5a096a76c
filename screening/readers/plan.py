"""Finding the header and the wanted columns among the first rows of a table."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import islice, tee

import numpy as np

from screening.errors import InvalidInput
from screening.notes import Note
from screening.readers import columns, numbers
from screening.readers.columns import Assignments
from screening.readers.delimited import Delimited
from screening.readers.headers import (
    COUNTERS,
    TIME,
    UNITS,
    Layout,
    heading,
    is_other_measure,
    matches,
    words,
)
from screening.readers.rows import TableRow
from screening.readers.spaced import SpacedTable
from screening.readers.text import quoted

#: Titles, comments and device settings may fill this many rows above the samples.
MAX_PREAMBLE_ROWS = 200
MAX_PREAMBLE_CELLS = 10_000
#: Two whole beats at 250 Hz. Over this many rows a signal rises and falls, and time only rises.
INSPECTED_ROWS = 500
#: So many rows of numbers in a row are samples, and not part of a title.
MIN_SAMPLE_ROWS = 5
MAX_TIME_COLUMNS = 4
#: A recording may begin with minutes of missing samples, while the sensor is put on.
MAX_SEARCHED_ROWS = 100_000
#: "len:4" or "gain = 2", as in a board's start-up messages.
SETTING = re.compile(r"[^\W\d][\w ]*[:=] *\d")
#: A date, a time of day or Unix time.
START_TIME = re.compile(r".*\d:\d\d.*|[12]\d{9}(?:\d{3})?(?:[.,]\d+)?")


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
    #: The header as the file has it, which may come again among the samples.
    header_cells: list[str] = field(default_factory=list)
    #: Without times, the column that may number the samples, and so show those that were lost.
    counter: tuple[int, ...] = ()

    @property
    def columns(self) -> list[int]:
        return [*self.channels.values(), *self.times, *self.counter]

    def header(self, column: int) -> str:
        return self.headers[column] if self.headers else ""


def find_plan(
    rows: Iterator[TableRow],
    layout: Layout,
    assignments: Assignments,
    spaced: Delimited | None = None,
) -> ColumnPlan:
    """`spaced` is the rows' text, if only spaces part their cells."""
    rows = (
        row
        for row in islice(rows, MAX_SEARCHED_ROWS)
        if not all(map(numbers.is_missing, row.cells))
    )
    head = _first_rows(rows)
    if spaced:
        ahead, rows = tee(rows)
        head = _with_whole_names(head, ahead, spaced, layout, assignments)
    header = _header_by_names(head, layout)
    if header and not assignments:
        return _plan_from_header(header, header.cells, head, layout)
    table = _table_start(head, rows)
    header = _header_by_assignments(head, assignments) or header or table.header
    cells = header.cells if header else [""] * table.width
    if table.samples and (assigned := columns.assigned_columns(assignments, cells)):
        names = columns.renamed(cells, assignments, layout)
        if table.has_time and not header and 0 not in assigned and not matches(TIME, names):
            names[0] = TIME.name
        header = header or TableRow(table.samples[0].line - 1, cells)
    else:
        names = cells
    if header and len(columns.channel_columns(names, layout)) >= layout.at_least:
        plan = _plan_from_header(header, names, head, layout)
    elif header and any(cells) and (len(cells) > 1 or _names_something_else(cells[0])):
        shown = [name.strip() or cell for name, cell in zip(names, cells, strict=True)]
        raise columns.missing_columns(shown, layout, first_is_time=table.has_time, line=header.line)
    else:
        plan = _plan_without_header(table, layout, may_assume=names == cells)
    return replace(plan, notes=columns.not_found_warnings(assignments, cells) + plan.notes)


def _with_whole_names(
    head: list[TableRow],
    rest: Iterator[TableRow],
    source: Delimited,
    layout: Layout,
    assignments: Assignments,
) -> list[TableRow]:
    """The rows, with a header such as "time finger pulse" in as many cells as there are columns."""
    table = _table_start(head, rest)
    header = _header_by_assignments(head, assignments) or _header_by_names(head, layout)
    if not table.samples or not (header := header or table.header):
        return head
    width = _usual_width(table.samples)
    cells = SpacedTable(source, header, table.samples, width, layout, assignments).header_cells()
    return [row._replace(cells=cells) if row.cells == header.cells else row for row in head]


def _usual_width(samples: list[TableRow]) -> int:
    return Counter(len(row.cells) for row in samples).most_common(1)[0][0]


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
    """Whether most cells are numbers. "Time,1,2" is a header all the same."""
    first, *rest = row.cells
    is_numbered = rest in (list(map(str, range(start, start + len(rest)))) for start in (0, 1))
    if first[:1].isalpha() and ((len(rest) > 1 and is_numbered) or words(first) == (TIME.name,)):
        return False
    return 2 * sum(map(numbers.looks_numeric, row.cells)) > sum(map(bool, row.cells))


def _header_by_names(head: list[TableRow], layout: Layout) -> TableRow | None:
    """The row that names the most wanted columns, if any names enough."""
    width = len(head[-1].cells) if head else 0
    scored = [
        ((len(named) + bool(matches(TIME, row.cells)), len(row.cells) == width), row)
        for row in head
        if not _is_samples(row)
        and len(named := columns.channel_columns(row.cells, layout)) >= layout.at_least
        and not _is_title_or_setting(row, named, width)
    ]
    return max(scored, key=lambda entry: entry[0])[1] if scored else None


def _header_by_assignments(head: list[TableRow], assignments: Assignments) -> TableRow | None:
    """The last row that has the most of the headers that the user named."""
    by_text = {key: name for key, name in assignments.items() if not key.isdecimal()}
    rows = [row for row in reversed(head) if not _is_samples(row)]
    counts = [len(columns.assigned_columns(by_text, row.cells)) for row in rows]
    return rows[counts.index(max(counts))] if any(counts) else None


def _is_title_or_setting(row: TableRow, named: Mapping[str, list[int]], width: int) -> bool:
    """A title such as "PPG recording", or a setting such as "Red gain, 4", above wider rows."""
    if len(row.cells) == 1 and width > 1:
        # Rows of two may be single numbers with a decimal comma.
        return width > 2 or len(heading(row.cells[0]).words) > 1
    has_number = any(map(numbers.looks_numeric, row.cells[1:]))
    return has_number and len(named) == 1 and not matches(TIME, row.cells)


def _names_something_else(title: str) -> bool:
    """Whether the line above one column is a header such as "Heart rate", and no mere title."""
    is_short = len(heading(title).words) <= 3 and not re.search(r"[:=]|\d\d", title)
    return is_short and (is_other_measure(title) or bool(matches(TIME, [title])))


def _plan_from_header(
    header: TableRow, names: list[str], head: list[TableRow], layout: Layout
) -> ColumnPlan:
    """`names` are the header's cells, after any renaming by the user."""
    named = columns.channel_columns(names, layout)
    channels = {name: found[0] for name, found in named.items()}
    times = [column for _, column in matches(TIME, names) if column not in channels.values()]
    below = [row for row in head if row.line > header.line]
    wanted = [*channels.values(), *times]
    samples = (row for row in below if any(numbers.looks_numeric(row.cell(i)) for i in wanted))
    if (first := next(samples, None)) is None:
        raise InvalidInput(
            "no_samples",
            f"There are no numbers under the header on line {max(header.line, 1)}. "
            f"The table needs {layout.needs}, with one sample a row.",
        )
    if not times:
        _check_one_signal_a_column([row for row in below if row.line >= first.line])
    is_counted = header.cells == names and "".join(words(names[0])) in COUNTERS and len(names) > 1
    units = [row for row in below if row.line < first.line and len(row.cells) > min(wanted)]
    headers = tuple(
        " ".join([cell, *(row.cell(i) for row in units if len(heading(row.cell(i)).words) == 1)])
        for i, cell in enumerate(names)
    )
    return ColumnPlan(
        channels,
        tuple(times[:MAX_TIME_COLUMNS]),
        headers,
        len(headers),
        first,
        preamble=tuple(row for row in head if row.line <= header.line and row is not header),
        notes=columns.choice_warnings(named),
        header_cells=header.cells,
        counter=(0,) if is_counted and not times and first.cell(0).isdecimal() else (),
    )


def _check_one_signal_a_column(rows: list[TableRow]) -> None:
    """Rows labelled red, ir, red, ir would be read as one signal at a fraction of its speed."""
    for labels in zip(*(row.cells for row in rows), strict=False):
        period = len(set(labels))
        are_words = all(label[:1].isalpha() and not numbers.is_missing(label) for label in labels)
        if are_words and 1 < period < len(labels) - 1 and labels[period:] == labels[:-period]:
            raise InvalidInput(
                "not_a_table",
                f"The rows take turns between {quoted(', '.join(labels[:period]))}. "
                "Keep the rows of one signal, or give each signal a column of its own.",
            )


@dataclass(frozen=True)
class _TableStart:
    """The top of a table, judged by where its numbers are and not by its headers."""

    preamble: list[TableRow]
    samples: list[TableRow]
    width: int = 0
    has_time: bool = False

    @property
    def header(self) -> TableRow | None:
        """The row above the samples if it is as wide as they are, but not a row of units."""
        found = None
        for row in reversed(self.preamble[-2:] if self.samples else []):
            is_units = found and any("".join(words(cell)) in UNITS for cell in found.cells)
            is_settings = all(map(SETTING.match, row.cells)) and self.width > 1
            if len(row.cells) >= self.width and not is_settings and (not found or is_units):
                found = row
            else:
                break
        return None if found and self.width == 1 < len(found.cells) else found


def _table_start(head: list[TableRow], rest: Iterator[TableRow]) -> _TableStart:
    start = max((i + 1 for i, row in enumerate(head) if not _is_samples(row)), default=0)
    samples = list(filter(_is_samples, [*head[start:], *islice(rest, INSPECTED_ROWS)]))
    if not samples:
        return _TableStart(head, [])
    width = _usual_width(samples)
    has_time = width > 1 and numbers.runs_one_way([row.cells[0] for row in samples])
    if not has_time and _is_split_at_decimal_comma(samples):
        width = 1
    return _TableStart(head[:start], samples, width, has_time)


def _plan_without_header(table: _TableStart, layout: Layout, *, may_assume: bool) -> ColumnPlan:
    if not table.samples:
        raise InvalidInput(
            "missing_columns",
            f"The file has no rows of plain numbers. This kind needs {layout.needs}, with one "
            "sample a row. If it comes from a device, it may be cut off: export it again.",
        )
    names = layout.unnamed.get(table.width - table.has_time)
    if names is None or not may_assume:
        numbered = zip(
            range(1 + table.has_time, table.width + 1), layout.usual_channels, strict=False
        )
        example = " ".join(f"--column {number}={name}" for number, name in numbered)
        raise InvalidInput(
            "header_needed",
            f"The table has {table.width} columns and no header, so it is not clear what they "
            f"hold. It needs {layout.needs}. Add a first line that names them, or say what they "
            f"are by number, as in: {example}",
        )
    has_title = bool(table.preamble) and len(table.preamble[-1].cells) == 1
    note = columns.assumed_warning([TIME.name] * table.has_time + list(names))
    return ColumnPlan(
        channels={name: column for column, name in enumerate(names, start=table.has_time)},
        times=(0,) * table.has_time,
        headers=(),
        width=table.width,
        first=_first_sample(table),
        preamble=tuple(table.preamble),
        notes=(note,) if table.width > 1 or has_title else (),
    )


def _first_sample(table: _TableStart) -> TableRow:
    """The first row of numbers, unless it is a start time or pandas' header of 0, 1, 2."""
    if len(table.samples) < INSPECTED_ROWS:
        return table.samples[0]
    first, second = table.samples[:2]
    is_start = START_TIME.fullmatch(first.text) and not START_TIME.fullmatch(second.text)
    is_numbered = first.cells == list(map(str, range(table.width)))
    return second if is_start or is_numbered else first


def _is_split_at_decimal_comma(samples: list[TableRow]) -> bool:
    """Whether the rows are one column of numbers like 27,648, cut in two as if by a delimiter."""
    if not all(re.fullmatch(r"[-−]?\d+( \d+)?", " ".join(row.cells)) for row in samples):
        return False
    # No whole number is written as -0, and none as 0123 beside a first column that has no padding.
    firsts = {row.cells[0] for row in samples}
    if not any(re.match(r"0\d", cell) for cell in firsts) and (
        "-0" in firsts
        or (len(firsts) > 1 and any(re.match(r"0\d", row.cell(1)) for row in samples))
    ):
        return True
    # Unlike a second signal, the digits after a decimal mark jump about from row to row.
    fractions = np.array([float(f"0.{row.cell(1)}") for row in samples])
    return fractions.size > 1 and bool(np.abs(np.diff(fractions)).mean() > 0.15)
