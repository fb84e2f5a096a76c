"""Contact-sensor pulses with cuff and laboratory values: PPG-BP, Hb-PPG and the Cali set."""

import csv
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from scipy.io import loadmat

from screening import kinds
from screening.learning.datasets.examples import Dataset, Example
from screening.learning.recipe import Recipe, facts
from screening.ppg.features import clip_features
from screening.recording import Floats, Recording

CAMERA_HZ = 30
WINDOW_S = 30
#: Numbers that share a signal, and so count as one person.
SAME_PERSON = {"PPG-BP 24": "PPG-BP 23", "Hb-PPG 187": "Hb-PPG 184"}
#: Red first, as on a camera; the others are for a person whose red channel is unreadable.
WAVELENGTHS = ("nm_660", "nm_730", "nm_850", "nm_940")

PPG_BP_COLUMNS = {
    "age_years": "Age(year)",
    "height_cm": "Height(cm)",
    "weight_kg": "Weight(kg)",
    "reference_systolic_mmhg": "Systolic Blood Pressure(mmHg)",
    "reference_diastolic_mmhg": "Diastolic Blood Pressure(mmHg)",
}
HB_PPG_COLUMNS = {
    "age_years": "Age (year)",
    "height_cm": "Height (cm)",
    "weight_kg": "Weight (kg)",
    "reference_systolic_mmhg": "SBP (mmHg)",
    "reference_diastolic_mmhg": "DBP (mmHg)",
    "reference_glucose_mmol_l": "Blood glucose (mmol/L)",
    "reference_haemoglobin_g_dl": "Hemoglobin (g/L)",
}
CALI_COLUMNS = {
    "age_years": "Age",
    "reference_systolic_mmhg": "Systolic BP",
    "reference_diastolic_mmhg": "Diastolic BP",
}
HB_PPG_CREDIT = "Hb-PPG: Chen, Li, Liang, Chen and Elgendi 2025, doi:10.6084/m9.figshare.22256143"
PRESSURE_CREDIT = (
    f"PPG-BP: Liang, Chen, Liu and Elgendi 2018, doi:10.1038/sdata.2018.20. {HB_PPG_CREDIT}. "
    "Test set: Arguello, Gordon Uribe and Escobar Manrique, Cali"
)
REMARKS = (
    "No phone took these recordings. Each is used as recorded and again averaged into 30 frames "
    "a second, which copies a camera's rate but not its noise.",
    "In Hb-PPG the young and the old were recruited and recorded apart, so the pulse can tell "
    "the recording conditions as well as the person.",
)


@dataclass(frozen=True)
class Take:
    source: str
    number: str
    sampling: str
    known: Mapping[str, Any]


def load(recipe: Recipe, folder: Path) -> Dataset:
    examples = _examples(recipe, [*_ppg_bp(folder), *_hb_ppg(folder)])
    if len({example.groups["Source"] for example in examples}) == 1:
        return Dataset(
            description="Adults with a fingertip contact sensor and a venous blood test",
            credit=HB_PPG_CREDIT,
            examples=examples,
            needs_external=True,
            remarks=(*REMARKS, "Few of these people had anaemia or high glucose."),
        )
    return Dataset(
        description="Adults with a fingertip contact sensor and a cuff pressure, from two sets",
        credit=PRESSURE_CREDIT,
        examples=examples,
        external={"another device (Cali)": _examples(recipe, _cali_bp(folder))},
        leave_out="Source",
        needs_external=True,
        remarks=(
            *REMARKS,
            "A pooled gain can come from telling the two sets apart, so read each source's row.",
        ),
    )


def _examples(recipe: Recipe, takes: Iterable[Take]) -> list[Example]:
    examples = []
    for take in takes:
        if (target := recipe.target(take.known)) is not None:
            person = f"{take.source} {take.number}"
            groups = {"Source": take.source, "Sampling": take.sampling}
            examples.append(Example(SAME_PERSON.get(person, person), take.known, target, groups))
    return examples


