"""How irregular a series of beat intervals is, from an ECG or a pulse alike."""

from screening.rhythm.irregularity import FEATURES, features

__all__ = ["FEATURES", "features"]
