"""Camera pulse: rate, variability, score and the quality rule."""

from collections.abc import Iterator
from functools import cache

import numpy as np
from scipy.stats import spearmanr

from harness.accuracy import OUTPUT, Measured, _bland_altman, _no_pulse, _peers
from harness.accuracy import _pulse_data as data
from screening import kinds
from screening.ppg.reference import OLDER_FROM_YEARS, YOUNG_UP_TO_YEARS
from screening.recording import Floats
from screening.result import Result, Status

CAMERA_SETS = {"mths": data.mths, "uw-oximetry": data.uw_oximetry, "welltory": data.welltory}
CLOSE_BPM, FAR_BPM = 5, 10
SINUS, FIBRILLATION = 0, 5


@cache
def _analysed(window: data.Window) -> Result:
    return kinds.get("pwa").analyse(window.recording, {})


def given(windows: list[data.Window], name: str) -> Floats:
    """One of our values for each window, with NaN where it is not given."""
    return np.array([_analysed(window).values.get(name, np.nan) for window in windows], float)


def rate_errors(windows: list[data.Window]) -> Floats:
    return np.abs(given(windows, "heart_rate_bpm") - [w.heart_rate_bpm for w in windows])


def rmssd_errors(windows: list[data.Window]) -> Floats:
    return np.abs(given(windows, "rmssd_ms") - [w.rmssd_ms for w in windows])


def answered_pct(values: Floats) -> float:
    return 100 * float(np.isfinite(values).mean())


def close_pct(errors: Floats) -> float:
    return 100 * float(np.mean(errors[np.isfinite(errors)] <= CLOSE_BPM))


def error_without_worst_person(windows: list[data.Window]) -> float:
    errors, sources = rate_errors(windows), np.array([window.source for window in windows])
    return float(np.nanmean(errors[sources != sources[np.nanargmax(errors)]]))


def replayed(windows: list[data.Window], bpm: float) -> Floats:
    """Our rates, as shares of `bpm`, for real pulses replayed at that rate and filmed at 30 Hz."""
    replays = []
    for window, own_bpm in zip(windows, given(windows, "heart_rate_bpm"), strict=True):
        if np.isfinite(own_bpm):
            time_s = window.recording.time_s * own_bpm / bpm
            frames_s = np.arange(0, min(time_s[-1], data.WINDOW_S), 1 / data.CAMERA_HZ)
            channels = window.recording.channels.items()
            frames = {name: np.interp(frames_s, time_s, samples) for name, samples in channels}
            replays.append(data.Window(window.source, data.evenly(data.CAMERA_HZ, **frames)))
    return given(replays, "heart_rate_bpm") / bpm


def doubled_or_halved(shares: Floats) -> int:
    """Counts those even part of the way there."""
    return int(np.sum((shares > 4 / 3) | (shares < 3 / 4)))


def scores_by_age() -> tuple[Floats, Floats]:
    """The scores that are given, and those people's ages."""
    scores, ages = given(data.hb_ppg(), "pwa_score"), np.array([w.label for w in data.hb_ppg()])
    return scores[np.isfinite(scores)], ages[np.isfinite(scores)]


def retake_pct(windows: list[data.Window], label: int) -> float:
    return 100 - answered_pct(given([w for w in windows if w.label == label], "heart_rate_bpm"))


def fooled(maker: _no_pulse.Maker, seeds: range) -> int:
    """How many of these traces with no pulse are given a heart rate."""
    analyse = kinds.get("pwa").analyse
    return sum(analyse(trace, {}).status is Status.OK for trace in _no_pulse.traces(maker, seeds))


@cache
def _peer_errors(name: str) -> dict[str, Floats]:
    """For each peer and colour: its rate and RMSSD errors, one window a row."""
    windows = CAMERA_SETS[name]()
    recordings = [w.recording for w in windows]
    truth = [(w.heart_rate_bpm, w.rmssd_ms) for w in windows]
    return {
        f"{peer}, {colour}": np.abs(_peers.answers(run, recordings, colour) - truth)
        for peer, run in (_peers.PEERS.items() if _peers.installed() else ())
        for colour in ("red", "green")
    }


def _peer_rows(name: str, ours: Floats, column: int, unit: str) -> Iterator[Measured]:
    """The peer with the least error on all the windows, then on those that we answer."""
    for scope, chosen in (("all windows", slice(None)), ("our windows", np.isfinite(ours))):
        errors = {peer: both[chosen, column] for peer, both in _peer_errors(name).items()}
        if errors:
            best = min(errors, key=lambda peer: np.nanmean(errors[peer]))
            label = f"best peer, {scope} ({best}; answers {answered_pct(errors[best]):.0f}%)"
            yield Measured(name, label, float(np.nanmean(errors[best])), unit, digits=3)


