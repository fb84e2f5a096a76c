"""The files of a fingertip pulse and of a set of probes."""

from dataclasses import replace
from typing import IO

from screening.fields import RATE, Inputs
from screening.kinds import Progress, Reader
from screening.readers import clock, limits, media
from screening.readers.headers import Channel, Layout
from screening.readers.table import Table, read_table
from screening.recording import Recording

TABLES = ".csv,.tsv,.txt,.json,.xlsx"
COLOURS = ("red", "green", "blue")
FINGER = ("finger", "fingertip", "dedo", "doigt")

PULSE_LAYOUT = Layout(
    channels=(
        Channel("red", ("red", "r", "rot", "rojo", "rouge", "vermelho")),
        Channel("green", ("green", "g", "grun", "verde", "vert")),
        Channel("blue", ("blue", "b", "blau", "azul", "bleu")),
        Channel(
            "ppg",
            ("ppgfinger", "fingerppg", *FINGER, "ppg", "pleth", "bvp", "photoplethysmogram", "ir"),
            whole_spellings=("pulse", "pulsewave", "waveform", "signal", "value", "amplitude"),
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


def _read_pulse(file: IO[bytes], inputs: Inputs, progress: Progress | None = None) -> Recording:
    if media.container_format(file) in media.VIDEO_FORMATS:
        from screening.readers import video

        return video.read(file, progress)
    table = read_table(limits.read_bytes(file), PULSE_LAYOUT)
    return _camera_or_probe(table).to_recording(inputs.get(RATE.name))


def _camera_or_probe(table: Table) -> Table:
    """Keep the camera's colours or the `ppg` column: one colour beside `ppg` is a probe's LED."""
    colours = {name: table.channels[name] for name in COLOURS if name in table.channels}
    if "ppg" in table.channels and len(colours) < len(COLOURS):
        return replace(table, channels={"ppg": table.channels["ppg"]})
    if table.timestamps and len(colours) == len(COLOURS):
        table = replace(
            table, timestamps=replace(table.timestamps, fastest_hz=clock.FASTEST_CAMERA_HZ)
        )
    return replace(table, channels=colours)


def _check_pulse(file: IO[bytes], inputs: Inputs) -> None:
    if media.container_format(file) in media.VIDEO_FORMATS:
        from screening.readers import video

        video.check(file)
    else:
        _read_pulse(file, inputs)


def _read_probes(file: IO[bytes], inputs: Inputs, progress: Progress | None = None) -> Recording:
    return read_table(limits.read_bytes(file), PROBES_LAYOUT).to_recording(inputs.get(RATE.name))


PULSE = Reader(_read_pulse, f"{TABLES},.mp4,.mov,.webm,.mkv,.3gp,.m4v", _check_pulse)
PROBES = Reader(_read_probes, TABLES)
