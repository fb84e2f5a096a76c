"""The whole analysis of an ear, finger and toe recording."""

from dataclasses import replace
from itertools import combinations

from screening.fields import Inputs
from screening.notes import Note
from screening.ppg import detail
from screening.ppg.faults import is_clipped, is_floored, part_used
from screening.ppg.pulse import Pulse
from screening.ppg.retake import Retake
from screening.ppg.search import best_pulse
from screening.ppg.trace import Trace, check_sampling, traces
from screening.pwv import notes, paths
from screening.pwv.matching import matching_pulse
from screening.pwv.transit import TransitTime, feet, transit_time
from screening.recording import Floats, Recording
from screening.result import Grade, Result, Status

#: In the order in which the pulse reaches them.
SITES = ("ear", "finger", "toe")
SLOWEST_HZ = 100
#: Real probe pairs scatter by 7 to 12 ms from beat to beat.
_WIDEST_SCATTER_MS = 30
#: Two probes on one spot differ by less than this.
_SHORTEST_MS = 3
#: A drift is blamed on the clocks if it is this large, this fast, and this many standard errors.
_DRIFT_MS, _DRIFT_MS_PER_S, _DRIFT_ERRORS = 10, 0.15, 3.0
#: Far beyond the published groups, whose medians run from 8 to 14 m/s.
_SLOWEST_M_S, _FASTEST_M_S = 2, 40
_Z_90 = 1.645

Transits = dict[tuple[str, str], TransitTime]


def analyse(recording: Recording, inputs: Inputs, blank: Result) -> Result:
    """Fill in a result that has only its kind and version."""
    channels = traces(recording, [site for site in SITES if site in recording.channels])
    pulses: dict[str, Pulse] = {}
    try:
        check_sampling(recording, SLOWEST_HZ)
        pulses = _pulses(channels)
        _check_probes(recording, pulses)
        arrivals = {site: feet(pulse) for site, pulse in pulses.items()}
        transits = _transits(arrivals)
    except Retake as poor:
        shown = {"traces": _plotted(channels, pulses, {})}
        return replace(blank, status=Status.RETAKE, reason=poor.reason, detail=shown)
    used = [site for site in pulses if any(site in pair for pair in transits)]
    lost = [trace.name for trace in channels if trace.name not in used]
    by_quality = sorted((pulses[site] for site in used), key=lambda pulse: pulse.quality)
    timed = replace(
        _measured(by_quality[-1].heart_rate_bpm, transits, inputs, blank),
        detail={
            "traces": _plotted(channels, pulses, arrivals),
            "intervals_ms": detail.intervals(by_quality[-1]),
            "transits": {
                "_".join(pair): {"spread_ms": round(transit.spread_ms, 1), "beats": transit.beats}
                for pair, transit in transits.items()
            },
        },
    )
    warnings = ((notes.probe_left_out(lost),) if lost else ()) + part_used(by_quality[0])
    return replace(timed, warnings=warnings + timed.warnings)


def _pulses(channels: list[Trace]) -> dict[str, Pulse]:
    """The pulse of each probe whose feet can be timed, in the order of the sites."""
    found = [best_pulse([trace]) for trace in channels]
    guide = max(filter(None, found), key=lambda pulse: pulse.quality, default=None)
    if guide is None:
        return {}
    found = [
        own or matching_pulse(trace, guide) for trace, own in zip(channels, found, strict=True)
    ]
    # A flattened top leaves the foot where it was; a flattened trough makes it late.
    return {
        pulse.trace.name: pulse
        for pulse in filter(None, found)
        if not is_floored(pulse.sign * pulse.recorded)
    }


def _plotted(
    channels: list[Trace], pulses: dict[str, Pulse], arrivals: dict[str, Floats]
) -> dict[str, object]:
    return {
        trace.name: detail.plotted(trace, pulses.get(trace.name), arrivals.get(trace.name))
        for trace in channels
    }


def _check_probes(recording: Recording, pulses: dict[str, Pulse]) -> None:
    if len(pulses) >= 2:
        return
    lost = [site for site in SITES if site in recording.channels and site not in pulses]
    if lost and all(is_clipped(recording.channels[site]) for site in lost):
        raise Retake(notes.probe_clipped(lost))
    raise Retake(notes.probe_off(lost or [site for site in SITES if site not in pulses]))


def _transits(arrivals: dict[str, Floats]) -> Transits:
    """The transit time of each pair of sites that gives a steady one."""
    transits = {
        (near, far): transit
        for near, far in combinations(arrivals, 2)
        if (transit := transit_time(arrivals[near], arrivals[far]))
        and transit.scatter_ms <= _WIDEST_SCATTER_MS
    }
    if not transits:
        raise Retake(notes.MOVEMENT)
    if any(map(_drifts, transits.values())):
        raise Retake(notes.CLOCKS_DRIFTING)
    for pair, transit in transits.items():
        if transit.mean_ms < _SHORTEST_MS:
            raise Retake(notes.probes_swapped(*pair))
    return transits


def _drifts(transit: TransitTime) -> bool:
    chance_ms = _DRIFT_ERRORS * transit.drift_error_ms
    return abs(transit.drift_ms) > max(_DRIFT_MS, _DRIFT_MS_PER_S * transit.span_s, chance_ms)


def _measured(heart_rate_bpm: float, transits: Transits, inputs: Inputs, blank: Result) -> Result:
    features = {"heart_rate_bpm": heart_rate_bpm}
    spreads: dict[str, float] = {}
    intervals: dict[str, tuple[float, float]] = {}
    warnings: list[Note] = []
    for (near, far), transit in transits.items():
        name, margin_ms = f"{near}_{far}", _Z_90 * transit.error_ms
        low_ms, high_ms = transit.mean_ms - margin_ms, transit.mean_ms + margin_ms
        features[f"ptt_{name}_ms"] = transit.mean_ms
        intervals[f"ptt_{name}_ms"] = (low_ms, high_ms)
        spreads |= {f"ptt_{name}_sd_ms": transit.spread_ms, f"ptt_{name}_beats": transit.beats}
        # A velocity gets no interval: most of its error is the path's, which is unknown.
        if near == "ear" and (length_mm := _path_mm(far, transit, inputs, warnings)):
            features[f"pwv_{name}_m_s"] = length_mm / transit.mean_ms
    values = {name: round(value, 2) for name, value in (features | spreads).items()}
    if leg_cm := paths.total_cm(paths.LEG, inputs):
        features["leg_length_cm"] = leg_cm
    return replace(
        blank,
        values=values | {"heart_rate_bpm": round(heart_rate_bpm, 1)},
        intervals={name: (round(a, 2), round(b, 2)) for name, (a, b) in intervals.items()},
        evidence=dict.fromkeys(values, Grade.SUPPORTED) | {"heart_rate_bpm": Grade.ESTABLISHED},
        warnings=tuple({note.code: note for note in warnings}.values()),
        features=features,
    )


def _path_mm(site: str, transit: TransitTime, inputs: Inputs, warnings: list[Note]) -> float | None:
    """The path that gives a believable velocity, if any. Adds what must be said about it."""
    path = paths.beyond_ear(site, inputs)
    if path is None:
        warnings.append(notes.NO_PATH)
        return None
    if not _SLOWEST_M_S <= 10 * path.length_cm / transit.mean_ms <= _FASTEST_M_S:
        warnings.append(notes.IMPLAUSIBLE_VELOCITY)
        return None
    if path.from_height:
        warnings.append(notes.PATH_FROM_HEIGHT)
    return 10 * path.length_cm
