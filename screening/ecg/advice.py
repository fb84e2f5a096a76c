"""Why an ECG must be taken again, in words that a health worker can act on."""

import numpy as np

from screening.ecg.lead import Lead
from screening.ecg.quality import LEAST_QRS_MV
from screening.notes import N_, Note

#: Hum is the cause when it is this many times the size of all that is left without it.
HUM_OVER_REST = 2.0
#: Gaps are the cause when they take this share of the time.
GAP_SHARE = 0.2

FLAT = Note(
    "no_signal",
    N_("The ECG is flat. Check that both electrodes touch bare skin, then record again."),
)
HUM = Note(
    "mains_hum",
    N_(
        "The ECG shows electrical hum and no heartbeat. Check the electrodes, unplug chargers "
        "and move away from power cables, then record again."
    ),
)
GAPS = Note(
    "gaps",
    N_("Parts of the ECG are missing. Keep the device close to the phone and record again."),
)
NOISY = Note(
    "poor_signal",
    N_(
        "No clear heartbeat was found in the ECG. Moisten the skin, rest the arms on a table, "
        "keep still and record again."
    ),
)

PARTLY_NOISY = Note("partly_noisy", N_("Noisy parts of the ECG were left out."))
NO_RHYTHM = Note("no_rhythm", N_("There are too few clear beats in a row to judge the rhythm."))
NO_VARIABILITY = Note(
    "no_variability",
    N_("There are too few normal beats in a row to measure heart rate variability."),
)
FEW_NORMAL_BEATS = Note(
    "few_normal_beats",
    N_(
        "Many beats were early, late or unusual: show this ECG to a clinician. "
        "Heart rate variability leaves them out."
    ),
)


def too_short(duration_s: float) -> Note:
    text = N_("The ECG lasts only {seconds} seconds. Record for 30 seconds or more.")
    return Note("too_short", text, {"seconds": int(duration_s)})


def too_slow(rate_hz: float) -> Note:
    text = N_("The ECG has only {rate} samples a second. Set the device to 100 or more.")
    return Note("rate_too_low", text, {"rate": round(rate_hz)})


def cause(lead: Lead) -> Note:
    """The likeliest reason why no heartbeat could be followed in this lead."""
    trace = lead.trace
    low_mv, high_mv = np.quantile(trace.mv, [0.01, 0.99])
    if trace.bridged.mean() > GAP_SHARE:
        return GAPS
    if trace.hum_mv > max(HUM_OVER_REST * trace.mv.std(), LEAST_QRS_MV):
        return HUM
    return FLAT if high_mv - low_mv < LEAST_QRS_MV else NOISY
