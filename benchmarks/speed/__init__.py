"""Speed and memory, as ratios within one run. Each module has a `main()`."""

import statistics
import time
import tracemalloc
from collections.abc import Callable, Mapping
from pathlib import Path

from harness.report import Measured, print_table

__all__ = ["Measured", "peak_bytes", "print_table", "side_by_side"]


def side_by_side(
    jobs: Mapping[str, Callable[[], object]],
    *,
    rounds: int = 15,
    warm: bool = False,
    pick: Callable[[list[float]], float] = statistics.median,
    clock: Callable[[], float] = time.process_time,
) -> dict[str, float]:
    """Each job's CPU seconds, by default the median.

    Jobs take turns, so a busy machine slows all alike. Each runs once untimed first, which leaves
    imports out. With `warm`, it does so before every turn, as in a batch, so that a short job is
    not charged for the caches that a long one emptied.
    """
    for job in jobs.values():
        job()
    seconds: dict[str, list[float]] = {name: [] for name in jobs}
    for _ in range(rounds):
        for name, job in jobs.items():
            if warm:
                job()
            start = clock()
            job()
            seconds[name].append(clock() - start)
    return {name: pick(times) for name, times in seconds.items()}


def peak_bytes(job: Callable[[], object]) -> int:
    """The most memory that Python and NumPy hold for a job at one time."""
    tracemalloc.start()
    try:
        job()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def own_peak_mb() -> float:
    """Peak resident memory, on Linux. `ru_maxrss` would start from that of the parent."""
    return int(Path("/proc/self/status").read_text().partition("VmHWM:")[2].split()[0]) / 1024
