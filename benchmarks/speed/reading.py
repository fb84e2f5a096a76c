"""Reading a file, against analysing it."""

import io
from functools import partial

import screening
from benchmarks.speed import Measured, print_table, side_by_side
from screening import Recording, simulate
from screening.readers import PROBES, PULSE, write_csv

ROUNDS = 101
READERS = {"pwa": PULSE, "pwv": PROBES}


def _saved(recording: Recording, decimals: int) -> bytes:
    """As apps and boards write: times to the millisecond, and no more digits than were measured."""
    channels = {name: values.round(decimals) for name, values in recording.channels.items()}
    return write_csv(Recording(recording.time_s.round(3), channels))


def main() -> None:
    camera = simulate.camera_pulse(seed=1)
    clean = _saved(camera, 3)
    european = clean.decode().replace(",", ";").replace(".", ",").replace("\n", "\r\n")
    probes = _saved(simulate.probe_pulses(seed=1), 0)
    print_table(
        [
            *_compare("30 s camera", "pwa", clean),
            *_compare("30 s camera, nine digits", "pwa", write_csv(camera)),
            *_compare("30 s camera, UTF-16, decimal commas", "pwa", european.encode("utf-16")),
            *_compare("30 s of three probes at 250 Hz", "pwv", probes),
        ]
    )


def _compare(subject: str, kind: str, data: bytes) -> list[Measured]:
    def read() -> Recording:
        return READERS[kind].read(io.BytesIO(data), {}, None)

    analyse = partial(screening.analyze, kind, read(), age_years=50, sex="female", height_cm=160)
    seconds = side_by_side({"read": read, "analyse": analyse}, rounds=ROUNDS)
    return [
        Measured(subject, "reading", 1000 * seconds["read"], "ms"),
        Measured(
            subject, "reading / analysis", seconds["read"] / seconds["analyse"], at_most=1 / 3
        ),
    ]
