"""ECG: electrode motion, tall waves and small beats. A rate is right, or it is withheld."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cache, partial

import numpy as np

from harness.accuracy import Measured, _ecg_shapes, dataset
from harness.accuracy._mitdb import RATE_HZ, Record, records
from screening import analyze
from screening.outcome import DEFAULT_THRESHOLDS
from screening.recording import Floats, Recording
from screening.result import Result

MOST_RATE_ERROR = 0.05
#: Where the real noise is cut for a 30 s mixture. It begins at 40 s of its two minutes.
NOISE_STARTS_S = (25, 45, 70, 89)
#: Multiples of the real noise: about 18, 12 and 6 dB under record 118.
GAINS = (0.5, 1, 2)


@dataclass(frozen=True)
class Tally:
    """Counts of recordings."""

    cases: int
    answered: int
    #: With a rate more than 5% out.
    wrong: int
    #: Flagged as irregular, where the same ECG without the noise is not.
    added_alarms: int = 0

    @property
    def right_or_withheld_pct(self) -> float:
        return 100 - 100 * self.wrong / self.cases


def _analyse(mv: Floats) -> Result:
    return analyze("ecg", Recording(np.arange(mv.size) / RATE_HZ, {"ecg": mv}))


def is_flagged(result: Result) -> bool:
    probability = float(result.values.get("irregular_probability", 0))  # type: ignore[arg-type]
    return bool(probability >= DEFAULT_THRESHOLDS["refer_irregular_probability"])


def _tally(cases: Iterable[tuple[Result, float]], added_alarms: int = 0) -> Tally:
    found, true = np.array([(r.values.get("heart_rate_bpm", np.nan), bpm) for r, bpm in cases]).T
    wrong = np.abs(found / true - 1) > MOST_RATE_ERROR
    return Tally(found.size, int(np.isfinite(found).sum()), int(wrong.sum()), added_alarms)


@cache
def _record_118(decibels: int) -> Floats:
    return np.loadtxt(dataset("nstdb-118") / f"118e{decibels:02}.csv")


def stress_test(decibels: int) -> Result:
    """The experts count 81 beats a minute, in sinus rhythm."""
    return _analyse(_record_118(decibels))


def real_noise(gain: float, start_s: int, length_s: int) -> Floats:
    """The two files are one ECG with the same noise at two strengths."""
    noise = _record_118(6) - _record_118(12)
    return np.asarray(gain * (noise - noise[0])[start_s * RATE_HZ :][: length_s * RATE_HZ])


def simulated_noise(seed: int) -> Floats:
    """30 s of jumps at random times, each of which rises fast and falls back slowly."""
    random = np.random.default_rng(seed)
    count, rise_s, fall_s, height_mv = random.uniform((9, 0.01, 0.06, 1), (48, 0.05, 0.25, 3))
    signs = (-1, 1) if random.random() < 0.5 else (1,)
    jumps = np.zeros(30 * RATE_HZ)
    for place in random.integers(jumps.size, size=int(count)):
        jumps[place] = height_mv * random.uniform(0.5, 1.2) * random.choice(signs)
    age_s = np.arange(2 * RATE_HZ) / RATE_HZ
    return np.convolve(jumps, (1 - np.exp(-age_s / rise_s)) * np.exp(-age_s / fall_s))[: jumps.size]


def _mixed(mixtures: Iterable[tuple[Record, int, Floats]]) -> Tally:
    """Each is a record, the second at which it is cut, and the noise to add."""
    cases, alarms = [], 0
    for record, start_s, noise_mv in mixtures:
        clean_mv = record.recording.channels["ecg"][start_s * RATE_HZ :][: noise_mv.size]
        result, since_s = _analyse(clean_mv + noise_mv), record.beats_s - start_s
        beats_s = since_s[(since_s >= 0) & (since_s < noise_mv.size / RATE_HZ)]
        cases.append((result, 60 / float(np.diff(beats_s).mean())))
        alarms += is_flagged(result) and not is_flagged(_analyse(clean_mv))
    return _tally(cases, alarms)


def two_minutes(gain: float) -> Tally:
    noise_mv = real_noise(gain, 0, 120)
    return _mixed((record, start_s, noise_mv) for record in records() for start_s in (0, 150))


def half_minutes(gain: float) -> Tally:
    noises = [(60 * n, real_noise(gain, start_s, 30)) for n, start_s in enumerate(NOISE_STARTS_S)]
    return _mixed((record, *noise) for record in records() for noise in noises)


def with_simulated_noise() -> Tally:
    cuts = [(record, start_s) for record in records() for start_s in (0, 90, 180)]
    return _mixed((*cut, simulated_noise(seed)) for seed, cut in enumerate(cuts))


MIXTURES: dict[str, Callable[[], Tally]] = {
    **{f"2 minutes, real noise x {gain}": partial(two_minutes, gain) for gain in GAINS},
    **{f"30 s, real noise x {gain}": partial(half_minutes, gain) for gain in GAINS},
    "30 s, simulated jumps": with_simulated_noise,
}


def shapes(family: str) -> Tally:
    cases = _ecg_shapes.FAMILIES[family]()
    return _tally((analyze("ecg", case.recording), case.rate_bpm) for case in cases)


def _rows(subject: str, tally: Tally) -> Iterator[Measured]:
    yield Measured(subject, f"answered, of {tally.cases}", tally.answered, digits=0)
    yield Measured(subject, "more than 5% out", tally.wrong, digits=0)
    right_pct = tally.right_or_withheld_pct
    yield Measured(subject, "within 5% or withheld", right_pct, "%", digits=1)


def rows() -> Iterator[Measured]:
    yield from _rows("mitdb, 30 s, no added noise", half_minutes(0))
    for name, mix in MIXTURES.items():
        tally = mix()
        yield from _rows(f"mitdb, {name}", tally)
        yield Measured(f"mitdb, {name}", "rhythm alarms added", tally.added_alarms, digits=0)
    for decibels in (12, 6):
        rate = stress_test(decibels).values.get("heart_rate_bpm", np.nan)
        measure = f"rate at {decibels} dB (81 is right, nan is a retake)"
        yield Measured("nstdb-118", measure, float(rate), "bpm", digits=1)  # type: ignore[arg-type]
    for family in _ecg_shapes.FAMILIES:
        yield from _rows(f"simulated {family}", shapes(family))
