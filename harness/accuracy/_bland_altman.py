"""Agreement with a reference, drawn."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from screening.recording import Floats

#: Holds 95% of a normal distribution.
_Z_95 = 1.96


def plot(rates_bpm: Mapping[str, tuple[Floats, Floats]], path: Path) -> None:
    """One panel for each named pair of our heart rates and the reference's. NaN is unanswered."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(3.4 * len(rates_bpm), 3.2), layout="constrained")
    panels = figure.subplots(1, len(rates_bpm), squeeze=False)[0]
    for panel, (name, (ours, reference)) in zip(panels, rates_bpm.items(), strict=True):
        errors = ours - reference
        bias, limit = np.nanmean(errors), _Z_95 * np.nanstd(errors, ddof=1)
        panel.scatter((ours + reference) / 2, errors, s=12, alpha=0.6, linewidths=0)
        for level, style in ((bias, "-"), (bias - limit, "--"), (bias + limit, "--")):
            panel.axhline(level, color="0.3", linestyle=style, linewidth=0.8)
        panel.set_title(f"{name}: {bias:+.1f} ± {limit:.1f} bpm", fontsize=10)
        panel.set_xlabel("Mean of the two (bpm)")
    panels[0].set_ylabel("Ours less the reference (bpm)")
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=80)
