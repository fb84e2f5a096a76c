"""The files of a fingertip pulse and of a set of probes."""

from dataclasses import replace
from typing import IO

import numpy as np

from screening.fields import RATE, Inputs
from screening.kinds import COLUMNS, Progress, Reader
from screening.notes import N_, Note
from screening.readers import clock, columns, media
from screening.readers.headers import VAGUE, Channel, Layout, heading
from screening.readers.samples import Samples
from screening.readers.table import SIGNAL_FILES, read_samples, table_reader
from screening.recording import Floats, Recording
from screening.result import Result

COLOURS = ("red", "green", "blue")
FINGER = ("finger", "fingertip", "dedo", "doigt")

PULSE_LAYOUT = Layout(
    channels=(
        Channel("red", ("red", "r", "rot", "rojo", "rouge", "vermelho")),
        Channel("green", ("green", "g", "grun", "verde", "vert")),
        Channel("blue", ("blue", "b", "blau", "azul", "bleu")),
        Channel(
            "ppg",
            (
                "ppgfinger",
                "fingerppg",
                *FINGER,
                "ppg",
                "pleth",
                "bvp",
                "photoplethysmogram",
                "ir",
                "infrared",
                "plethysmogram",
            ),
            # "Pulse" is last because it often heads the heart rate.
            whole_spellings=(
                *("pulsewave", "pulsewaveform", "waveform", "wave", "pulsesensor"),
                *(*VAGUE, "pulse"),
            ),
        ),
    ),
    needs="`time`, and `red,green,blue` or `ppg`",
    unnamed={1: ("ppg",), 3: COLOURS},
)
PROBES_LAYOUT = Layout(
    channels=(
        Channel("ear", ("ear", "ppgear", "earppg", "earlobe", "ohr", "oreja", "oreille")),
        Channel("toe", ("toe", "ppgtoe", "toeppg", "foot", "zeh", "orteil", "pie")),
        Channel("finger", (*FINGER, "ppgfinger", "fingerppg")),
    ),
    needs="`time`, and two or three of `ear,finger,toe`",
    at_least=2,
    unnamed={3: ("ear", "finger", "toe")},
)

HEART_RATES_BPM = (25, 230)
#: A pulse keeps its shape when averaged down to this rate, and rounding noise does not.
SHAPE_RATE_HZ = 25
#: Each step of a waveform is like the step before. In a list of heart rates it is not.
MIN_STEP_CORRELATION = 0.3
#: A faint pulse in whole numbers is not smooth, but its rise over 0.2 s repeats beat after beat.
RISE_S = 0.2
LONGEST_BEAT_S = 1.5
MIN_BEAT_CORRELATION = 0.25
#: Only a warning, since a pulse that is both faint and irregular can look the same.
HEART_RATES = Note(
    "not_a_waveform",
    N_("These numbers look like heart rates, not a waveform. If so, export the raw pulse signal."),
)


def _read_pulse(file: IO[bytes], inputs: Inputs, progress: Progress | None = None) -> Recording:
    if media.container_format(file) in media.VIDEO_FORMATS:
        from screening.readers import video

        return video.read(file, progress)
    assigned = set(map(columns.channel_name, inputs.get(COLUMNS, {}).values()))
    samples = _camera_or_probe(read_samples(file, PULSE_LAYOUT, inputs), assigned)
    recording = samples.to_recording(inputs.get(RATE.name))
    is_named = "".join(heading(samples.headers.get("ppg", "")).words) not in ("", "pulse", *VAGUE)
    if "ppg" in samples.channels and not is_named and _looks_like_heart_rates(recording):
        return replace(recording, warnings=(*recording.warnings, HEART_RATES))
    return recording


def _camera_or_probe(samples: Samples, assigned: set[str]) -> Samples:
    """Keep the camera's colours or the `ppg` column: one colour beside `ppg` is a probe's LED."""
    colours = {name: samples.channels[name] for name in COLOURS if name in samples.channels}
    is_camera = len(colours) == len(COLOURS)
    wants_colours = bool(colours) and (is_camera or not assigned.isdisjoint(COLOURS))
    if "ppg" in samples.channels and ("ppg" in assigned or not wants_colours):
        return replace(samples, channels={"ppg": samples.channels["ppg"]})
    if samples.timestamps and is_camera:
        timestamps = replace(samples.timestamps, fastest_hz=clock.FASTEST_CAMERA_HZ)
        samples = replace(samples, timestamps=timestamps)
    return replace(samples, channels=colours)


def with_true_reason(result: Result, recording: Recording) -> Result:
    """Advice about the finger is of no use to someone who gave a list of heart rates."""
    if result.reason and HEART_RATES in recording.warnings:
        return replace(result, reason=HEART_RATES)
    return result


def _looks_like_heart_rates(recording: Recording) -> bool:
    """Whole numbers in the range of heart rates, which neither run smoothly nor repeat."""
    values = recording.channels["ppg"]
    # Monitors write 0 while they have no rate.
    low, high = np.quantile(values[values != 0], [0.01, 0.99]) if values.any() else (0, 0)
    if (values % 1).any() or not HEART_RATES_BPM[0] <= low < high <= HEART_RATES_BPM[1]:
        return False
    block = max(int(values.size / recording.duration_s / SHAPE_RATE_HZ), 1)
    shape = values[: values.size // block * block].reshape(-1, block).mean(axis=1)
    steps = np.diff(shape)
    is_smooth = steps[1:] @ steps[:-1] >= MIN_STEP_CORRELATION * (steps @ steps)
    if is_smooth or steps.size <= SHAPE_RATE_HZ:
        return False
    return not _repeats_like_a_pulse(shape, shape.size / recording.duration_s)


def _repeats_like_a_pulse(values: Floats, rate_hz: float) -> bool:
    span = max(round(RISE_S * rate_hz), 1)
    rises = values[span:] - values[:-span]
    # Limited, so that one jolt of the finger cannot outweigh all the beats.
    limit = max(np.quantile(np.abs(rises), 0.8), 1)
    rises = np.clip(rises, -limit, limit)
    lags = range(1, min(round(LONGEST_BEAT_S * rate_hz), rises.size))
    likeness = np.array([rises[lag:] @ rises[:-lag] for lag in lags])
    # A drift is like itself at every short lag. A pulse falls before it rises again.
    after_fall = likeness[np.logical_or.accumulate(likeness < 0)]
    return bool((after_fall > MIN_BEAT_CORRELATION * (rises @ rises)).any())


def _check_pulse(file: IO[bytes], inputs: Inputs) -> None:
    if media.container_format(file) in media.VIDEO_FORMATS:
        from screening.readers import video

        video.check(file)
    else:
        _read_pulse(file, inputs)


PULSE = Reader(
    _read_pulse,
    f"{SIGNAL_FILES},.mp4,.mov,.webm,.mkv,.3gp,.m4v,.avi",
    _check_pulse,
    PULSE_LAYOUT.names,
)
PROBES = table_reader(PROBES_LAYOUT)
