"""The public pulse data sets, cut into windows that carry their reference values."""

import csv
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from scipy.io import loadmat

from harness.accuracy import dataset
from screening.recording import Floats, Recording

WINDOW_S = 30
CAMERA_HZ = 30
COLOURS = ("red", "green", "blue")


@dataclass(frozen=True, eq=False)
class Window:
    """A recording, whose it is, and what is known to be true of it."""

    source: str
    recording: Recording
    heart_rate_bpm: float = np.nan
    rmssd_ms: float = np.nan
    #: The set's own label: an age, a rhythm or a quality verdict.
    label: float = np.nan
    #: Which hand, in a set that filmed both.
    site: str = ""


def evenly(rate_hz: float, **channels: Floats) -> Recording:
    size = len(next(iter(channels.values())))
    floats = {name: np.asarray(samples, dtype=float) for name, samples in channels.items()}
    return Recording(np.arange(size) / rate_hz, floats)


def cut(recording: Recording) -> Iterator[tuple[int, Recording]]:
    """Every whole 30 s window from the first sample, with the second at which it starts."""
    time_s = recording.time_s
    for start_s in range(0, int(time_s[-1] + 1.5 / CAMERA_HZ) - WINDOW_S + 1, WINDOW_S):
        kept = slice(*np.searchsorted(time_s, [start_s - 1e-9, start_s + WINDOW_S - 1e-9]))
        channels = {name: samples[kept] for name, samples in recording.channels.items()}
        yield start_s, Recording(time_s[kept] - time_s[kept][0], channels)


def _timed(time_s: Floats, **channels: Floats) -> Recording:
    time_s, kept = np.unique(time_s, return_index=True)
    return Recording(time_s - time_s[0], {name: x[kept] for name, x in channels.items()})


def _against_monitor(source: str, frames: Floats, rates_bpm: Floats) -> Iterator[Window]:
    """Windows against a rate given once a second. A window with no reading has no reference."""
    for start_s, window in cut(evenly(CAMERA_HZ, **dict(zip(COLOURS, frames.T, strict=True)))):
        readings = rates_bpm[start_s : start_s + WINDOW_S]
        if (readings > 0).any():
            yield Window(source, window, float(readings[readings > 0].mean()))


@cache
def mths() -> list[Window]:
    windows: list[Window] = []
    for path in sorted(dataset("mths").glob("Data/signal_*.npy")):
        labels = np.load(path.with_name(path.name.replace("signal", "label")))
        windows += _against_monitor(path.stem, np.load(path), labels[:, 0])
    return windows


@cache
def uw_oximetry() -> list[Window]:
    folder, windows = dataset("uw-oximetry") / "data", list[Window]()
    for path in sorted(folder.glob("ppg-csv/*/*.csv")):
        with (folder / "gt" / path.name).open(encoding="utf-8-sig") as file:
            # The set's later column names are five places off: this one holds the ECG's rate.
            rates = [float((row["RR ECG 3"] or "").strip() or 0) for row in csv.DictReader(file)]
        frames = np.loadtxt(path, delimiter=",", skiprows=1)
        found = _against_monitor(path.stem, frames, np.array(rates))
        windows += (replace(window, site=path.parent.name) for window in found)
    return windows


@cache
def welltory() -> list[Window]:
    windows = []
    for folder in sorted(dataset("welltory").glob("data/subject_*")):
        time_ms, *colours = np.loadtxt(folder / "PPG.csv", delimiter=",", skiprows=1).T
        strap_ms = np.array((folder / "RR.txt").read_text().split(), dtype=float)
        whole = _timed(time_ms / 1000, **dict(zip(COLOURS, colours, strict=True)))
        for start_s, window in cut(whole):
            ends_s = np.cumsum(strap_ms) / 1000 - start_s
            inside_ms = strap_ms[(ends_s >= 0) & (ends_s < WINDOW_S)]
            rmssd_ms = float(np.sqrt(np.mean(np.diff(inside_ms) ** 2)))
            windows.append(Window(folder.name, window, 60_000 / inside_ms.mean(), rmssd_ms))
    return windows


