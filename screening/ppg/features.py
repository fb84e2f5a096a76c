"""The pulse features that learned models take: one extractor for every recipe.

All come from the canonical beat, so none depends on a device's gain. Times are in seconds from
the foot. Heights are in units of the beat's standard deviation, so the peak's is not constant.
"""

import numpy as np

from screening.ppg.beats import find_beats
from screening.ppg.quality import WIDE
from screening.ppg.score import POINTS
from screening.ppg.shape import Shape, average_shape, beat_feet
from screening.ppg.trace import SHAPE_HZ, traces
from screening.recording import Floats, Recording
from screening.signal.filters import refine_maxima

_LANDMARKS = ("steepest_rise", "peak", "notch", "inflection", "diastolic_peak")
_TURNS = ("slope_max1", "slope_min1", "slope_max2", "slope_min2", "a_wave", "b_wave", "e_wave")
_CRAUSE_HZ, _CRAUSE_POINTS, _CRAUSE_BINS = 30, 45, 14
#: The shares of the beats before and after that Crause keeps.
_CRAUSE_BEFORE, _CRAUSE_AFTER = 0.10, 0.05
#: A beat has settled once it stays under this share of its height.
_SETTLED = 0.1

#: The 34 features of Raju 2022.
RAJU = (
    *(f"{point}_{what}" for point in (*_LANDMARKS, *_TURNS) for what in ("height", "time_s")),
    *("beat_length_s", "half_width_s", "inflection_area_ratio", "peak_area_ratio"),
    *(f"harmonic{n}_{what}" for n in (1, 2, 3) for what in ("hz", "magnitude")),
)
#: The 15 features after Devaki and Jayanthi 2020: eight of their own and seven of the above.
DEVAKI = (
    *("peak_interval_s", "rise_time_s", "settling_time_s", "rms_amplitude", "prominence"),
    *("peak_to_peak_height", "b_a_ratio", "a_b_ratio"),
    *("peak_time_s", "notch_time_s", "notch_height", "half_width_s", "inflection_area_ratio"),
    *("a_wave_height", "b_wave_height"),
)
#: The 73 inputs of Crause 2022.
CRAUSE = (
    *(f"beat_{n}" for n in range(_CRAUSE_POINTS)),
    *(f"fft_{what}_{n}" for what in ("magnitude", "phase") for n in range(1, _CRAUSE_BINS + 1)),
)


def shape_features(shape: Shape) -> dict[str, float]:
    """Every feature of a canonical beat, by name."""
    beat = shape.beat / (shape.beat.std() or 1)
    step_s = shape.duration_s / (POINTS - 1)
    features = _turning_points(beat, step_s, shape.landmarks)
    features |= _widths_and_areas(shape, step_s) | _harmonics(beat, shape.duration_s)
    # The score's peak moves gradually between two humps, where the highest point would jump.
    peak_time_s = step_s / shape.values["rising_slope"]
    a_wave, b_wave = features["a_wave_height"], features["b_wave_height"]
    return features | {
        "peak_time_s": peak_time_s,
        "peak_interval_s": features["diastolic_peak_time_s"] - features["peak_time_s"],
        "prominence": features["peak_height"] - features["notch_height"],
        "peak_to_peak_height": features["peak_height"] - features["diastolic_peak_height"],
        "b_a_ratio": b_wave / (a_wave or 1),
        "a_b_ratio": a_wave / (b_wave or 1),
        **dict(zip(CRAUSE, _crause_inputs(shape).tolist(), strict=True)),
    }


def clip_features(samples: Floats, rate_hz: float) -> dict[str, float]:
    """The features of a clip of a beat or two, with systole up. Empty if no beat is whole.

    Such a clip is too short for the quality rule, so this is for training on curated sets only.
    """
    clip = Recording(np.arange(len(samples)) / rate_hz, {"ppg": np.asarray(samples, dtype=float)})
    for trace in traces(clip, ["ppg"]):
        slope = trace.normalised_slope(WIDE.finding_hz)
        rises = find_beats(slope)
        wave = trace.spectrum.band(0, SHAPE_HZ)
        feet = beat_feet(wave, refine_maxima(slope, rises))
        if shape := average_shape(wave, feet[:-1], feet[1:]):
            rate = {"heart_rate_bpm": 60 / shape.duration_s}
            return shape_features(shape) | rate | {"pwa_score": shape.values["pwa_score"]}
    return {}


def _turning_points(beat: Floats, step_s: float, landmarks: dict[str, int]) -> dict[str, float]:
    """The height and time of each landmark of the beat and of its two derivatives."""
    slope = np.gradient(beat) / step_s
    bend = np.gradient(slope) / step_s
    rise, peak, inflection = (landmarks[name] for name in ("steepest_rise", "peak", "inflection"))
    first_fall = _extreme(-slope, peak, inflection)
    points = {name: (beat, index) for name, index in landmarks.items()} | {
        "slope_max1": (slope, rise),
        "slope_min1": (slope, first_fall),
        "slope_max2": (slope, inflection),
        "slope_min2": (slope, _extreme(-slope, inflection, POINTS)),
        "a_wave": (bend, _extreme(bend, 0, rise)),
        "b_wave": (bend, _extreme(-bend, rise, peak)),
        "e_wave": (bend, _extreme(bend, first_fall, inflection)),
    }
    features = {}
    for name, (curve, index) in points.items():
        features[f"{name}_height"] = float(curve[index])
        features[f"{name}_time_s"] = index * step_s
    return features


def _extreme(curve: Floats, first: int, last: int) -> int:
    return first + int(curve[first : max(first, last) + 1].argmax())


def _widths_and_areas(shape: Shape, step_s: float) -> dict[str, float]:
    beat, areas = shape.beat, np.cumsum(shape.beat) + 1e-9
    peak, inflection = shape.landmarks["peak"], shape.landmarks["inflection"]
    rising, falling = beat[: peak + 1], beat[peak:]
    return {
        "beat_length_s": shape.duration_s,
        "half_width_s": int(np.count_nonzero(beat >= 0.5)) * step_s,
        "inflection_area_ratio": float(areas[-1] / areas[inflection] - 1),
        "peak_area_ratio": float(areas[-1] / areas[peak] - 1),
        "rise_time_s": int(np.count_nonzero((rising > 0.1) & (rising < 0.9))) * step_s,
        "settling_time_s": int(np.count_nonzero(falling > _SETTLED)) * step_s,
        "rms_amplitude": float(np.sqrt(beat @ beat / POINTS)),
    }


def _harmonics(beat: Floats, duration_s: float) -> dict[str, float]:
    magnitudes = np.abs(np.fft.rfft(beat)[1:4]) * (2 / POINTS)
    features: dict[str, float] = {}
    for n, magnitude in enumerate(magnitudes.tolist(), start=1):
        features |= {f"harmonic{n}_hz": n / duration_s, f"harmonic{n}_magnitude": magnitude}
    return features


def _crause_inputs(shape: Shape) -> Floats:
    """The beat at 30 Hz between the ends of its neighbours, padded with zeros, and its spectrum."""
    phase = np.arange(_CRAUSE_POINTS) / (_CRAUSE_HZ * shape.duration_s) - _CRAUSE_BEFORE
    points = np.interp(phase % 1 * (POINTS - 1), np.arange(POINTS), shape.beat)
    points[phase > 1 + _CRAUSE_AFTER] = 0
    bins = np.fft.rfft(points)[1 : _CRAUSE_BINS + 1]
    return np.concatenate([points, np.abs(bins), np.angle(bins)])
