"""From a microwave probe's recording to its result. Every value is graded `research`."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from screening.doppler import LIGHT_MM_PER_NS, VERSION, phase
from screening.doppler.cycles import RATE_HZ, Cycle, Cycles, find_cycles
from screening.notes import N_, Note
from screening.recording import Floats, Recording
from screening.result import Grade, Result, Status, Value
from screening.signal.resample import resample, sampling_rate_hz, standardise

#: Two of the slowest breaths.
LEAST_S = 19.5
#: Twice the highest frequency of the average beat, with a margin.
LEAST_RATE_HZ = 19
#: A longer recording is judged in parts, since both rates drift.
PART_S = 30
#: A hole this long can hide a beat.
GAP_S = 0.4
STRIP_S = 10

TOO_SHORT = N_("The recording lasts only {seconds} seconds. Record for 30 seconds or more.")
TOO_SLOW = N_("The probe gives only {rate} samples a second. Set it to 20 or more.")
FLAT = Note("no_signal", N_("The probe's signal is flat. Check its cable, then record again."))
UNCLEAR = Note(
    "poor_signal",
    N_(
        "No steady breathing or heartbeat was found. Fix the probe over the heart, ask the "
        "person to keep still and not to talk, and record again."
    ),
)
NO_HEART = Note(
    "no_heart_rate",
    N_("No heartbeat could be told from the breathing. This does not mean that there is none."),
)
NO_BREATH = Note("no_breathing_rate", N_("No steady breathing was found."))
NEEDS_CARRIER = Note(
    "no_displacement", N_("The size of the movement needs the probe's carrier frequency.")
)
NO_PHASE = Note(
    "no_displacement",
    N_("The size of the movement is not known: the signal does not draw enough of a circle."),
)
ONE_CHANNEL = Note(
    "one_channel",
    N_("With one channel, the breathing rate can read double and the movement has no size."),
)


@dataclass(frozen=True)
class Part:
    start_s: float
    #: In radians if `is_phase`, and otherwise in no unit.
    movement: Floats
    is_phase: bool
    cycles: Cycles


def analyse(recording: Recording, carrier_ghz: float | None = None) -> Result:
    """Heart and breathing rates, how far each moves the chest, and the average beat."""
    if reason := _unusable(recording):
        return Result("doppler", Status.RETAKE, VERSION, reason)
    count = max(round(recording.duration_s / PART_S), 1)
    parts = list(_parts(recording, count))
    # Each rate must be found in at least half of the recording.
    beating = [part for part in parts if part.cycles.heart]
    breathing = [part for part in parts if part.cycles.breath]
    beating, breathing = (
        found if 2 * len(found) >= count else [] for found in (beating, breathing)
    )
    detail = _detail(beating or breathing or parts, with_beat=bool(beating))
    if not beating and not breathing:
        return Result("doppler", Status.RETAKE, VERSION, UNCLEAR, detail=detail)

    hearts = [(part.cycles.heart, part.is_phase) for part in beating if part.cycles.heart]
    breaths = [(part.cycles.breath, part.is_phase) for part in breathing if part.cycles.breath]
    values = _measure(hearts, "heart_rate_bpm", "displacement_mm", carrier_ghz)
    values |= _measure(breaths, "breathing_rate_per_min", "breathing_displacement_mm", carrier_ghz)
    is_quadrature, has_phase = _is_quadrature(recording), any(part.is_phase for part in parts)
    notes = (
        (NO_HEART, not beating),
        (NO_BREATH, not breathing),
        (ONE_CHANNEL, not is_quadrature),
        (NO_PHASE, is_quadrature and not has_phase),
        (NEEDS_CARRIER, has_phase and not carrier_ghz),
    )
    return Result(
        "doppler",
        Status.OK,
        VERSION,
        values=values,
        evidence=dict.fromkeys(values, Grade.RESEARCH),
        warnings=tuple(note for note, holds in notes if holds),
        detail=detail,
    )


def _is_quadrature(recording: Recording) -> bool:
    return {"i", "q"} <= recording.channels.keys()


def _unusable(recording: Recording) -> Note | None:
    if recording.duration_s < LEAST_S:
        return Note("too_short", TOO_SHORT, {"seconds": int(recording.duration_s)})
    if (rate_hz := sampling_rate_hz(recording.time_s)) < LEAST_RATE_HZ:
        return Note("rate_too_low", TOO_SLOW, {"rate": round(rate_hz)})
    return None if any(map(np.ptp, recording.channels.values())) else FLAT


def _parts(recording: Recording, count: int) -> Iterator[Part]:
    """Equal parts of the recording, leaving out those with a gap."""
    edges_s = np.linspace(0, recording.duration_s, count + 1)
    for start_s, end_s in pairwise(edges_s):
        inside = (recording.time_s >= start_s) & (recording.time_s <= end_s)
        time_s = recording.time_s[inside]
        if np.diff([start_s, *time_s, end_s]).max() > GAP_S:
            continue
        even = {k: resample(time_s, v[inside], RATE_HZ) for k, v in recording.channels.items()}
        if _is_quadrature(recording):
            radians = phase.phase(even["i"], even["q"])
            movement = phase.along_arc(even["i"], even["q"]) if radians is None else radians
        else:
            radians, movement = None, standardise(even.get("reflected", next(iter(even.values()))))
        is_phase = radians is not None
        yield Part(float(start_s), movement, is_phase, find_cycles(movement, is_phase=is_phase))


def _measure(
    cycles: Sequence[tuple[Cycle, bool]], rate: str, size: str, carrier_ghz: float | None
) -> dict[str, Value]:
    if not cycles:
        return {}
    values: dict[str, Value] = {rate: round(float(np.mean([c.per_minute for c, _ in cycles])), 1)}
    radians = [cycle.shape.max() for cycle, is_phase in cycles if is_phase]
    if radians and carrier_ghz:
        # The wave goes there and back, so half a wavelength of movement is a whole turn.
        mm_a_radian = LIGHT_MM_PER_NS / carrier_ghz / (4 * np.pi)
        values[size] = round(float(np.median(radians) * mm_a_radian), 3)
    return values


def _detail(parts: Sequence[Part], *, with_beat: bool) -> dict[str, Any]:
    """The middle part's movement and average beat, scaled to fill their plots."""
    if not parts:
        return {}
    part = parts[len(parts) // 2]
    heart = part.cycles.heart if with_beat else None
    # The receiver does not tell inward from outward. The beat's brief push is drawn upward.
    sign = -1 if heart and np.median(heart.shape) > heart.shape.max() / 2 else 1
    traces = {"movement": part.movement} | ({"heart": part.cycles.heart_trace} if heart else {})
    first = (part.movement.size - STRIP_S * RATE_HZ) // 2
    detail: dict[str, Any] = {
        "traces": {
            name: {
                "start_s": round(part.start_s + first / RATE_HZ),
                "rate_hz": RATE_HZ,
                "samples": _percent(sign * samples[first : first + STRIP_S * RATE_HZ + 1]),
            }
            for name, samples in traces.items()
        }
    }
    if heart:
        beat = np.roll(sign * heart.shape, heart.shape.size // 4 - (sign * heart.shape).argmax())
        detail["beat"] = {"duration_s": round(60 / heart.per_minute, 3), "samples": _percent(beat)}
    return detail


def _percent(samples: Floats) -> list[int]:
    return [round(x) for x in 100 * (samples - samples.min()) / (np.ptp(samples) or 1.0)]
