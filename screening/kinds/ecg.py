"""A one-lead electrocardiogram."""

from typing import Any

from screening import fields
from screening.ecg import VERSION
from screening.fields import Inputs
from screening.kinds import Kind, Quantity
from screening.notes import N_
from screening.readers.ecg import ECG
from screening.recording import Recording
from screening.result import Result


def _analyse(recording: Recording, inputs: Inputs) -> Result:
    from screening.ecg.analysis import analyse

    return analyse(recording)


def _whole_traces(recording: Recording) -> dict[str, Any]:
    from screening.ecg.analysis import whole_traces

    return whole_traces(recording)


KIND = Kind(
    name="ecg",
    title=N_("ECG"),
    version=VERSION,
    order=40,
    fields=(*fields.PERSON, fields.SYSTOLIC, fields.DIASTOLIC, fields.CVD_HISTORY, fields.RATE),
    quantities=(
        Quantity("heart_rate_bpm", N_("Heart rate"), "bpm", loinc="8867-4"),
        Quantity("irregular_probability", N_("Chance of irregular rhythm, extra beats aside")),
        Quantity("severity_probability", N_("Chance of severe disease")),
        Quantity("mean_rr_ms", N_("Mean time between beats"), "ms"),
        Quantity("sdnn_ms", N_("Overall variability (SDNN)"), "ms", loinc="80404-7"),
        Quantity("rmssd_ms", N_("Beat-to-beat variability (RMSSD)"), "ms"),
        Quantity("pnn50_pct", N_("Changes over 50 ms (pNN50)"), "%"),
        Quantity("lf_power_ms2", N_("Low-frequency power"), "ms²"),
        Quantity("hf_power_ms2", N_("High-frequency power"), "ms²"),
        Quantity("lf_hf_ratio", N_("LF/HF ratio")),
        Quantity("quality", N_("Signal quality")),
        Quantity("kurtosis", N_("Signal kurtosis")),
        Quantity("qrs_power_ratio", N_("Share of power in the QRS band")),
        Quantity("beat_times_s", N_("Times of the beats"), "s"),
    ),
    analyse=_analyse,
    reader=ECG,
    whole_traces=_whole_traces,
    checks=(fields.check_pressures,),
)
