"""A table of samples (CSV, xlsx or JSON) to a Recording, given the columns that are wanted."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import tee

import numpy as np

from screening.errors import InvalidInput
from screening.notes import N_, Note
from screening.readers import clock
from screening.readers.cells import Cells, read_fast, read_tolerant
from screening.readers.delimited import Delimited
from screening.readers.headers import Layout, heading, matches
from screening.readers.plan import ColumnPlan, find_plan
from screening.readers.rows import TableRow
from screening.readers.sheets import open_table
from screening.recording import Floats, Recording

#: A column with fewer values than this share of the rows is a probe that was not plugged in.
MIN_FILLED_SHARE = 0.1
STATED_RATE = re.compile(
    r"\b(?:sampl\w+[ _]?(?:rate|freq\w*)|frame[ _]?rate|rate_hz|fps|fs)\b[\s:=,]*"
    r"(?:\(?hz\)?[\s:=,]*)?(\d{1,5}(?:[.,]\d+)?)(?![\d.,]* ?(?:k|ms))",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Table:
    """The wanted columns as the file has them: in its order and units, with NaN for blanks."""

    channels: Mapping[str, Floats]
    #: Each channel's unit from its header or a row of units: "V", "mV", "uV" or "".
    units: Mapping[str, str]
    #: The rows above the header, or above the samples if there is none.
    preamble: tuple[TableRow, ...]
    timestamps: clock.Timestamps | None
    lines: clock.Indices
    at_least: int = 1
    notes: tuple[Note, ...] = ()

    @property
    def stated_rate_hz(self) -> float | None:
        """The rate in a line above the samples, such as "Sample Rate,512 hertz"."""
        for row in self.preamble:
            if stated := STATED_RATE.search(",".join(row.cells)[:200]):
                return float(stated[1].replace(",", ".")) or None
        return None

    def to_recording(self, rate_hz: float | None = None) -> Recording:
        """Sort the samples and fill gaps. `rate_hz` is used if the file has no times or rate."""
        names, samples, notes = self._filled_channels()
        blank = np.isnan(samples)
        rows = np.flatnonzero(~blank.all(axis=0))
        stated_hz = self.stated_rate_hz
        if self.timestamps is None:
            timing = clock.by_rate(rows, stated_hz or rate_hz)
            if stated_hz:
                notes += clock.rate_warning(stated_hz, rate_hz)
        else:
            timing = clock.by_timestamps(
                self.timestamps, rows, samples, self.lines, rate_hz or stated_hz
            )
        kept = samples.take(timing.rows, axis=1)
        if timing.rows.size < 2:
            raise _no_samples()
        if blanks := int(np.count_nonzero(blank.any(axis=0))):
            kept = np.array([_interpolate_missing(timing.time_s, channel) for channel in kept])
            text = N_("Rows with blank cells: {count}. The gaps were bridged.")
            notes += (Note("missing_samples", text, {"count": blanks}),)
        channels = dict(zip(names, kept, strict=True))
        # If too few probes are left, keep the blank ones as zeros: the analysis will name them.
        for name in self.channels if len(channels) < self.at_least else ():
            channels.setdefault(name, np.zeros_like(timing.time_s))
        return Recording(timing.time_s, channels, (*self.notes, *timing.notes, *notes))

    def _filled_channels(self) -> tuple[list[str], Floats, tuple[Note, ...]]:
        filled = {name: np.count_nonzero(~np.isnan(x)) for name, x in self.channels.items()}
        enough = max(2, MIN_FILLED_SHARE * max(filled.values()))
        usable = [name for name, count in filled.items() if count >= enough]
        if not usable:
            raise _no_samples()
        text = N_("The {channel} column is blank, and was not used.")
        notes = (Note("blank_column", text, {"channel": n}) for n in filled if n not in usable)
        return usable, np.array([self.channels[name] for name in usable]), tuple(notes)


def read_table(data: bytes, layout: Layout) -> Table:
    """Find and read the columns of `layout`, or raise InvalidInput."""
    source = open_table(data)
    if not isinstance(source, Delimited):
        return _first_table(source, layout)
    plan = find_plan(source.rows(), layout)
    cells = read_fast(source, plan) or read_tolerant(source.rows(), plan)
    return _table(
        cells if source.text.endswith("\n") else _without_cut_off_row(cells), plan, layout
    )


def _first_table(sheets: Iterator[Iterator[TableRow]], layout: Layout) -> Table:
    """The first sheet that names the wanted columns, or else the first usable one."""
    refusal, chosen = None, None
    for sheet in sheets:
        head, rows = tee(sheet)
        try:
            plan = find_plan(head, layout)
        except InvalidInput as error:
            refusal = refusal or error
            continue
        del head  # Otherwise `tee` keeps every row in memory.
        if plan.headers or not chosen:
            chosen = rows, plan
        if plan.headers:
            break
    if not chosen:
        raise refusal or _no_samples()
    return _table(read_tolerant(*chosen), chosen[1], layout)


def _without_cut_off_row(cells: Cells) -> Cells:
    """Drop an unfinished last line if a cell is missing, or jumps (2059 cut to 20)."""
    values = cells.values[~np.isnan(cells.values[:, :-1]).all(axis=1)]
    if values.shape[1] < 3:
        return cells
    steps = np.abs(np.diff(values))
    if (steps[:, -1] <= np.fmax.reduce(steps[:, :-1], axis=1) * 1.5).all():
        return cells
    return Cells(cells.values[:, :-1], cells.lines[:-1], cells.units)


def _table(cells: Cells, plan: ColumnPlan, layout: Layout) -> Table:
    channels = dict(zip(plan.channels, cells.values, strict=False))
    units = {name: heading(plan.header(column)).unit for name, column in plan.channels.items()}
    timestamps = _timestamps(cells, plan, layout) if plan.times else None
    return Table(
        channels, units, plan.preamble, timestamps, cells.lines, layout.at_least, plan.notes
    )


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


def _interpolate_missing(time_s: Floats, channel: Floats) -> Floats:
    known = ~np.isnan(channel)
    return np.interp(time_s, time_s[known], channel[known]) if known.any() else time_s * 0


def _no_samples() -> InvalidInput:
    message = "The table holds fewer than two samples. Record or export it again."
    return InvalidInput("no_samples", message)
