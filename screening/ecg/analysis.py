"""From an ECG recording to its result."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from screening import rhythm
from screening.ecg import VERSION, advice, atrial, quality, variability
from screening.ecg.cleaning import RATE_HZ, Flags
from screening.ecg.lead import Lead, best_lead
from screening.notes import Note
from screening.recording import Floats, Recording
from screening.result import Grade, Result, Status, Value
from screening.signal.resample import sampling_rate_hz

#: The usual ten-second strip, less a margin for how a device counts.
LEAST_S = 8.0
#: Below this a QRS complex can fall between samples.
LEAST_RATE_HZ = 95.0
#: Beats must be readable for this long, and in this share of the recording.
LEAST_READABLE_S = 6.0
LEAST_READABLE_SHARE = 0.5
#: With a full minute of readable beats, this smaller share of the recording is enough.
AMPLE_S, AMPLE_SHARE = 60.0, 0.25
#: Under these shares, of the time readable and of the intervals normal, the result says so.
MOSTLY_READABLE = MOSTLY_NORMAL = 0.8
#: With fewer normal intervals than this share, there is no sinus rhythm to measure.
LEAST_NORMAL_SHARE = 0.25
#: Pairs of neighbouring intervals from which the rhythm is judged without ectopic beats.
LEAST_USUAL_PAIRS = 8
STRIP_S = 10


def analyse(recording: Recording) -> Result:
    """Rate, variability and the features for the rhythm model, or a retake with its cause."""
    if reason := _too_short_or_slow(recording):
        return _retake_before_cleaning(recording, reason)
    lead = best_lead(recording.time_s, list(recording.channels.values()))
    return _measured(lead) if _is_readable(lead) else _result(lead, {}, advice.cause(lead))


def whole_traces(recording: Recording) -> dict[str, Any]:
    """As a result's `detail["traces"]`, which keeps one strip, but from start to end."""
    if _too_short_or_slow(recording):
        return _traces(_as_recorded(recording, recording.duration_s), np.empty(0))
    lead = best_lead(recording.time_s, list(recording.channels.values()))
    return _traces(lead.trace.mv, lead.beats_s if _is_readable(lead) else np.empty(0))


def _too_short_or_slow(recording: Recording) -> Note | None:
    if recording.duration_s < LEAST_S:
        return advice.too_short(recording.duration_s)
    rate_hz = sampling_rate_hz(recording.time_s)
    return advice.too_slow(rate_hz) if rate_hz < LEAST_RATE_HZ else None


def _is_readable(lead: Lead) -> bool:
    least_share = AMPLE_SHARE if lead.readable_s >= AMPLE_S else LEAST_READABLE_SHARE
    return lead.readable_s >= LEAST_READABLE_S and lead.readable_share >= least_share


def _measured(lead: Lead) -> Result:
    intervals_ms, beats_s, usual = lead.intervals_ms, lead.peaks.time_s, lead.beat_quality.usual
    normal_ms = variability.normal_intervals(intervals_ms, usual)
    normal_share = np.isfinite(normal_ms).sum() / np.isfinite(intervals_ms).sum()
    varied = variability.time_domain(normal_ms) if normal_share >= LEAST_NORMAL_SHARE else {}
    spectrum = variability.frequency_domain(beats_s, normal_ms) if varied else {}
    mean_ms = float(np.nanmean(intervals_ms))
    measures = {"heart_rate_bpm": 60_000 / mean_ms, "mean_rr_ms": mean_ms} | varied | spectrum
    values: dict[str, Value] = {name: round(value, 2) for name, value in measures.items()}
    values["beat_times_s"] = lead.beats_s.round(3).tolist()
    irregularity = rhythm.features(_without_ectopic(intervals_ms, usual))
    notes = (
        (advice.NO_RHYTHM, not irregularity),
        (advice.PARTLY_NOISY, lead.readable_share < MOSTLY_READABLE),
        (advice.NO_VARIABILITY, not varied),
        (advice.FEW_NORMAL_BEATS, bool(varied) and normal_share < MOSTLY_NORMAL),
    )
    return replace(
        _result(lead, values),
        warnings=tuple(note for note, holds in notes if holds),
        features=irregularity
        | ({"rr_range_ms": float(np.nanmax(normal_ms) - np.nanmin(normal_ms))} if varied else {})
        | atrial.p_wave_features(lead.trace.mv, lead.peaks.index[usual]),
    )


def _without_ectopic(intervals_ms: Floats, usual: Flags) -> Floats:
    """Only the intervals between beats of the usual shape, unless that leaves too few to judge."""
    kept_ms = np.where(usual[:-1] & usual[1:], intervals_ms, np.nan)
    return kept_ms if np.isfinite(np.diff(kept_ms)).sum() >= LEAST_USUAL_PAIRS else intervals_ms


def _result(lead: Lead, measured: Mapping[str, Value], reason: Note | None = None) -> Result:
    described = {"quality": lead.readable_share} | quality.published_indices(lead.trace.mv)
    values = {**measured, **{name: round(value, 2) for name, value in described.items()}}
    evidence = dict.fromkeys(values, Grade.ESTABLISHED)
    status = Status.RETAKE if reason else Status.OK
    detail = _detail(lead, with_beats=reason is None)
    return Result("ecg", status, VERSION, reason, values, evidence=evidence, detail=detail)


def _retake_before_cleaning(recording: Recording, reason: Note) -> Result:
    """A retake whose strip shows the first seconds as they came, since none could be cleaned."""
    mv = _as_recorded(recording, STRIP_S)
    detail = {"traces": _traces(mv, np.empty(0))} if mv.size else {}
    return Result("ecg", Status.RETAKE, VERSION, reason, detail=detail)


def _as_recorded(recording: Recording, most_s: float) -> Floats:
    grid_s = np.arange(0, min(recording.duration_s, most_s), 1 / RATE_HZ)
    mv = np.interp(grid_s, recording.time_s, next(iter(recording.channels.values())))
    return np.asarray(mv - np.median(mv)) if mv.size else mv


def _detail(lead: Lead, *, with_beats: bool) -> dict[str, Any]:
    start_s = _clearest_start_s(lead) if with_beats else 0
    strip_mv = lead.trace.mv[start_s * RATE_HZ : (start_s + STRIP_S) * RATE_HZ]
    if not with_beats:
        return {"traces": _traces(strip_mv, np.empty(0))}
    intervals_ms = [None if np.isnan(ms) else round(ms) for ms in lead.intervals_ms.tolist()]
    return {"traces": _traces(strip_mv, lead.beats_s, start_s), "intervals_ms": intervals_ms}


def _clearest_start_s(lead: Lead) -> int:
    """The first whole second from which a strip holds the most readable time."""
    starts_s = np.arange(max(lead.trace.mv.size // RATE_HZ - STRIP_S, 0) + 1)
    so_far_ms = np.append(0, np.nancumsum(lead.intervals_ms))
    start_ms, end_ms = np.interp([starts_s, starts_s + STRIP_S], lead.peaks.time_s, so_far_ms)
    return int((end_ms - start_ms).round().argmax())


def _traces(mv: Floats, beats_s: Floats, start_s: int = 0) -> dict[str, Any]:
    shown = (beats_s >= start_s) & (beats_s < start_s + mv.size / RATE_HZ)
    trace = {
        "start_s": start_s,
        "rate_hz": RATE_HZ,
        "samples": (mv.round(2) + 0).tolist(),  # Adding zero turns -0.0 into 0.0.
        "beats_s": beats_s[shown].round(3).tolist(),
    }
    return {"ecg": trace}