@cache
def _ppg_bp(folder: Path) -> list[Take]:
    """A clip holds a beat or two, so each person gets the median of their three."""
    takes = []
    for row in _table(folder / "ppg-bp" / "PPG-BP dataset.csv"):
        number, person = row["subject_ID"], _person(row, PPG_BP_COLUMNS, "Sex(M/F)")
        paths = sorted((folder / "ppg-bp" / "0_subject").glob(f"{number}_?.txt"))
        clips = [np.array(path.read_text().split(), dtype=float) for path in paths]
        for sampling, rate_hz in _samplings(1000):
            each = [clip_features(_frames(clip, 1000, rate_hz), rate_hz) for clip in clips]
            if found := [features for features in each if features]:
                median = {name: float(np.median([f[name] for f in found])) for name in found[0]}
                takes.append(Take("PPG-BP", number, sampling, facts(person, median)))
    return takes


@cache
def _hb_ppg(folder: Path) -> list[Take]:
    takes = []
    for row in _table(folder / "hb-ppg" / "subject information.csv"):
        person = _person(row, HB_PPG_COLUMNS, "Gender")
        if "reference_haemoglobin_g_dl" in person:
            person["reference_haemoglobin_g_dl"] /= 10  # From g/L.
        path = folder / "hb-ppg" / "data_mat" / f"{row['ID']}.mat"
        channels = loadmat(path, simplify_cells=True)["PPGdata"]
        for sampling, rate_hz in _samplings(200):
            tries = (_analysed(_frames(channels[nm], 200, rate_hz), rate_hz) for nm in WAVELENGTHS)
            if features := next(filter(None, tries), None):
                takes.append(Take("Hb-PPG", row["ID"], sampling, facts(person, features)))
    return takes


@cache
def _cali_bp(folder: Path) -> list[Take]:
    """Every whole 30 s window, at a camera's rate."""
    takes = []
    for row in _table(folder / "cali-bp" / "information_subj.csv"):
        person = _person(row, CALI_COLUMNS, "Gender")
        path = folder / "cali-bp" / "PPG signal_csv" / f"{row['Record']}.csv"
        frames, size = (
            _frames(np.loadtxt(path, delimiter=","), 100, CAMERA_HZ),
            WINDOW_S * CAMERA_HZ,
        )
        for start in range(0, frames.size - size + 1, size):
            if features := _analysed(frames[start : start + size], CAMERA_HZ):
                takes.append(Take("Cali", row["Record"], "", facts(person, features)))
    return takes


def _samplings(rate_hz: int) -> Iterator[tuple[str, int]]:
    yield "as recorded", rate_hz
    yield f"{CAMERA_HZ} frames a second", CAMERA_HZ


def _frames(samples: Any, rate_hz: int, frame_hz: int) -> Floats:
    """The mean of the samples within each frame."""
    total = np.r_[0, np.cumsum(samples, dtype=float)]
    edges = np.arange(0, total.size - 0.5, rate_hz / frame_hz)
    edges = edges[edges <= total.size - 1]
    return np.asarray(np.diff(np.interp(edges, np.arange(total.size), total)) * frame_hz / rate_hz)


def _analysed(samples: Floats, rate_hz: int) -> Mapping[str, float]:
    """The features that the product finds, or none if it cannot read the beat's shape."""
    recording = Recording(np.arange(samples.size) / rate_hz, {"ppg": samples})
    features = kinds.get("pwa").analyse(recording, {}).features
    return features if "beat_length_s" in features else {}


def _table(path: Path) -> list[dict[str, str]]:
    with path.open(newline="", encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def _person(row: Mapping[str, str], columns: Mapping[str, str], sex: str) -> dict[str, Any]:
    given = {name: row[column].strip() for name, column in columns.items()}
    person: dict[str, Any] = {name: float(text) for name, text in given.items() if text.strip("/")}
    return person | {"sex": "male" if row[sex].strip()[0] in "Mm" else "female"}
