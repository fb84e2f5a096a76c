"""How much further the pulse travels to one probe than to another."""

from dataclasses import dataclass

from screening.fields import HEIGHT, Field, Inputs
from screening.notes import N_


def _tape(name: str, label: str, low: float, high: float) -> Field:
    return Field(name, label, unit="cm", low=low, high=high)


EAR = (_tape("ear_carotid_cm", N_("Ear to neck pulse"), 2, 35),)
ARM = (
    _tape("carotid_shoulder_cm", N_("Neck pulse to shoulder"), 4, 45),
    _tape("shoulder_elbow_cm", N_("Shoulder to elbow"), 8, 60),
    _tape("elbow_finger_cm", N_("Elbow to fingertip"), 10, 75),
)
TRUNK = (_tape("carotid_groin_cm", N_("Neck pulse to groin"), 20, 110),)
LEG = (
    _tape("groin_knee_cm", N_("Groin to knee"), 10, 80),
    _tape("knee_ankle_cm", N_("Knee to ankle"), 10, 75),
    _tape("ankle_toe_cm", N_("Ankle to toe"), 4, 40),
)
TAPE_FIELDS = (*EAR, *ARM, *TRUNK, *LEG)

#: For each far site: its segments, and the path difference as a share of height where they were
#: not measured. The shares are our approximation from standard body proportions.
_ROUTES = {"finger": (ARM, 0.48), "toe": ((*TRUNK, *LEG), 0.86)}


@dataclass(frozen=True)
class Path:
    length_cm: float
    from_height: bool


def beyond_ear(site: str, inputs: Inputs) -> Path | None:
    """The path to the finger or toe less that to the ear, by tape if every segment is given."""
    segments, share = _ROUTES[site]
    far_cm, near_cm = total_cm(segments, inputs), total_cm(EAR, inputs)
    if far_cm and near_cm:
        return Path(far_cm - near_cm, from_height=False)
    if HEIGHT.name in inputs:
        return Path(share * inputs[HEIGHT.name], from_height=True)
    return None


def total_cm(segments: tuple[Field, ...], inputs: Inputs) -> float | None:
    if all(segment.name in inputs for segment in segments):
        return float(sum(inputs[segment.name] for segment in segments))
    return None
