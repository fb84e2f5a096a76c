"""Pulse wave analysis: a fingertip on a phone's camera, or any single pulse trace."""

from typing import TYPE_CHECKING

from screening import fields, readers
from screening.fields import Inputs
from screening.kinds import Kind, Quantity
from screening.notes import N_
from screening.readers.pulse import with_true_reason
from screening.result import Result, Status

if TYPE_CHECKING:
    from screening.recording import Recording


def _analyse(recording: "Recording", inputs: Inputs) -> Result:
    from screening.ppg.analysis import analyse

    return with_true_reason(
        analyse(recording, Result(KIND.name, Status.OK, KIND.version)), recording
    )


KIND: Kind = Kind(
    name="pwa",
    title=N_("Fingertip pulse"),
    version="2",
    order=20,
    fields=(*fields.PERSON, fields.RATE),
    quantities=(
        Quantity("heart_rate_bpm", N_("Heart rate"), "bpm", "8867-4"),
        Quantity("rmssd_ms", N_("Beat-to-beat variability (RMSSD)"), "ms"),
        Quantity("sdnn_ms", N_("Overall variability (SDNN)"), "ms", "80404-7"),
        Quantity("quality", N_("Signal quality")),
        Quantity("pwa_score", N_("Pulse wave score")),
        Quantity("pwa_score_best_four", N_("Pulse wave score of the best four beats")),
        Quantity("rising_slope", N_("Rising slope")),
        Quantity("rising_edge_area_ratio", N_("Rising edge area ratio")),
        Quantity("rising_edge_parameter", N_("Rising edge parameter")),
        Quantity("sd_parameter", N_("S-D parameter")),
        Quantity("dawber_class", N_("Dawber class")),
        Quantity("irregular_probability", N_("Irregular rhythm score")),
        Quantity("hypertension_probability", N_("Chance of high blood pressure")),
        Quantity("systolic_mmhg_estimate", N_("Estimated systolic pressure"), "mmHg"),
        Quantity("diastolic_mmhg_estimate", N_("Estimated diastolic pressure"), "mmHg"),
        Quantity("haemoglobin_g_dl_estimate", N_("Estimated haemoglobin"), "g/dL"),
        Quantity("glucose_mmol_l_estimate", N_("Estimated glucose"), "mmol/L"),
    ),
    analyse=_analyse,
    reader=readers.PULSE,
)
