"""The second detector: a matched filter for the recording's own normal QRS complex.

It goes by shape, where the first goes by size. So it finds a normal beat that is small or lies on
top of an artefact, and a tall T wave does not mislead it. It misses ectopic beats.
"""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from screening.ecg import energy
from screening.ecg.cleaning import around
from screening.ecg.energy import Energy
from screening.recording import Floats
from screening.signal.filters import Indices
from screening.signal.likeness import unit_rows

HALF_WIDTH_S = 0.1
MATCH_CORRELATION = 0.88
#: Complexes that correlate this well are of one family.
FAMILY_CORRELATION = 0.92
#: Enough beats to find the families by comparing every pair.
SAMPLE_BEATS = 400
FEWEST_BEATS = 3
#: A family may be the normal one if it has this share of the members of the largest.
COMMON_SHARE = 0.3
#: Of the families that are this near to the sharpest, the largest is the normal one.
NEARLY_AS_SHARP = 0.75
#: A match may have from this to this many times the size of the template.
SIZES = (0.07, 3.0)
#: A match under this size may be a P wave, a chance ripple or a part of an ectopic beat.
SMALL = 0.5
#: A match must be at least this share as sharp as the template's family.
LEAST_SHARPNESS_SHARE = 0.6
#: Noise matches by chance, but does not stand this many times above the quiet level.
LEAST_CONTRAST = 2.5


@dataclass(frozen=True)
class Matches:
    full: Indices
    small: Indices


def detect(shape_mv: Floats, found: Energy) -> Matches:
    """Slopes are compared, not levels: an artefact rises like a beat, but falls back slowly."""
    slope = np.gradient(shape_mv)
    family = _normal_family(slope, found)
    if not family.size:
        return Matches(family, family)
    template = np.median(around(slope, family, -HALF_WIDTH_S, HALF_WIDTH_S), axis=0)
    length = np.linalg.norm(template) + energy.TINY
    fit = np.correlate(slope, template / length, "same")
    power = template.size * ndimage.uniform_filter1d(slope**2, template.size)
    correlation, size = fit / np.sqrt(np.maximum(power, energy.TINY)), fit / length
    matching = (correlation > MATCH_CORRELATION) & (size > SIZES[0]) & (size < SIZES[1])
    index = energy.all_peaks(np.where(matching, fit, 0))
    sharp = found.sharpness(index) > LEAST_SHARPNESS_SHARE * np.median(found.sharpness(family))
    index = index[sharp & (energy.contrast(found.sharp_height, index) > LEAST_CONTRAST)]
    return Matches(index[size[index] >= SMALL], index[size[index] < SMALL])


def _normal_family(slope: Floats, found: Energy) -> Indices:
    """The sharpest common family of peaks. T waves, ectopic beats and artefacts are smoother."""
    tall = np.union1d(energy.tall_peaks(found.sharp_height), energy.tall_peaks(found.height))
    peaks = np.unique(energy.apexes(found.qrs_mv, tall)[0])
    peaks = peaks[np.linspace(0, peaks.size - 1, min(peaks.size, SAMPLE_BEATS)).astype(int)]
    shapes = unit_rows(around(slope, peaks, -HALF_WIDTH_S, HALF_WIDTH_S))
    similar = shapes @ shapes.T > FAMILY_CORRELATION
    members = similar.sum(axis=1)
    common = members >= max(COMMON_SHARE * members.max(initial=0), FEWEST_BEATS)
    if not common.any():
        return np.empty(0, dtype=int)
    sharpness = similar @ found.sharpness(peaks) / np.maximum(members, 1)
    sharp = common & (sharpness >= NEARLY_AS_SHARP * sharpness[common].max())
    return np.asarray(peaks[similar[(members * sharp).argmax()]])
