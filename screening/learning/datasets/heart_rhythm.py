"""Hand-held ECGs of the PhysioNet/CinC Challenge 2017, as they are and as a pulse would be."""

import io
import zipfile
from collections.abc import Iterator
from functools import cache
from pathlib import Path

import numpy as np
from scipy.io import loadmat

from screening import kinds, rhythm
from screening.learning.datasets.examples import Dataset, Example
from screening.learning.recipe import facts
from screening.recording import Floats, Recording
from screening.result import Result, Status

RATE_HZ = 300
NORMAL, FIBRILLATION, OTHER, NOISY = "N", "A", "O", "~"
LIU_RATE_HZ, LIU_SINUS, LIU_FIBRILLATION = 100, 0, 5
CREDIT = "Clifford and others 2017, recordings by AliveCor; PhysioNet (Goldberger and others 2000)"
REMARKS = (
    "Over a quarter of these recordings show fibrillation, against one or two in a hundred at a "
    "screening. The probability is a score for the threshold of 0.5, not the chance of disease.",
    "The set has no age or sex, so the baseline is chance, and no person numbers, so each "
    "recording counts as a person. Recordings that need a retake are neither fitted nor scored.",
)

#: A full recording, and the beats that three of the shortest would hold.
WINDOWS_S = ((0, 30), (0, 9), (10, 19), (20, 29))
#: A camera times each beat with an error of this SD, from a steady finger to a poor one.
JITTER_MS = (3.0, 15.0)
#: A beat this soon after the last pumps too little to reach the finger, half of the time.
WEAK_BEAT_MS = 380.0
#: The set has few young people, whose intervals swing by these shares at these breathing rates.
BREATH_DEPTH, BREATH_HZ = (0.04, 0.2), (0.12, 0.45)


@cache
def analysed(folder: Path) -> list[tuple[str, str, Result]]:
    """Each record's name, the experts' label, and its result before any learned value."""
    labels = (folder / "cinc2017-af" / "REFERENCE-v3.csv").read_text().split()
    results = []
    with zipfile.ZipFile(folder / "cinc2017-af" / "records.zip") as archive:
        for name, label in (line.split(",") for line in labels):
            mv = loadmat(io.BytesIO(archive.read(f"{name}.mat")))["val"][0] / 1000
            recording = Recording(np.arange(mv.size) / RATE_HZ, {"ecg": mv})
            results.append((name, label, kinds.get("ecg").analyse(recording, {})))
    return results


def from_ecg(folder: Path) -> Dataset:
    return Dataset(
        description=(
            "Hand-held one-lead ECGs of 9 to 61 s: atrial fibrillation against normal and other "
            "rhythms, extra beats among them"
        ),
        credit=CREDIT,
        examples=[
            Example(name, facts(result.features), label == FIBRILLATION)
            for name, label, result in analysed(folder)
            if label != NOISY and result.status is Status.OK
        ],
        remarks=REMARKS,
    )


def from_pulse(folder: Path) -> Dataset:
    rng = np.random.default_rng(0)
    examples = [
        Example(name, rhythm.features(intervals_ms), label == FIBRILLATION, {"Length": length})
        for name, label, result in analysed(folder)
        if label in (NORMAL, FIBRILLATION) and result.status is Status.OK
        for length, intervals_ms in _as_pulses(result, label, rng)
    ]
    return Dataset(
        description=(
            "Beat intervals of hand-held ECGs, atrial fibrillation against normal rhythm, cut to "
            "10 and 30 s and altered to resemble a camera's"
        ),
        credit=f"{CREDIT}; Liu and others 2022",
        examples=examples,
        external={"clinical fingertip pulses of 10 s (Liu 2022)": list(_real_pulses(folder))},
        needs_external=True,
        remarks=(
            "Simulated timing errors are added and some very early beats are dropped. Each normal "
            "recording is also used with a young person's breathing swing added.",
            "No phone recording of fibrillation was available: the external test is a clinical "
            "sensor's.",
            *REMARKS,
        ),
    )


def _as_pulses(
    result: Result, label: str, rng: np.random.Generator
) -> Iterator[tuple[str, Floats]]:
    intervals_ms = np.array(result.detail["intervals_ms"], dtype=float)
    ends_s = np.nancumsum(intervals_ms) / 1000
    for start_s, end_s in WINDOWS_S:
        window_ms = intervals_ms[(ends_s > start_s) & (ends_s <= end_s)]
        whole = (start_s, end_s) == WINDOWS_S[0]
        yield "30 s" if whole else "10 s", _through_camera(window_ms, rng)
        if whole and label == NORMAL:
            yield "30 s", _through_camera(_breathing(window_ms, rng), rng)


def _through_camera(intervals_ms: Floats, rng: np.random.Generator) -> Floats:
    if not intervals_ms.size:
        return intervals_ms
    # Only a beat that is early for this heart is weak: a steady fast pulse loses none.
    weak = intervals_ms < np.fmin(WEAK_BEAT_MS, 0.8 * np.fmax.reduce(intervals_ms))
    lost = weak & (rng.random(intervals_ms.size) < 0.5)
    merged_ms = np.add.reduceat(intervals_ms, np.flatnonzero(np.append(True, ~lost[:-1])))
    return merged_ms + np.diff(rng.normal(0, rng.uniform(*JITTER_MS), merged_ms.size + 1))


def _breathing(intervals_ms: Floats, rng: np.random.Generator) -> Floats:
    """Sinus arrhythmia from uneven breaths. It fades as the heart speeds up."""
    period_s = float(np.nanmedian(intervals_ms)) / 1000
    breaths = rng.uniform(*BREATH_HZ) * period_s * rng.normal(1, 0.2, intervals_ms.size)
    depth = rng.uniform(*BREATH_DEPTH) * min(period_s, 1) ** 2
    swing: Floats = np.sin(2 * np.pi * (rng.random() + np.cumsum(breaths)))
    return intervals_ms * (1 + depth * swing)


def _real_pulses(folder: Path) -> Iterator[Example]:
    for path in sorted(folder.glob("liu-arrhythmia/valid_testDataset/*.mat")):
        patient = loadmat(path)
        for samples, label in zip(patient["ppgseg"], patient["labels"].ravel(), strict=True):
            if label in (LIU_SINUS, LIU_FIBRILLATION):
                time_s = np.arange(samples.size) / LIU_RATE_HZ
                result = kinds.get("pwa").analyse(
                    Recording(time_s, {"ppg": samples.astype(float)}), {}
                )
                yield Example(path.stem, result.features, label == LIU_FIBRILLATION)
