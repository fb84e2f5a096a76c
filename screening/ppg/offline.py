"""The pulse method's thresholds, sentences and rhythm model, for the phone.

`client/static/app/pulse/` mirrors the modules below. Each of their public constants is sent by
its name, so a constant that only the server needs starts with an underscore.
"""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, is_dataclass
from typing import Any

from screening import kinds
from screening.learning import estimates, recipes
from screening.ppg import (
    analysis,
    arterial,
    beats,
    faults,
    jumps,
    pulse,
    quality,
    retake,
    search,
    trace,
)
from screening.pwv import analysis as probes
from screening.result import Grade
from screening.rhythm import irregularity
from screening.signal import filters, likeness, resample

MIRRORED = (
    *(analysis, arterial, beats, faults, jumps, pulse, quality, retake, search, trace),
    *(irregularity, filters, likeness, resample),
)


def definition(models: Sequence[Mapping[str, Any]] | None = None) -> dict[str, Any]:
    """All that `analysePulse` needs. A study's rhythm model replaces the built-in one."""
    return {
        "version": kinds.get("pwa").version,
        "constants": {
            name: asdict(value) if is_dataclass(value) and not isinstance(value, type) else value
            for module in MIRRORED
            for name, value in vars(module).items()
            if name.isupper() and not name.startswith("_") and name not in ("N_", "FEATURES")
        },
        "probes_slowest_hz": probes.SLOWEST_HZ,
        "model": _rhythm_model(models),
    }


def _rhythm_model(models: Sequence[Mapping[str, Any]] | None) -> dict[str, Any] | None:
    """None if the active model is damaged, or graded research and so kept from health workers."""
    model = estimates.active(recipes.get("pulse_rhythm"), models)
    if model is None or model.parts[0].grade is Grade.RESEARCH:
        return None
    return {
        "id": model.id,
        "part": model.parts[0].to_json(),
        "decimals": estimates.DECIMALS["probability"],
        "far_outside": estimates.FAR_OUTSIDE,
    }
