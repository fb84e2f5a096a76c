"""The fault test at length, and each process's memory over it: `python -m benchmarks.faults`."""

import argparse
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from harness.faults import faults, trial
from harness.report import Measured, print_table

ROUNDS = 3
MOST_MB = 300
#: A process's caches fill during its first uploads, which is not growth.
WARM_UPLOADS = 1000
#: A leak of 1 kB an upload would exceed this. The allocator's own drift does not.
#: The run ends with this share of its uploads and no fault, since poison replaces the analysers.
CALM_SHARE = 0.3
CALM_STEPS = 6
WATCHED = ("web1", "web2", *trial.WORKERS, "beat")


@dataclass
class Memory:
    """Resident memory, sampled after each fault."""

    #: By service: the most that it and its children held together.
    peak_mb: dict[str, float] = field(default_factory=lambda: defaultdict(float))
    #: By service and its process ids: uploads so far, and MB.
    lives: dict[tuple[str, tuple[int, ...]], list[tuple[int, float]]] = field(default_factory=dict)

    def sample(self, running: Any) -> None:
        uploads = len(running.phones.uploads)
        for name in WATCHED:
            family = running.server.family(name)
            mb = {process.pid: process.memory_info().rss / 1e6 for process in family}
            self.peak_mb[name] = max(self.peak_mb[name], sum(mb.values()))
            analysers = [p.pid for p in family if "--multiprocessing-fork" in p.cmdline()]
            own = [pid for pid in mb if pid not in analysers]
            for label, pids in ((name, own), (f"{name}'s child", analysers)):
                life = self.lives.setdefault((label, tuple(pids)), [])
                life.append((uploads, sum(mb[pid] for pid in pids)))

    def rows(self) -> Iterator[Measured]:
        for name, mb in self.peak_mb.items():
            yield Measured(
                name, "most memory, with its children", mb, "MB", at_most=MOST_MB, digits=0
            )
        last_lives = {label: life for (label, pids), life in self.lives.items() if pids}
        for label, life in last_lives.items():
            warm = [sample for sample in life if sample[0] >= life[0][0] + WARM_UPLOADS]
            yield from _growth(label, "growth", warm)
            if label.startswith("web"):
                # The checks read longer pages in the calm steps than between the faults.
                yield from _growth(label, "growth under a steady load", life[-CALM_STEPS:])


def _growth(label: str, measure: str, samples: Sequence[tuple[int, float]]) -> Iterator[Measured]:
    if len(samples) > 1:
        uploads, mb = (end - start for start, end in zip(samples[0], samples[-1], strict=True))
        measure = f"{measure} over {uploads:,} uploads"
        yield Measured(label, measure, mb, "MB", digits=1)


def _calm(running: Any) -> None:
    """No fault."""


def _endure(
    running: Any, steps: Sequence[Callable[[Any], None]], uploads: float, memory: Memory | None
) -> None:
    """Spread the steps over this many more uploads. A check that fails raises."""
    start = len(running.phones.uploads)
    for number, step in enumerate(steps, 1):
        due = start + round(uploads * number / len(steps))
        running.rush(due - len(running.phones.uploads))
        step(running)
        running.check()
        if memory:
            memory.sample(running)
        done = len(running.phones.uploads)
        print(f"{time.strftime('%X')} {done:6} uploads, {step.__name__}: all kept", flush=True)


def _totals(subject: str, running: Any, fault_count: int) -> Iterator[Measured]:
    running.check_whole()
    met = running.phones.met
    for measure, count in {
        "faults": fault_count,
        "uploads acknowledged, and found once, intact, with one result": len(
            running.phones.uploads
        ),
        "retryable errors": met.total() - met["replayed"],
        "retries that found their write already stored": met["replayed"],
    }.items():
        yield Measured(subject, measure, count, digits=0)


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.faults", description=__doc__)
    parser.add_argument("--uploads", type=int, default=10_000, help="a tenth more go to `serve`")
    uploads, memory = parser.parse_args().uploads, Memory()
    with trial.scaled() as running:
        _endure(running, faults.SCALED * ROUNDS, uploads * (1 - CALM_SHARE), memory)
        _endure(running, [_calm] * CALM_STEPS, uploads * CALM_SHARE, memory)
        rows = [*_totals("Scaled", running, len(faults.SCALED) * ROUNDS), *memory.rows()]
    print_table(rows)
    with tempfile.TemporaryDirectory() as tmp, trial.embedded(Path(tmp)) as running:
        _endure(running, faults.EMBEDDED * ROUNDS, uploads / 10, None)
        print_table(_totals("Embedded", running, len(faults.EMBEDDED) * ROUNDS))


if __name__ == "__main__":
    main()
