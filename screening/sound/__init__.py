"""Heart sounds from a stethoscope: quality, rate, and features for the classifier."""

VERSION = "1"

#: About half an octave each, from the lowest that a chest piece passes to the highest murmurs.
BAND_EDGES_HZ = (20, 40, 60, 90, 130, 180, 250, 350, 500, 700, 950)
#: About a quarter of an octave each, for the shape of the whole recording's spectrum.
FINE_EDGES_HZ = (
    *(2, 8, 12, 16, 20, 24, 28, 35, 43, 51, 62, 74, 90, 110, 133, 164, 200, 246, 300, 365),
    *(450, 550, 670, 820, 999),
)
#: Wide bands, which can be measured within the few hundredths of a second of one sound.
PHASE_EDGES_HZ = (25, 90, 180, 350, 700)
#: Pairs of phases of the heart cycle, the first of each measured against the second.
CONTRASTS = (
    ("systole", "diastole"),
    ("first", "second"),
    ("first", "diastole"),
    ("second", "systole"),
    ("presystole", "diastole"),
)
FEATURES = (
    *(f"sound_slope_{hz}_hz" for hz in FINE_EDGES_HZ[1:-1]),
    *(f"sound_repeat_{hz}_hz" for hz in BAND_EDGES_HZ[:-1]),
    *(f"sound_{a}_over_{b}_{hz}_hz" for a, b in CONTRASTS for hz in PHASE_EDGES_HZ[:-1]),
)
