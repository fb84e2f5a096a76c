"""ECG files. Every lead that might hold the heartbeat is kept, in mV. The analysis picks one."""

from dataclasses import replace
from typing import IO

import numpy as np

from screening.fields import RATE, Inputs
from screening.kinds import Progress, Reader
from screening.notes import N_, Note
from screening.readers.headers import VAGUE, Channel, Layout, heading
from screening.readers.table import SIGNAL_FILES, read_samples
from screening.recording import Floats, Recording

LEADS = ("ecg", "ecg_2", "ecg_3")
#: Best first. Shimmer calls its ECG channels EMG or ExG in some modes.
LEAD = Channel(
    "ecg",
    ("ecg", "ekg", "leadii", "mlii", "ii", "leadi", "lead", "ecgmv", "ecguv", "экг", "exg", "emg"),
    whole_spellings=(
        *("i", "iii", "voltage", "mv", "uv", "microvolts", "millivolts", *VAGUE),
        *("v1", "v2", "v5", "sample"),
    ),
)
LAYOUT = Layout(
    channels=tuple(replace(LEAD, name=name) for name in LEADS),
    needs="`time` and `ecg`",
    unnamed={count: LEADS[:count] for count in (1, 2, 3)},
)

MV_PER = {"V": 1000.0, "mV": 1.0, "uV": 0.001}
#: The heights that a beat can have in each unit, with a wide margin around 0.15 to 5 mV.
BEAT_HEIGHTS = {"V": (0, 0.01), "mV": (0.01, 10), "uV": (150, 10_000)}
#: A flat line is small too, but has few distinct values.
MIN_DISTINCT_VALUES = 30
UNIT_ASSUMED = N_("The ECG has no unit. From its size it was read as {unit}.")
COUNTS = Note(
    "unit_assumed",
    N_(
        "The ECG has no unit and seems to be converter counts. The heights of its waves are not mV."
    ),
)


def _read(file: IO[bytes], inputs: Inputs, progress: Progress | None = None) -> Recording:
    samples = read_samples(file, LAYOUT, inputs)
    recording = samples.to_recording(inputs.get(RATE.name))
    # The analysis chooses among the leads, so there is no choice to warn of here.
    notes = [note for note in recording.warnings if note.code != "column_chosen"]
    channels = {}
    for name, values in recording.channels.items():
        unit = heading(samples.headers.get(name, "")).unit
        scale, note = (
            (MV_PER[unit], None) if unit in MV_PER else _scale(values, recording.duration_s)
        )
        channels[name] = values * scale
        if note and note not in notes:
            notes.append(note)
    return Recording(recording.time_s, channels, tuple(notes))


def _scale(values: Floats, duration_s: float) -> tuple[float, Note | None]:
    """The mV in one step of values that have no unit, and a warning unless that is 1."""
    # Each two-second part holds a beat and little drift.
    parts = np.array_split(values, min(max(int(duration_s / 2), 1), values.size))
    height = float(np.median([np.ptp(part) for part in parts]))
    unit = next((unit for unit, (low, high) in BEAT_HEIGHTS.items() if low <= height < high), None)
    if unit is None:
        return 1 / height, COUNTS
    if unit == "mV" or (unit == "V" and np.unique(values).size <= MIN_DISTINCT_VALUES):
        return 1.0, None
    return MV_PER[unit], Note("unit_assumed", UNIT_ASSUMED, {"unit": unit.replace("u", "µ")})


ECG = Reader(_read, f"{SIGNAL_FILES},.atc", channels=LEADS[:1])
