"""Cardiac intensive care (PhysioNet/CinC Challenge 2012) and heart failure clinics (MUSIC)."""

import csv
import statistics
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from screening import fields
from screening.learning.datasets.examples import Dataset, Example
from screening.learning.recipe import facts

#: The published label is a SAPS-I score above its median, which is this in these units.
MEDIAN_SAPS = 16
UNITS = {1.0: "Coronary care", 2.0: "Cardiac surgery recovery"}
HEART_RATE_BPM = (20, 250)
#: Each input, the records' name for it and its possible range. Pressures are a cuff's, as at a
#: screening: an arterial line reads differently.
PARAMETERS = {
    "age_years": ("Age", (15, 120)),
    "height_cm": ("Height", (120, 220)),
    "weight_kg": ("Weight", (30, 250)),
    "heart_rate_bpm": ("HR", HEART_RATE_BPM),
    "systolic_mmhg": ("NISysABP", (fields.SYSTOLIC.low, fields.SYSTOLIC.high)),
    "diastolic_mmhg": ("NIDiasABP", (fields.DIASTOLIC.low, fields.DIASTOLIC.high)),
}
MUSIC_COLUMNS = {
    "age_years": "Age",
    "weight_kg": "Weight (kg)",
    "height_cm": "Height (cm)",
    "systolic_mmhg": "Systolic blood pressure (mmHg)",
    "diastolic_mmhg": "Diastolic blood  pressure (mmHg)",
    "mean_rr_ms": "Average RR (ms)",
    "rr_range_ms": "RR range (ms)",
    "sdnn_ms": "SDNN (ms)",
    "rmssd_ms": "RMSSD (ms)",
    "pnn50_pct": "pNN50 (%)",
}
#: With its trailing space this is the resting ECG's interval, and without it the Holter's.
MUSIC_RESTING_RR = "Average RR (ms) "
#: Sudden death, and two codes for pump failure.
CARDIAC_DEATHS = ("3", "6", "7")


def intensive_care(folder: Path) -> Dataset:
    return Dataset(
        description=(
            "Adults with a cuff reading on their first day in cardiac intensive care, labelled "
            f"by a SAPS-I score above {MEDIAN_SAPS}. They are not a screening population"
        ),
        credit=(
            "Silva, Moody, Mark and Celi 2012; the MUSIC investigators (Vazquez and others 2009); "
            "PhysioNet (Goldberger and others 2000)"
        ),
        examples=list(stays(folder)),
        external={"heart failure outpatients (MUSIC, NYHA class III)": outpatients(folder)},
        needs_external=True,
        remarks=(
            "The model comes from intensive care. Its inputs there are the means of a day's "
            "readings, while a screening gives one.",
            "The records have no ECG, so it uses six of the eleven published features: sex, age, "
            "BMI, both pressures and heart rate. A study's own model can use all eleven.",
            "SAPS-I is itself worked out partly from age, heart rate and systolic pressure, so "
            "the figures are partly circular. It is also much higher after surgery: see each unit.",
        ),
    )


def stays(folder: Path) -> Iterator[Example]:
    with (folder / "cinc2012-cardiac" / "Outcomes.txt").open(newline="") as file:
        saps = {row["RecordID"]: int(row["SAPS-I"]) for row in csv.DictReader(file)}
    with zipfile.ZipFile(folder / "cinc2012-cardiac" / "records.zip") as archive:
        for name in sorted(archive.namelist()):
            if saps.get(stay := Path(name).stem, -1) >= 0:
                readings = _first_day(archive.read(name).decode())
                unit = {"Unit": UNITS[readings["ICUType"][0]]}
                yield Example(stay, facts(_inputs(readings)), saps[stay] > MEDIAN_SAPS, unit)


def _first_day(record: str) -> dict[str, list[float]]:
    readings = defaultdict(list)
    for time, parameter, value in csv.reader(record.splitlines()[1:]):
        if time < "24:00":
            readings[parameter].append(float(value))
    return readings


def _inputs(readings: dict[str, list[float]]) -> dict[str, Any]:
    inputs: dict[str, Any] = {"cvd_history": True}
    if (gender := readings["Gender"][0]) >= 0:
        inputs["sex"] = "male" if gender else "female"
    for name, (parameter, (low, high)) in PARAMETERS.items():
        if possible := [x for x in readings[parameter] if low <= x <= high]:
            inputs[name] = statistics.fmean(possible)
    return inputs


def outpatients(folder: Path, *, by_death: bool = False) -> list[Example]:
    """All eleven features, against NYHA class III or against cardiac death in follow-up."""
    with (folder / "music" / "subject-info.csv").open(encoding="latin-1", newline="") as file:
        rows = list(csv.DictReader(file, delimiter=";"))
    examples = []
    for row in rows:
        numbers = {name: _number(row[column]) for name, column in MUSIC_COLUMNS.items()}
        if resting_ms := _number(row[MUSIC_RESTING_RR]):
            numbers["heart_rate_bpm"] = 60_000 / resting_ms
        known = {name: value for name, value in numbers.items() if value is not None}
        sex = "male" if row["Gender (male=1)"] == "1" else "female"
        severe = row["Cause of death"] in CARDIAC_DEATHS if by_death else row["NYHA class"] == "3"
        person = facts(known, {"sex": sex, "cvd_history": True})
        examples.append(Example(row["Patient ID"], person, severe))
    return examples


def _number(cell: str) -> float | None:
    """Decimal commas, and ">89" for the oldest."""
    return None if cell.strip() in ("", "NA") else float(cell.lstrip(">").replace(",", "."))