@cache
def but_ppg() -> list[Window]:
    """10 s clips, labelled 1 where the set's experts could read a heart rate."""
    with (dataset("but-ppg") / "myData.csv").open() as file:
        rows = list(csv.DictReader(file, delimiter=" "))
    return [
        Window(
            row["ID"][:3],
            evenly(CAMERA_HZ, ppg=np.array(row["Signal"].split(), dtype=float)),
            float(row["RefHR"]),
            label=float(row["Quality"]),
        )
        for row in rows
    ]


@cache
def hb_ppg() -> list[Window]:
    """The first 30 s of each person's 850 nm channel, labelled with their age."""
    folder, windows = dataset("hb-ppg"), []
    with (folder / "subject information.csv").open(encoding="utf-8-sig") as file:
        ages = {row["ID"]: float(row["Age (year)"]) for row in csv.DictReader(file)}
    for path in sorted(folder.glob("data_mat/*.mat")):
        samples = loadmat(path, simplify_cells=True)["PPGdata"]["nm_850"][: WINDOW_S * 200]
        windows.append(Window(path.stem, evenly(200, ppg=samples), label=ages[path.stem]))
    return windows


@cache
def cali_bp() -> list[Window]:
    windows: list[Window] = []
    for path in sorted(dataset("cali-bp").glob("PPG signal_csv/*.csv")):
        whole = evenly(100, ppg=np.loadtxt(path, delimiter=","))
        windows += (Window(path.stem, window) for _, window in cut(whole))
    return windows


@cache
def liu_arrhythmia() -> list[Window]:
    """10 s segments, labelled 0 for sinus rhythm and 5 for atrial fibrillation."""
    windows = []
    for path in sorted(dataset("liu-arrhythmia").glob("valid_testDataset/*.mat")):
        patient = loadmat(path)
        for samples, label in zip(patient["ppgseg"], patient["labels"].ravel(), strict=True):
            windows.append(Window(path.stem, evenly(100, ppg=samples), label=float(label)))
    return windows


@cache
def physiokit() -> list[Window]:
    """Ear and finger. A file with no clock column is taken at the board's nominal 250 Hz."""
    windows: list[Window] = []
    for path in sorted(dataset("physiokit-ear-finger").glob("*.csv")):
        with path.open() as file:
            timed = "arduino_ts" in file.readline()
            finger, ear, *clock = np.loadtxt(file, delimiter=",", usecols=range(2, 4 + timed)).T
        time_s = clock[0] / 1000 if timed else np.arange(ear.size) / 250
        windows += (Window(path.stem, w) for _, w in cut(_timed(time_s, ear=ear, finger=finger)))
    return windows


@cache
def femoral_toe() -> list[Window]:
    """Whole 22 s takes. The groin probe stands in for the ear, as the nearer site."""
    windows = []
    for path in sorted(dataset("femoral-toe").glob("S*_*.csv")):
        lines = path.read_text().splitlines()[1:8:2]
        toe, toe_s, groin, groin_s = (np.array(x.strip(",").split(","), float) for x in lines)
        take = _timed(toe_s, ear=np.interp(toe_s, groin_s, groin), toe=toe)
        windows.append(Window(path.stem.split("_")[0], take))
    return windows


@cache
def drifting() -> list[Window]:
    """Whole two-minute recordings whose ear and finger channels only look synchronous."""
    windows = []
    for path in sorted(dataset("ear-finger-34hz-drifting").glob("ppg_csv/*.csv")):
        time_s, _, ear, finger = np.loadtxt(path, delimiter=",", skiprows=1).T
        windows.append(Window(path.stem, _timed(time_s, ear=ear, finger=finger)))
    return windows
