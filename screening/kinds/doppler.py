"""Microwave Doppler: a probe on the chest, whose reflected signal follows the heart's movement."""

from screening import fields
from screening.doppler import VERSION
from screening.errors import InvalidInput
from screening.fields import Field, Inputs
from screening.kinds import Kind, Quantity
from screening.notes import N_
from screening.readers.headers import VAGUE, Channel, Layout
from screening.readers.table import table_reader
from screening.recording import Recording
from screening.result import Result

CARRIER = Field("carrier_ghz", N_("Carrier frequency of the probe"), unit="GHz", low=0.3, high=300)
LAYOUT = Layout(
    channels=(
        Channel("i", ("i", "inphase", "ifi", "real")),
        Channel("q", ("q", "quadrature", "ifq", "imag", "imaginary")),
        Channel("reflected", ("reflected", "doppler", "radar"), whole_spellings=("if", *VAGUE)),
    ),
    needs="`time`, and `i,q` or `reflected`",
    unnamed={1: ("reflected",), 2: ("i", "q")},
)


def _analyse(recording: Recording, inputs: Inputs) -> Result:
    from screening.doppler.analysis import analyse

    if recording.channels.keys().isdisjoint(LAYOUT.names):
        raise InvalidInput("missing_columns", f"The recording needs {LAYOUT.needs}.")
    return analyse(recording, inputs.get(CARRIER.name))


KIND = Kind(
    name="doppler",
    title=N_("Microwave Doppler"),
    version=VERSION,
    order=60,
    fields=(fields.AGE, fields.SEX, CARRIER, fields.RATE),
    quantities=(
        Quantity("heart_rate_bpm", N_("Heart rate"), "bpm"),
        Quantity("breathing_rate_per_min", N_("Breathing rate"), "/min"),
        Quantity("displacement_mm", N_("Chest movement with each heartbeat"), "mm"),
        Quantity("breathing_displacement_mm", N_("Chest movement with each breath"), "mm"),
    ),
    analyse=_analyse,
    reader=table_reader(LAYOUT),
    by_default=False,
    is_research=True,
)
