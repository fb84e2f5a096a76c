"""Published ear-toe velocities, in m/s, that a result is shown against (Ouyang 2020)."""

from screening.notes import N_
from screening.ppg.reference import Group

OLDER_FROM_YEARS = 55

_HEALTHY = N_("Healthy")
_RISK_FACTORS = N_("High blood pressure or diabetes")
_CORONARY = N_("Coronary disease")

#: `people` counts both age bands together.
YOUNGER_VELOCITIES = (
    Group(_HEALTHY, 42, 8.4, 1.5),
    Group(_RISK_FACTORS, 32, 10.2, 1.2),
    Group(_CORONARY, 26, 12.2, 1.0),
)
OLDER_VELOCITIES = (
    Group(_HEALTHY, 42, 9.7, 1.3),
    Group(_RISK_FACTORS, 32, 11.6, 1.8),
    Group(_CORONARY, 26, 14.2, 1.4),
)
