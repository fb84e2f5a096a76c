"""A file of samples, in any format but sound and video, to the columns that a kind wants."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import tee
from typing import IO

import numpy as np

from screening.errors import InvalidInput
from screening.fields import RATE, Inputs
from screening.kinds import COLUMNS, Progress, Reader
from screening.readers import clock, devices, edf, kardia, limits, matlab, sideways
from screening.readers.cells import Cells, read_fast, read_tolerant
from screening.readers.columns import Assignments
from screening.readers.delimited import Delimited
from screening.readers.headers import Layout, heading, matches, words
from screening.readers.plan import ColumnPlan, find_plan
from screening.readers.rows import Export, TableRow
from screening.readers.samples import Samples, no_samples
from screening.readers.sheets import open_table
from screening.readers.signals import choose_signals
from screening.recording import Floats, Recording

#: For file pickers and folders.
TABLES = ".csv,.tsv,.txt,.json,.xlsx"
SIGNAL_FILES = f"{TABLES},.log,.edf,.mat"
#: Each has `recognises(data)` and `read(data)`, which gives its named signals.
BINARY_FORMATS = (edf, kardia, matlab)
STATED_RATE = re.compile(
    r"\b(?:sampl\w+[ _]?(?:rate|freq\w*)|frame[ _]?rate|rate_hz|fps|fs)\b[\s:=,]*"
    r"(?:\(?hz\)?[\s:=,]*)?(\d{1,5}(?:[.,]\d+)?)(?![\d.,]* ?(?:k|ms))",
    re.IGNORECASE,
)


def table_reader(layout: Layout) -> Reader:
    """The reader of a kind that needs its columns and nothing more."""

    def read(file: IO[bytes], inputs: Inputs, progress: Progress | None = None) -> Recording:
        return read_samples(file, layout, inputs).to_recording(inputs.get(RATE.name))

    return Reader(read, SIGNAL_FILES, channels=layout.names)


def read_samples(file: IO[bytes], layout: Layout, inputs: Inputs) -> Samples:
    """Find and read the columns of `layout`, or raise InvalidInput."""
    data, assignments = limits.read_bytes(file), inputs.get(COLUMNS, {})
    for binary in BINARY_FORMATS:
        if binary.recognises(data):
            return choose_signals(binary.read(data), layout, assignments)
    source = open_table(data)
    if not isinstance(source, Delimited):
        return _from_sheets(source, layout, assignments)
    if upright := sideways.turned_upright(source.text):
        source = Delimited(upright, "\t")
    export = devices.as_plain_table(source.rows())
    is_spaced = source.delimiter == " " and not export.is_converted
    rows, plan = _with_plan(export, layout, assignments, source if is_spaced else None)
    cells = None if export.is_converted else read_fast(source, plan)
    cells = cells or read_tolerant(rows, plan)
    if not source.text.endswith("\n"):
        cells = _without_cut_off_row(cells)
    return _samples(cells, plan, export, layout)


def _with_plan(
    export: Export, layout: Layout, assignments: Assignments, spaced: Delimited | None = None
) -> tuple[Iterator[TableRow], ColumnPlan]:
    head, rows = tee(export.rows)
    return rows, find_plan(head, layout, assignments, spaced)


def _from_sheets(
    sheets: Iterator[Iterator[TableRow]], layout: Layout, assignments: Assignments
) -> Samples:
    """The first sheet that names the wanted columns, or else the first usable one."""
    refusal, chosen = None, None
    for sheet in sheets:
        try:
            export = devices.as_plain_table(sheet)
            rows, plan = _with_plan(export, layout, assignments)
        except InvalidInput as error:
            refusal = refusal or error
            continue
        if plan.headers or not chosen:
            chosen = rows, plan, export
        if plan.headers:
            break
    if not chosen:
        raise refusal or no_samples()
    rows, plan, export = chosen
    return _samples(read_tolerant(rows, plan), plan, export, layout)


def _without_cut_off_row(cells: Cells) -> Cells:
    """Drop an unfinished last line if a cell is missing, or jumps (2059 cut to 20)."""
    values = cells.values[~np.isnan(cells.values[:, :-1]).all(axis=1)]
    if values.shape[1] < 3:
        return cells
    steps = np.abs(np.diff(values))
    if (steps[:, -1] <= np.fmax.reduce(steps[:, :-1], axis=1) * 1.5).all():
        return cells
    return cells.first(cells.lines.size - 1)


def _samples(cells: Cells, plan: ColumnPlan, export: Export, layout: Layout) -> Samples:
    timestamps = _timestamps(cells, plan, layout) if plan.times else None
    positions = cells.counted_positions() if plan.counter else None
    if positions is None and export.blank_lines_are_samples:
        positions = cells.positions()
    return Samples(
        dict(zip(plan.channels, cells.values, strict=False)),
        timestamps and replace(timestamps, are_arrivals=export.times_are_arrivals),
        headers={name: plan.header(column) for name, column in plan.channels.items()},
        stated_rate_hz=export.rate_hz or _stated_rate_hz(plan.preamble, layout),
        lines=cells.lines,
        positions=positions,
        at_least=layout.at_least,
        notes=(*export.notes, *plan.notes, *(() if timestamps else cells.text_warning())),
    )


def _stated_rate_hz(preamble: tuple[TableRow, ...], layout: Layout) -> float | None:
    """The rate in a line above the samples, such as "Sample Rate,512 hertz".

    Of several that differ, only one that is named for the wanted signal is used.
    """
    stated = [found for row in preamble if (found := STATED_RATE.search(row.text[:200]))]
    names = {word for channel in layout.channels for word in channel.spellings if len(word) > 2}
    own = [found for found in stated if not names.isdisjoint(words(found.string))]
    # "1,000" is a thousand, since no signal is sampled once a second.
    numbers = (re.sub(r"^([1-9])[.,](\d{3})$", r"\1\2", found[1]) for found in own or stated)
    rates = [rate for number in numbers if (rate := float(number.replace(",", ".")))]
    # A camera may state both 30 and the 29.97 that it reached.
    return rates[0] if rates and not clock.rate_warning(min(rates), max(rates)) else None


def _timestamps(cells: Cells, plan: ColumnPlan, layout: Layout) -> clock.Timestamps:
    """The best-named time column, unless another has a much finer resolution."""
    signals = len(plan.channels)
    times = cells.values[signals:]
    best = 0
    if len(times) > 1:
        _check_one_clock(times, plan, layout)
        moves = (np.abs(np.diff(times)) > 0).sum(axis=1)
        best = int((moves >= 0.9 * moves.max()).argmax())
    header = plan.header(plan.times[best])
    unit = cells.units[signals + best] or heading(header).unit
    values = times[best]
    # Some apps write a row of zeros before the first frame, whatever their clock says.
    if values.size > 2 and not cells.values[:, 0].any():
        far = abs(values[1]) > 1000 * abs(values[2] - values[1]) > 0
        values[0] = np.nan if far else 0
    return clock.Timestamps(values, unit if unit in clock.SECONDS_PER else "", header)


def _check_one_clock(times: Floats, plan: ColumnPlan, layout: Layout) -> None:
    headers = [plan.header(column) for column in plan.times]
    own = {column for channel in layout.channels for _, column in matches(channel, headers)}
    if not all(np.array_equal(times[min(own)], times[i], equal_nan=True) for i in own):
        raise InvalidInput(
            "several_clocks",
            "The channels have time columns of their own, which differ. "
            "Record them on one clock, and keep one `time` column.",
        )
