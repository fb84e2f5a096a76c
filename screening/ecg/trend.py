"""Whether a patient's severity, measured again and again, is getting worse."""

from collections.abc import Sequence
from statistics import median

#: A little more than the SD that day-to-day noise in cuff and pulse gives the built-in model.
LEAST_RISE = 0.1
#: One high reading is often chance, so the rise must be seen twice running.
CONFIRMING_READINGS = 2
#: The patient's usual level is the median of up to this many readings before those.
BASELINE_READINGS = 5


def is_worsening(probabilities: Sequence[float]) -> bool:
    """Whether the last two both lie `LEAST_RISE` or more above the patient's usual level.

    Takes one patient's `severity_probability` values, oldest first, all from the same model.
    Fewer than three never count as worsening. It is a prompt to look, and no validated alarm.
    """
    earlier, latest = probabilities[:-CONFIRMING_READINGS], probabilities[-CONFIRMING_READINGS:]
    return (
        bool(earlier) and round(min(latest) - median(earlier[-BASELINE_READINGS:]), 9) >= LEAST_RISE
    )
