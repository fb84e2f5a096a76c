"""A column of timestamps, in any unit and order, to seconds that rise from zero."""

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from screening.errors import InvalidInput
from screening.notes import N_, Note
from screening.readers import limits
from screening.readers.text import quoted
from screening.recording import Floats

Indices = NDArray[np.intp]

SECONDS_PER = {"min": 60.0, "s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9}
#: Units are a thousand apart, so only rates at the two ends of this range can be confused.
SLOWEST_HZ, FASTEST_HZ = 0.9, 12_000.0
#: No camera is faster, so a time column of 0, 1, 2 beside colours counts frames, not ms.
FASTEST_CAMERA_HZ = 500.0
#: A time column with fewer steps has lost its digits, as when a spreadsheet saves 1.7E+12.
MIN_CLOCK_STEPS = 4
#: Clocks of cheap boards run a few percent off their nominal rate.
RATE_TOLERANCE = 0.05
#: Times are rounded to microseconds, so the result does not depend on their unit or origin.
DECIMALS = 6

#: A silence this long in what reaches a computer may be a true pause in the samples.
PAUSE_S = 0.25
#: The rate of arrival is measured over spans of this length.
ARRIVAL_SPAN_S = 4.0
MAX_PAUSES = 1000

NO_TIME = "has no time column"
UNUSABLE_TIME = "has a time column that is blank or hardly moves"
GIVE_RATE = "give the sampling rate (rate_hz, or --rate on the command line)"
SORTED = Note("rows_sorted", N_("The rows were not in order of time, and were sorted."))
REPEATED = Note("repeated_times", N_("Some rows had the same time, and were spaced evenly."))
ASSUMED_MS = Note(
    "time_unit_assumed",
    N_(
        "The time column counts 0, 1, 2 and was read as milliseconds. "
        "If it counts samples, give the sampling rate."
    ),
)


@dataclass(frozen=True)
class Timestamps:
    """A time column as it was written. A row with no time is NaN."""

    values: Floats
    #: A key of SECONDS_PER, or "" where the file does not say.
    unit: str = ""
    #: "" in a table with no header.
    header: str = ""
    fastest_hz: float = FASTEST_HZ
    #: The times, in seconds, at which evenly taken samples reached a computer.
    are_arrivals: bool = False


class Timing(NamedTuple):
    #: The rows to keep, in order, and the time of each.
    rows: Indices
    time_s: Floats
    notes: tuple[Note, ...] = ()


def by_rate(positions: Indices, rate_hz: float | None, why: str) -> Floats:
    """Seconds from the rows' positions, so that a skipped row leaves a gap."""
    if not rate_hz:
        raise InvalidInput(
            "rate_needed",
            f"The file {why}. Add a column `time` in seconds, or {GIVE_RATE}. "
            "If the time has another header, say so with --column HEADER=time.",
        )
    time_s = (positions - positions[0]) / rate_hz
    limits.check_duration(time_s[-1], hint=f"Check the rate, {rate_hz:g} Hz, or send less of it.")
    return np.asarray(time_s.round(DECIMALS))


def is_usable(timestamps: Timestamps, rows: Indices) -> bool:
    """Whether most of these rows have a time, and it moves."""
    known = timestamps.values[rows][np.isfinite(timestamps.values[rows])]
    min_steps = max(min(MIN_CLOCK_STEPS, known.size // 10), 1)
    return 2 * known.size >= rows.size and bool(np.count_nonzero(np.diff(known)) >= min_steps)


def by_timestamps(
    timestamps: Timestamps, rows: Indices, samples: Floats, lines: Indices, rate_hz: float | None
) -> Timing:
    """Give these rows their times from the time column. `rate_hz` helps to find its unit."""
    values = _evened(timestamps.values) if timestamps.are_arrivals else timestamps.values
    rows, notes = _in_order(values, rows[np.isfinite(values[rows])], lines)
    ticks = values[rows] - values[rows[0]]
    if not (steps := np.diff(ticks)).all():
        rows, ticks, spaced = _without_repeats(rows, ticks, samples)
        steps, notes = np.diff(ticks), notes + spaced
    step = float(np.median(steps))
    if not timestamps.unit and step == 1 and (steps >= 1).all() and (ticks % 1 == 0).all():
        if rate_hz or not timestamps.header or timestamps.fastest_hz < 1000:
            why = "numbers its rows 0, 1, 2 where their times should be"
            limits.check_shape(int(ticks[-1]))
            return Timing(rows, by_rate(ticks.astype(np.intp), rate_hz, why), notes)
        notes += (ASSUMED_MS,)
    scale = _seconds_per_tick(timestamps, step, float(ticks[-1]), rate_hz)
    if (span_s := ticks[-1] * scale) > limits.MAX_RECORDING_S:
        limits.check_duration(span_s, hint=_clock_jump_hint(steps, lines[rows]))
    time_s = (ticks * scale).round(DECIMALS)
    if rate_hz:
        notes += rate_warning(1 / float(steps[steps <= 3 * step].mean() * scale), rate_hz)
    if steps.min() * scale < 2 * 10**-DECIMALS:
        distinct = np.diff(time_s, prepend=-1.0) > 0
        rows, time_s = rows[distinct], time_s[distinct]
    return Timing(rows, time_s, notes)


def _evened(arrivals_s: Floats) -> Floats:
    """Even times for samples that arrived in bursts, which would show as false variability.

    True pauses are kept. If no steady rate fits the arrivals, they are returned as they are.
    """
    rows = np.flatnonzero(np.isfinite(arrivals_s))
    time_s = arrivals_s[rows] - arrivals_s[rows[0]]
    span = min(int(np.searchsorted(time_s, ARRIVAL_SPAN_S)), rows.size // 3)
    if span < 1 or (np.diff(time_s) < -PAUSE_S).any():
        return arrivals_s
    steps_s = (time_s[span:] - time_s[:-span]) / (rows[span:] - rows[:-span])
    usual_s = np.quantile(steps_s, 0.5, method="lower")
    if usual_s <= 0:
        return arrivals_s
    even_s = rows * steps_s[np.abs(steps_s / usual_s - 1) < RATE_TOLERANCE].mean()
    delays_s, pauses_s = time_s - even_s, np.zeros(rows.size)
    # After a silence, a backlog arrives at once. Only the delay that remains was a pause.
    after = np.flatnonzero(np.diff(delays_s) > PAUSE_S)[:MAX_PAUSES] + 1
    parts = np.split(delays_s, after)
    for row, (before, since) in zip(after, pairwise(parts), strict=True):
        pause_s = np.median(since[:span]) - np.median(before[-span:])
        pauses_s[row] = pause_s if pause_s > PAUSE_S / 2 else 0
    even_s += pauses_s.cumsum()
    if np.ptp(np.quantile(time_s - even_s, [0.1, 0.9])) > PAUSE_S:
        return arrivals_s
    evened_s = np.full(arrivals_s.size, np.nan)
    evened_s[rows] = even_s
    return evened_s


def _in_order(
    timestamps: Floats, rows: Indices, lines: Indices
) -> tuple[Indices, tuple[Note, ...]]:
    """Sort the rows, unless that would mix two recordings."""
    steps = np.diff(timestamps[rows])
    backward = np.count_nonzero(steps < 0)
    if not backward:
        return rows, ()
    if backward > (steps > 0).sum():
        rows, steps = rows[::-1], -steps[::-1]
        backward = np.count_nonzero(steps < 0)
    order = np.argsort(timestamps[rows], kind="stable")
    if backward > rows.size / 10 > np.count_nonzero(np.diff(timestamps[rows[order]])) / 5:
        raise InvalidInput(
            "unclear_time",
            "The time column goes up and down among a few values, as the gaps between samples do. "
            f"Give the time since the start, or remove the column and {GIVE_RATE}.",
        )
    # Moving one misplaced row or block separates at most three pairs of neighbouring rows.
    if (np.abs(np.diff(order)) != 1).sum() > 10 * backward:
        row = rows[steps.argmin() + 1]
        raise InvalidInput(
            "time_restarts",
            f"At line {lines[row]} the time goes back to {timestamps[row]:.15g} and runs again. "
            "If the file holds two recordings, save each in a file of its own.",
        )
    return rows[order], (SORTED,)


def _without_repeats(
    rows: Indices, ticks: Floats, samples: Floats
) -> tuple[Indices, Floats, tuple[Note, ...]]:
    """Drop rows that were written twice; space out those that share a time of a coarse clock."""
    is_new = np.diff(ticks, prepend=-1.0) > 0
    repeats = np.flatnonzero(~is_new)
    copies = (samples[:, rows[repeats]] == samples[:, rows[repeats - 1]]).all(axis=0)
    if copies.mean() > 0.9:
        return rows[is_new], ticks[is_new], ()
    starts = np.flatnonzero(is_new)
    counts = np.diff(starts, append=ticks.size)
    spacing = np.diff(ticks[starts]) / counts[:-1]
    usual = np.median(spacing)
    spacing = np.append(np.where(spacing > 2 * usual, usual, spacing), usual)
    first = ticks[starts]
    if counts[0] > 1:  # The recording began part of the way through the clock's first tick.
        spacing[0] = min(spacing[0], usual)
        first[0] = first[1] - counts[0] * spacing[0]
    place = np.arange(ticks.size) - starts.repeat(counts)
    return rows, first.repeat(counts) + place * spacing.repeat(counts) - first[0], (REPEATED,)


def _seconds_per_tick(
    timestamps: Timestamps, step: float, span: float, rate_hz: float | None
) -> float:
    """The stated unit, or the one that gives a rate at which a body signal is ever sampled."""
    units = [timestamps.unit] if timestamps.unit else ["s", "ms", "us", "ns"]
    fastest_hz = 2 * FASTEST_HZ if timestamps.unit else timestamps.fastest_hz
    scales = [SECONDS_PER[unit] for unit in units]
    scales = [scale for scale in scales if 1 / fastest_hz <= step * scale <= 1 / SLOWEST_HZ]
    if not scales:
        raise InvalidInput(
            "unclear_time",
            f"The time column {quoted(timestamps.header)} moves by {step:.4g} "
            f"{timestamps.unit or 'units'} a row, which fits no recording. Put its true unit in "
            f"its header, as in `time (ms)`, or remove it and {GIVE_RATE}.",
        )
    slow, fast = scales[0], scales[-1]
    if rate_hz:
        return min(scales, key=lambda scale: abs(np.log(step * scale * rate_hz)))
    # Two units may fit: one gives 1 to 12 Hz, the other a thousand times that. The fast one is
    # chosen if the recording then lasts 8 s, or 1 s where the slow one gives under 5 Hz.
    return fast if span * fast >= (1 if step * slow > 1 / 5 else 8) else slow


def _clock_jump_hint(steps: Floats, lines: Indices) -> str:
    """The lines to check, if one step of the time column is over half of the recording."""
    jump = int(steps.argmax())
    hint = f"The time jumps between lines {lines[jump]} and {lines[jump + 1]}: check them."
    return hint if steps[jump] > steps.sum() / 2 else ""


def rate_warning(found_hz: float, rate_hz: float | None) -> tuple[Note, ...]:
    """A warning if the rate that was given is not the file's own."""
    if not rate_hz or abs(found_hz / rate_hz - 1) <= RATE_TOLERANCE:
        return ()
    text = N_("The file's own rate of {found} samples a second was used, not {given}.")
    return (Note("rate_ignored", text, {"found": f"{found_hz:.4g}", "given": f"{rate_hz:g}"}),)
