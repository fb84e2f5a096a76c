"""What a probe recording may have to tell the health worker."""

from screening.notes import N_, Note

_SITES = {"ear": N_("ear"), "finger": N_("finger"), "toe": N_("toe")}

CLOCKS_DRIFTING = Note(
    "clocks_drifting",
    N_("The probes drift apart in time. Connect them all to one recorder, then record again."),
)
MOVEMENT = Note(
    "movement",
    N_("The probes moved. Ask the person to lie still and not to talk, then record again."),
)
PATH_FROM_HEIGHT = Note(
    "path_from_height",
    N_("The distance was estimated from height. Tape measurements give a better velocity."),
)
NO_PATH = Note("no_path", N_("A velocity needs the person's height or the tape measurements."))
IMPLAUSIBLE_VELOCITY = Note(
    "implausible_velocity",
    N_("A velocity was not believable and is left out. Check the probes' places and the lengths."),
)


def probe_off(sites: list[str]) -> Note:
    template = N_("No pulse came from: {sites}. Warm the skin, refit the probe, then record again.")
    return Note("probe_off", template, {"sites": [_SITES[site] for site in sites]})


def probe_clipped(sites: list[str]) -> Note:
    template = N_("The pulse is cut off at: {sites}. Loosen the probe, then record again.")
    return Note("clipped", template, {"sites": [_SITES[site] for site in sites]})


def probe_left_out(sites: list[str]) -> Note:
    template = N_("No clear pulse came from: {sites}. The result uses the other probes.")
    return Note("probe_off", template, {"sites": [_SITES[site] for site in sites]})


def probes_swapped(near: str, far: str) -> Note:
    template = N_(
        "The pulse must reach the {near} before the {far}, and it did not. "
        "Check that each probe is in its own place, then record again."
    )
    return Note("probes_swapped", template, {"near": _SITES[near], "far": _SITES[far]})
