"""ECG files: tables, the exports of watches and chest straps, EDF and Kardia.

Every lead that might hold the heartbeat is kept, in mV, and the analysis picks the clearest.
Channels are named here and never from the file, and no message quotes the lines above the
samples, where devices write the patient's name and birth date.
"""

import re
from dataclasses import replace
from itertools import islice
from typing import IO

import numpy as np

from screening.errors import InvalidInput
from screening.fields import RATE, Inputs
from screening.kinds import Progress, Reader
from screening.notes import N_, Note
from screening.readers import clock, ecg_binary, limits
from screening.readers.headers import Channel, Layout, heading
from screening.readers.pulse import TABLES
from screening.readers.rows import TableRow
from screening.readers.sheets import read_rows
from screening.readers.table import read_table
from screening.recording import Floats, Recording

LEADS = ("ecg", "ecg_2", "ecg_3")
#: Best first. Shimmer calls its ECG channels EMG or ExG in some modes.
LEAD = Channel(
    "ecg",
    ("ecg", "ekg", "leadii", "mlii", "ii", "leadi", "lead", "ecgmv", "ecguv", "экг", "exg", "emg"),
    whole_spellings=(
        *("i", "iii", "voltage", "amplitude", "signal", "value", "mv", "uv", "microvolts"),
        *("millivolts", "ch1", "ch2", "channel1", "channel2", "v1", "v2", "v5", "sample"),
    ),
)
LAYOUT = Layout(
    channels=tuple(replace(LEAD, name=name) for name in LEADS),
    needs="`time` and `ecg`",
    unnamed={count: LEADS[:count] for count in (1, 2, 3)},
)
#: A watch's export has settings above one bare column, and "Lead,Lead I" is not its header.
WATCH_LAYOUT = Layout((), LAYOUT.needs, unnamed={1: LEADS[:1]})
WATCH_HEAD_ROWS = 14
WATCH_MODEL = re.compile(r"Watch\d")
#: "512 hertz" or "511,562 Hertz": no other setting, in any language, is three digits and a unit.
WATCH_RATE = re.compile(r"(\d{3}(?:[.,]\d+)?)\s*[^\d.,]+")

MV_PER = {"V": 1000.0, "mV": 1.0, "uV": 0.001}
#: A beat is 0.1 to 5 mV high. Outside these wider limits the unit must be µV or V.
MAX_BEAT_MV, MIN_BEAT_MV = 25.0, 0.01
#: A flat line is small too, but has few distinct values.
MIN_DISTINCT_VALUES = 30
UNIT_ASSUMED = N_("The ECG has no unit. From its size it was read as {unit}.")


def _read(file: IO[bytes], inputs: Inputs, progress: Progress | None = None) -> Recording:
    data = limits.read_bytes(file)
    if data.startswith(ecg_binary.ATC_MAGIC):
        leads = ecg_binary.read_atc(data)
    elif ecg_binary.is_edf(data):
        leads = ecg_binary.read_edf(data, LEAD)
    else:
        return _read_table(data, inputs.get(RATE.name))
    timing = clock.by_rate(np.arange(leads.samples[0].size), leads.rate_hz)
    channels = dict(zip(LEADS, leads.samples, strict=False))
    notes = clock.rate_warning(leads.rate_hz, inputs.get(RATE.name))
    units = dict(zip(LEADS, leads.units, strict=False))
    return _in_millivolts(Recording(timing.time_s, channels, notes), units)


def _read_table(data: bytes, rate_hz: float | None) -> Recording:
    settings = [] if data.lstrip()[:1] in b"[{" else list(islice(read_rows(data), WATCH_HEAD_ROWS))
    from_watch = any(map(_is_watch_setting, settings))
    try:
        table = read_table(data, WATCH_LAYOUT if from_watch else LAYOUT)
    except InvalidInput as refusal:
        if refusal.code != "missing_columns":
            raise
        message = (
            f"No ECG was found in the file. A table needs {LAYOUT.needs}. If it comes from "
            "a device, it may be cut off: export it again."
        )
        raise InvalidInput(refusal.code, message) from None
    # The analysis chooses among the leads, so there is no choice to warn of here.
    table = replace(table, notes=tuple(n for n in table.notes if n.code != "column_chosen"))
    if not from_watch:
        return _in_millivolts(table.to_recording(rate_hz), dict(table.units))
    rates = (WATCH_RATE.fullmatch(",".join(row.cells[1:])) for row in table.preamble)
    stated_hz = next((float(rate[1].replace(",", ".")) for rate in rates if rate), None)
    recording = table.to_recording(stated_hz or rate_hz)
    notes = clock.rate_warning(stated_hz, rate_hz) if stated_hz else ()
    unit = next(filter(None, map(_voltage_unit, table.preamble)), "uV")
    return _in_millivolts(replace(recording, warnings=recording.warnings + notes), {"ecg": unit})


def _is_watch_setting(row: TableRow) -> bool:
    if row.cell(0).startswith("#"):
        return False
    return bool(WATCH_MODEL.match(row.cell(1))) or (
        row.cell(0).casefold() == "unit" and bool(_voltage_unit(row)) and len(row.cells) == 2
    )


def _voltage_unit(row: TableRow) -> str:
    """The unit in a setting such as "Unit,µV"."""
    words, unit = heading(row.cell(1))
    return unit if unit in MV_PER and len(words) == 1 else ""


def _in_millivolts(recording: Recording, units: dict[str, str]) -> Recording:
    channels, assumed = {}, set()
    for name, samples in recording.channels.items():
        if (unit := units.get(name, "")) not in MV_PER:
            unit = _unit_by_size(samples, recording.duration_s)
            assumed |= {unit} - {"mV"}
        channels[name] = samples * MV_PER[unit]
    spelt = sorted(unit.replace("u", "µ") for unit in assumed)
    notes = tuple(Note("unit_assumed", UNIT_ASSUMED, {"unit": unit}) for unit in spelt)
    return Recording(recording.time_s, channels, recording.warnings + notes)


def _unit_by_size(samples: Floats, duration_s: float) -> str:
    """The unit, from the median range of two-second parts. Each holds a beat and little drift."""
    parts = np.array_split(samples, min(max(int(duration_s / 2), 1), samples.size))
    amplitude = np.median([np.ptp(part) for part in parts])
    if amplitude > MAX_BEAT_MV:
        return "uV"
    return (
        "V" if amplitude < MIN_BEAT_MV and np.unique(samples).size > MIN_DISTINCT_VALUES else "mV"
    )


ECG = Reader(_read, accept=f"{TABLES},.edf,.atc")
