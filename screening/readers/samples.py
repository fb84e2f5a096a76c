"""Samples as a file has them, and the Recording that they make once timed and cleaned."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from screening.errors import InvalidInput
from screening.notes import N_, Note
from screening.readers import clock
from screening.recording import Floats, Recording

#: A column with fewer values than this share of the rows is a probe that was not plugged in.
MIN_FILLED_SHARE = 0.1


@dataclass(frozen=True)
class Samples:
    """The wanted columns in the file's order and units, with NaN for blanks."""

    channels: Mapping[str, Floats]
    timestamps: clock.Timestamps | None = None
    #: Each channel's header, with its unit. A channel with no header is absent.
    headers: Mapping[str, str] = field(default_factory=dict)
    stated_rate_hz: float | None = None
    #: Each row's line, for messages. By default rows count from 1.
    lines: clock.Indices | None = None
    #: Each row's place in time, which skips a number for a blank line. By default none is skipped.
    positions: clock.Indices | None = None
    at_least: int = 1
    notes: tuple[Note, ...] = ()

    def to_recording(self, rate_hz: float | None = None) -> Recording:
        """Sort the samples and fill gaps. `rate_hz` is used if the file has no times or rate."""
        names, samples, notes = self._filled_channels()
        blank = np.isnan(samples)
        missing = int(np.count_nonzero(blank.any(axis=0)))
        rows = np.flatnonzero(~blank.all(axis=0))
        if self.timestamps and clock.is_usable(self.timestamps, rows):
            lines = np.arange(1, samples.shape[1] + 1) if self.lines is None else self.lines
            known_hz = rate_hz or self.stated_rate_hz
            timing = clock.by_timestamps(self.timestamps, rows, samples, lines, known_hz)
        else:
            positions = rows
            if self.positions is not None:
                positions = self.positions[rows]
                missing += int(self.positions[-1]) + 1 - self.positions.size
            why = clock.UNUSABLE_TIME if self.timestamps else clock.NO_TIME
            time_s = clock.by_rate(positions, self.stated_rate_hz or rate_hz, why)
            timing = clock.Timing(rows, time_s)
            if self.stated_rate_hz:
                notes += clock.rate_warning(self.stated_rate_hz, rate_hz)
        kept = samples.take(timing.rows, axis=1)
        if timing.rows.size < 2:
            raise no_samples()
        if missing:
            kept = np.array([_interpolate_missing(timing.time_s, channel) for channel in kept])
            text = N_("Rows with blank cells: {count}. The gaps were bridged.")
            notes += (Note("missing_samples", text, {"count": missing}),)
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
            raise no_samples()
        text = N_("The {channel} column is blank, and was not used.")
        notes = (Note("blank_column", text, {"channel": n}) for n in filled if n not in usable)
        return usable, np.array([self.channels[name] for name in usable]), tuple(notes)


def _interpolate_missing(time_s: Floats, channel: Floats) -> Floats:
    known = ~np.isnan(channel)
    return np.interp(time_s, time_s[known], channel[known]) if known.any() else time_s * 0


def no_samples() -> InvalidInput:
    message = "The table holds fewer than two samples. Record or export it again."
    return InvalidInput("no_samples", message)
