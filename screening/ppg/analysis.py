"""The whole analysis of a fingertip recording."""

from dataclasses import replace

from screening import rhythm
from screening.errors import InvalidInput
from screening.notes import N_, Note
from screening.ppg import detail, faults, retake
from screening.ppg.features import shape_features
from screening.ppg.pulse import Pulse
from screening.ppg.search import best_pulse
from screening.ppg.shape import Shape, pulse_shape
from screening.ppg.trace import Trace, check_sampling, traces
from screening.ppg.variability import variability
from screening.recording import Recording
from screening.result import Grade, Result, Status

#: Fewer frames a second cannot follow a fast pulse.
SLOWEST_HZ = 10
#: A short good stretch of a bad take can be a rhythmic movement, with a rate far from the heart's.
#: So a rate needs this share of the recording or, in a long one, this much time.
LEAST_COVERAGE, ENOUGH_TRUSTED_S = 0.5, 20
#: A shape needs more frames a second than a rate does, and cleaner beats.
_SHAPE_HZ, _SHAPE_CORRELATION = 20, 0.92
#: A score that is less certain than this cannot tell the published young from the old.
_WIDEST_SCORE_MARGIN = 0.6
#: Far above every published group. Spikes and steps score higher.
_HIGHEST_SCORE = 7
#: Below this correlation, noise moves the beats enough to pass for variability or irregularity.
TIMING_CORRELATION = 0.94
#: Checked against a reference. The other values rest on a published cohort.
_ESTABLISHED = {"heart_rate_bpm", "rmssd_ms", "sdnn_ms"}
_DIGITS = {"heart_rate_bpm": 1, "rmssd_ms": 1, "sdnn_ms": 1, "rising_slope": 5}

_NO_VARIABILITY = Note(
    "no_variability", N_("The beats were too few, unclear or uneven to measure their variability.")
)
NO_RHYTHM = Note("no_rhythm", N_("Too few beats were clear to tell whether the pulse is regular."))
_NO_SHAPE = Note("no_shape", N_("The pulse is clear enough for its rate, but not for a score."))
_CLIPPED_SHAPE = Note(
    "clipped", N_("The pulse is cut off, so it has no score. Press more lightly next time.")
)


def analyse(recording: Recording, blank: Result) -> Result:
    """Fill in a result that has only its kind and version."""
    channels = traces(recording, _channel_names(recording))
    try:
        pulse = _pulse(recording, channels)
    except retake.Retake as poor:
        shown = {trace.name: detail.plotted(trace, None) for trace in channels[:1]}
        return replace(blank, status=Status.RETAKE, reason=poor.reason, detail={"traces": shown})
    return _measured(pulse, blank)


def _channel_names(recording: Recording) -> list[str]:
    names = [name for name in ("ppg", "red", "green") if name in recording.channels]
    if not names and "blue" not in recording.channels:
        raise InvalidInput("missing_column", "A pulse needs a ppg, red, green or blue channel.")
    # Blue barely passes through a finger, so it is read only where there is nothing else.
    return names or ["blue"]


def _pulse(recording: Recording, channels: list[Trace]) -> Pulse:
    check_sampling(recording, SLOWEST_HZ)
    if not channels:
        raise retake.Retake(retake.NO_PULSE)
    if (pulse := best_pulse(channels)) and _is_representative(pulse):
        return pulse
    raise retake.Retake(faults.why_no_pulse(recording, channels[0]))


def _is_representative(pulse: Pulse) -> bool:
    """Whether enough was trusted. Time that only the recount could follow counts half."""
    coverage = (pulse.coverage + (pulse.recount or pulse).coverage) / 2
    return coverage >= LEAST_COVERAGE or pulse.trusted_s >= ENOUGH_TRUSTED_S


def _measured(pulse: Pulse, blank: Result) -> Result:
    clipped = faults.is_clipped(pulse.recorded)
    shape = None if clipped else _trusted_shape(pulse)
    counted = pulse.recount or pulse
    well_timed = pulse.mean_correlation >= TIMING_CORRELATION
    spread = variability(pulse) if well_timed else {}
    features = {"heart_rate_bpm": pulse.heart_rate_bpm}
    values = features | spread | {"quality": pulse.quality}
    warnings = faults.part_used(counted) + (() if spread else (_NO_VARIABILITY,))
    irregularity = rhythm.features(pulse.intervals_ms) if well_timed else {}
    features |= irregularity
    warnings += () if irregularity else (NO_RHYTHM,)
    shown = {
        "traces": {pulse.trace.name: detail.plotted(pulse.trace, pulse)},
        "intervals_ms": detail.intervals(pulse),
        "used_s": counted.stretches_s.round(2).tolist(),
    }
    intervals = {}
    if shape:
        score, margin = shape.values["pwa_score"], shape.score_margin
        intervals["pwa_score"] = (round(score - margin, 3), round(score + margin, 3))
        values |= shape.values
        features |= shape_features(shape) | {"pwa_score": score}
        shown["beat"] = detail.canonical_beat(shape)
    else:
        warnings += (_CLIPPED_SHAPE if clipped else _NO_SHAPE,)
    return replace(
        blank,
        values={name: round(value, _DIGITS.get(name, 3)) for name, value in values.items()},
        intervals=intervals,
        evidence={n: Grade.ESTABLISHED if n in _ESTABLISHED else Grade.SUPPORTED for n in values},
        warnings=warnings,
        features=features,
        detail=shown,
    )


def _trusted_shape(pulse: Pulse) -> Shape | None:
    if pulse.trace.source_hz < _SHAPE_HZ or pulse.mean_correlation < _SHAPE_CORRELATION:
        return None
    shape = pulse_shape(pulse)
    if shape is None or shape.score_margin > _WIDEST_SCORE_MARGIN:
        return None
    return shape if shape.values["pwa_score"] <= _HIGHEST_SCORE else None
