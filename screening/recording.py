"""Timed samples: what every reader gives and every analyser takes."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from screening.notes import Note

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Recording:
    """Finite channels on one clock. `time_s` starts at 0 and rises strictly, perhaps unevenly.

    Nothing from a file's header is kept, so a recording is free of names and dates.
    """

    time_s: Floats
    channels: Mapping[str, Floats]
    #: What the reader had to mend or assume. These join the result's warnings.
    warnings: tuple[Note, ...] = ()

    @property
    def duration_s(self) -> float:
        return float(self.time_s[-1]) if self.time_s.size else 0.0
