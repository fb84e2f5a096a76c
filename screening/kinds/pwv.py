"""Pulse wave velocity: probes on the ear, a finger and a toe, on one clock."""

from typing import TYPE_CHECKING

from screening import fields, readers
from screening.fields import Inputs
from screening.kinds import Kind, Quantity
from screening.notes import N_
from screening.pwv.paths import TAPE_FIELDS
from screening.result import Result, Status

if TYPE_CHECKING:
    from screening.recording import Recording


def _analyse(recording: "Recording", inputs: Inputs) -> Result:
    from screening.pwv.analysis import analyse

    return analyse(recording, inputs, Result(KIND.name, Status.OK, KIND.version))


KIND: Kind = Kind(
    name="pwv",
    title=N_("Pulse wave velocity"),
    version="2",
    order=30,
    fields=(*fields.PERSON, *TAPE_FIELDS, fields.RATE),
    quantities=(
        Quantity("heart_rate_bpm", N_("Heart rate"), "bpm", "8867-4"),
        Quantity("pwv_ear_toe_m_s", N_("Velocity, ear to toe"), "m/s", "77196-4"),
        Quantity("pwv_ear_finger_m_s", N_("Velocity, ear to finger"), "m/s", "77196-4"),
        Quantity("ptt_ear_toe_ms", N_("Transit time, ear to toe"), "ms"),
        Quantity("ptt_ear_toe_sd_ms", N_("Spread, ear to toe"), "ms"),
        Quantity("ptt_ear_toe_beats", N_("Beats timed, ear to toe")),
        Quantity("ptt_ear_finger_ms", N_("Transit time, ear to finger"), "ms"),
        Quantity("ptt_ear_finger_sd_ms", N_("Spread, ear to finger"), "ms"),
        Quantity("ptt_ear_finger_beats", N_("Beats timed, ear to finger")),
        Quantity("ptt_finger_toe_ms", N_("Transit time, finger to toe"), "ms"),
        Quantity("ptt_finger_toe_sd_ms", N_("Spread, finger to toe"), "ms"),
        Quantity("ptt_finger_toe_beats", N_("Beats timed, finger to toe")),
        Quantity("at_risk_probability", N_("Chance of stiff arteries")),
    ),
    analyse=_analyse,
    reader=readers.PROBES,
)
