"""Heart sounds from a stethoscope."""

from screening import fields
from screening.fields import Inputs
from screening.kinds import Kind, Quantity
from screening.notes import N_
from screening.readers.audio import SOUND
from screening.recording import Recording
from screening.result import Result
from screening.sound import VERSION


def _analyse(recording: Recording, inputs: Inputs) -> Result:
    from screening.sound.analysis import analyse

    return analyse(recording)


KIND = Kind(
    name="heart_sound",
    title=N_("Heart sounds"),
    version=VERSION,
    order=50,
    fields=(*fields.PERSON, fields.RATE),
    quantities=(
        Quantity("heart_rate_bpm", N_("Heart rate"), "bpm", loinc="8867-4"),
        Quantity("quality", N_("Signal quality")),
        Quantity("abnormal_probability", N_("Chance of abnormal heart sounds")),
    ),
    analyse=_analyse,
    reader=SOUND,
)
