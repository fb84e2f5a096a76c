"""From a stethoscope recording to its result."""

from typing import Any

import numpy as np

from screening.notes import N_, Note
from screening.recording import Floats, Recording
from screening.result import Grade, Result, Status, Value
from screening.signal.resample import resample, sampling_rate_hz
from screening.sound import FEATURES, FINE_EDGES_HZ, VERSION
from screening.sound.bands import RATE_HZ, band_powers, without_rumble
from screening.sound.cycle import Cycle, find_cycle
from screening.sound.phases import phase_contrasts

#: Five seconds, less what a codec may trim: three cycles at the slowest resting rates.
LEAST_S = 4.8
#: Slower sampling loses the two sounds themselves.
LEAST_RATE_HZ = 400
#: Five seconds of noise reach 0.15 by chance.
LEAST_CORRELATION = 0.2
#: A heart falls quiet between its sounds. The loudest twentieth of a steady hum is no louder
#: than its quietest fifth, and that of real heart sounds is over twice as loud.
LEAST_LOUDNESS_RATIO = 1.5
#: A recording is too loud when this share of it stands at its two limits.
CLIPPED_SHARE = 0.1
#: Long frames and a steep window separate the finest bands, at 4 Hz a bin.
FINE_FRAME_S, FINE_WINDOW, FINE_EVERY = 0.256, "blackmanharris", 5
#: The plot keeps the lowest and the highest sample of each hundredth of a second.
PLOT_S, PLOT_HZ = 15, 200

SILENT = Note(
    "no_signal",
    N_("The recording is silent. Check that the stethoscope is plugged in, then record again."),
)
TOO_LOUD = Note(
    "clipped",
    N_("The sound is too loud for the microphone. Turn the stethoscope down and record again."),
)
NO_HEARTBEAT = Note(
    "poor_signal",
    N_(
        "No clear heartbeat was heard. Find a quiet place, hold the stethoscope still on bare "
        "skin left of the breastbone, and record again. If it fails again, take a fingertip "
        "pulse: the beat may be irregular."
    ),
)
TOO_SLOW = Note(
    "rate_too_low", N_("The sound has too few samples a second. Send the original audio file.")
)
NO_RATE = Note(
    "no_rate",
    N_("The heart rate could not be counted from the sound. Take a fingertip pulse or an ECG."),
)
TOO_SHORT = N_("The sound lasts only {seconds} seconds. Record for 15 seconds.")


def analyse(recording: Recording) -> Result:
    """Quality, rate and the classifier's features, or a retake with its cause."""
    too_short = Note("too_short", TOO_SHORT, {"seconds": int(recording.duration_s)})
    if recording.duration_s < 1:
        return _retake(too_short, {})
    raw = next(iter(recording.channels.values()))
    whole = _evenly(recording.time_s, raw)
    sound = without_rumble(whole)
    detail = _detail(sound)
    if recording.duration_s < LEAST_S:
        return _retake(too_short, detail)
    if sampling_rate_hz(recording.time_s) < LEAST_RATE_HZ:
        return _retake(TOO_SLOW, detail)
    if not np.ptp(raw):
        return _retake(SILENT, detail)
    cycle = find_cycle(sound)
    if cycle.correlation < LEAST_CORRELATION or cycle.loudness_ratio < LEAST_LOUDNESS_RATIO:
        return _retake(NO_HEARTBEAT, detail)
    if _is_clipped(raw):
        return _retake(TOO_LOUD, detail)
    return _measured(cycle, _features(whole, sound, cycle), detail)


def _evenly(time_s: Floats, raw: Floats) -> Floats:
    centred: Floats = raw - raw.mean()
    if np.allclose(time_s, np.arange(time_s.size) / RATE_HZ, rtol=0, atol=1e-6):
        return centred
    return resample(time_s, centred, RATE_HZ)


def _is_clipped(raw: Floats) -> bool:
    """Resampling rings, so a clipped stretch lies near the limit and not on it."""
    size = np.abs(raw - np.median(raw))
    return bool(np.mean(size > 0.8 * size.max()) > CLIPPED_SHARE)


def _features(whole: Floats, sound: Floats, cycle: Cycle) -> dict[str, float]:
    fine = band_powers(whole, FINE_EDGES_HZ, FINE_FRAME_S, FINE_WINDOW, FINE_EVERY)
    slopes = np.diff(np.log(np.median(fine, axis=1)))
    values = [*slopes, *cycle.band_correlations, *phase_contrasts(sound, cycle.rate_bpm)]
    return {name: round(float(value), 4) for name, value in zip(FEATURES, values, strict=True)}


def _measured(cycle: Cycle, features: dict[str, float], detail: dict[str, Any]) -> Result:
    values: dict[str, Value] = {"quality": round(cycle.correlation, 2)}
    evidence = {"quality": Grade.ESTABLISHED}
    if cycle.rate_bpm:
        # The method is a published one, but no public set here gives a reference rate.
        values["heart_rate_bpm"] = round(cycle.rate_bpm, 1)
        evidence["heart_rate_bpm"] = Grade.SUPPORTED
    return Result(
        "heart_sound",
        Status.OK,
        VERSION,
        values=values,
        evidence=evidence,
        warnings=() if cycle.rate_bpm else (NO_RATE,),
        features=features,
        detail=detail,
    )


def _retake(reason: Note, detail: dict[str, Any]) -> Result:
    return Result("heart_sound", Status.RETAKE, VERSION, reason, detail=detail)


def _detail(sound: Floats) -> dict[str, Any]:
    """The outline of the waveform, from -100 to 100. A knock may be cut off at those limits."""
    width = 2 * RATE_HZ // PLOT_HZ
    shown = sound[: min(sound.size // width * width, PLOT_S * RATE_HZ)].reshape(-1, width)
    outline = np.column_stack([shown.min(axis=1), shown.max(axis=1)]).ravel()
    loudest = np.quantile(np.abs(outline), 0.995) or 1.0
    samples = (100 * outline / loudest).clip(-100, 100).round().astype(int).tolist()
    return {"traces": {"sound": {"start_s": 0, "rate_hz": PLOT_HZ, "samples": samples}}}
