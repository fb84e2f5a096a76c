"""Each reason to record a pulse again, with advice that a health worker can act on."""

from dataclasses import replace

from screening.notes import N_, Note

#: A shorter recording holds too few beats to tell a pulse from chance.
SHORTEST_S = 8


class Retake(Exception):
    """A readable recording that gives no trustworthy number."""

    def __init__(self, reason: Note) -> None:
        super().__init__(reason)
        self.reason = reason


NO_FINGER = Note(
    "no_finger",
    N_("No finger was seen. Cover the camera and its light with one fingertip, then record again."),
)
NO_PULSE = Note(
    "no_pulse",
    N_("No clear pulse was found. Warm the hand, rest the fingertip lightly, then record again."),
)
MOVEMENT = Note(
    "movement",
    N_("The finger moved. Rest the hand on a table, keep still and quiet, then record again."),
)
CLIPPED = Note(
    "clipped",
    N_("The pulse is cut off or too bright. Press more lightly, then record again."),
)
TOO_SHORT = Note(
    "too_short", N_("The recording lasts only {seconds} seconds. Record again for 30 seconds.")
)
SAMPLING_TOO_SLOW = Note(
    "sampling_too_slow",
    N_(
        "The recording has {rate} samples a second and needs {needed} or more. "
        "Check the device's settings, or use another device, then record again."
    ),
)


def too_short(duration_s: float) -> Note:
    return replace(TOO_SHORT, params={"seconds": int(duration_s * 10) / 10})


def sampling_too_slow(rate_hz: float, needed_hz: int) -> Note:
    return replace(SAMPLING_TOO_SLOW, params={"rate": round(rate_hz, 1), "needed": needed_hz})