def _rate_rows(name: str) -> Iterator[Measured]:
    windows = CAMERA_SETS[name]()
    errors = rate_errors(windows)
    yield Measured(name, f"answered, of {errors.size}", answered_pct(errors), "%", digits=1)
    yield Measured(name, "mean absolute error", float(np.nanmean(errors)), "bpm", digits=3)
    yield Measured(name, "median absolute error", float(np.nanmedian(errors)), "bpm")
    yield Measured(name, f"within {CLOSE_BPM} bpm", close_pct(errors), "%", digits=1)
    yield Measured(name, f"over {FAR_BPM} bpm out", int(np.sum(errors > FAR_BPM)), digits=0)
    sources = np.unique([w.source for w in windows], return_inverse=True)[1]
    for half, label in enumerate(("odd", "even")):
        error_bpm = float(np.nanmean(errors[sources % 2 == half]))
        yield Measured(name, f"mean absolute error, {label} people only", error_bpm, "bpm")
    others_bpm = error_without_worst_person(windows)
    yield Measured(name, "mean absolute error without the worst person", others_bpm, "bpm")
    yield from _peer_rows(name, errors, 0, "bpm")


def _rmssd_rows() -> Iterator[Measured]:
    errors = rmssd_errors(data.welltory())
    yield Measured("welltory", "RMSSD given", answered_pct(errors), "%", digits=1)
    yield Measured("welltory", "RMSSD mean absolute error", float(np.nanmean(errors)), "ms")
    yield from _peer_rows("welltory", errors, 1, "ms")


def _score_rows() -> Iterator[Measured]:
    scores, ages = scores_by_age()
    name, young, older = "hb-ppg", ages <= YOUNG_UP_TO_YEARS, ages >= OLDER_FROM_YEARS
    yield Measured(name, f"people scored, of {len(data.hb_ppg())}", scores.size, digits=0)
    yield Measured(name, "score against age, Spearman", spearmanr(scores, ages)[0])
    yield Measured(name, "median score up to age 30", float(np.median(scores[young])))
    yield Measured(name, "median score from age 50", float(np.median(scores[older])))


def _quality_rows() -> Iterator[Measured]:
    name, segments = "liu-arrhythmia", data.liu_arrhythmia()
    fibrillation_pct = retake_pct(segments, FIBRILLATION)
    yield Measured(name, "fibrillation sent to retake", fibrillation_pct, "%", digits=1)
    yield Measured(name, "sinus rhythm sent to retake", retake_pct(segments, SINUS), "%", digits=1)
    for label, verdict in ((1, "readable"), (0, "unreadable")):
        errors = rate_errors([clip for clip in data.but_ppg() if clip.label == label])
        measure = f"answered, of {errors.size} that the experts call {verdict}"
        yield Measured("but-ppg", measure, int(np.isfinite(errors).sum()), digits=0)
        yield Measured(
            "but-ppg", "of those, more than 5 bpm out", int(np.sum(errors > 5)), digits=0
        )
    other_pct = answered_pct(given(data.cali_bp(), "heart_rate_bpm"))
    yield Measured("cali-bp", f"answered, of {len(data.cali_bp())}", other_pct, "%", digits=1)
    for bpm in (40, 50, 160, 200):
        shares, name = replayed(data.hb_ppg(), bpm), f"hb-ppg replayed at {bpm} bpm"
        yield Measured(name, f"answered, of {shares.size}", answered_pct(shares), "%", digits=1)
        yield Measured(name, "doubled or halved", doubled_or_halved(shares), digits=0)
    seeds = range(60_000, 60_500)
    for maker in _no_pulse.MAKERS:
        measure = f"{maker.__name__.replace('_', ' ')}: rates given, of {len(seeds)}"
        yield Measured("no pulse", measure, fooled(maker, seeds), digits=0)


def rows() -> Iterator[Measured]:
    rates_bpm = {}
    for name, load in CAMERA_SETS.items():
        yield from _rate_rows(name)
        reference_bpm = np.array([window.heart_rate_bpm for window in load()])
        rates_bpm[name] = (given(load(), "heart_rate_bpm"), reference_bpm)
    yield from _rmssd_rows()
    yield from _score_rows()
    yield from _quality_rows()
    _bland_altman.plot(rates_bpm, OUTPUT / "bland-altman.png")
    print(f"The Bland-Altman plot is {OUTPUT / 'bland-altman.png'}\n")
