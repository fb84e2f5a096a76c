"""Running jobs, on every core when there are enough of them, with results in their order."""

import os
import signal
from collections.abc import Callable, Generator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import NamedTuple

from screening import api, kinds
from screening.cli.jobs import Job
from screening.cli.terminal import printable
from screening.kinds import Progress
from screening.notes import Note
from screening.people import measure_person
from screening.result import Result, Status
from screening.visit import Entry

#: A job's cost is estimated as its file's size in bytes, plus one of these.
RECORDING_COST, ROW_COST = 100_000, 10_000
#: About a third of a second of work. Less than this ends before other processes can start.
PARALLEL_COST = 5_000_000
#: Each process takes several chunks, so that slow files are shared out.
CHUNKS_PER_PROCESS = 8
MAX_CHUNK = 200
#: Windows refuses a larger pool.
MAX_PROCESSES = 61


class Done(NamedTuple):
    entry: Entry
    #: The result page, if pages were asked for.
    html: str = ""


@dataclass(frozen=True)
class Settings:
    """What all the jobs of one command share."""

    kind_name: str
    #: Answers for every job. A row's own come first.
    answers: Mapping[str, str]
    models: api.Models = None
    language: str = "en"
    pages: bool = False
    #: What the columns of a recording hold.
    columns: Mapping[str, str] | None = None

    def run(self, job: Job, progress: Progress | None = None) -> Done:
        try:
            entry = self._measure(job, progress)
            return Done(entry, self._page(job, entry) if self.pages else "")
        except Exception as error:  # A bug that one file triggers must not stop the others.
            message = f"The analysis failed ({error!r:.200}). Please report this, with the file."
            return Done(self._refused(Status.FAILED, Note.verbatim("internal_error", message)))

    def _measure(self, job: Job, progress: Progress | None) -> Entry:
        kind = kinds.get(self.kind_name)
        if job.refusal:
            return self._refused(Status.INVALID, job.refusal)
        if job.person:
            return measure_person(kind, job.person, self.answers, self.models)
        return api.measure(kind, job.file, self.answers, self.models, progress, self.columns)

    def _refused(self, status: Status, reason: Note) -> Entry:
        return Entry({}, Result(self.kind_name, status, kinds.get(self.kind_name).version, reason))

    def _page(self, job: Job, entry: Entry) -> str:
        from screening import outcome, page

        source = printable(Path(job.file).name) + (f" #{job.row}" if job.row else "")
        header = page.Header(
            patient_name=job.name,
            age_years=entry.inputs.get("age_years"),
            sex=entry.inputs.get("sex", ""),
            reference=job.id or source,
        )
        return page.render([entry], outcome.assess([entry]), header=header, language=self.language)


def run_all(
    settings: Settings, jobs: Sequence[Job], report: Callable[[float], None]
) -> Generator[Done, None, None]:
    """Each job's result in turn. `report` is told how many are done, with a video's fraction."""
    processes = min(cores(), len(jobs), MAX_PROCESSES)
    if processes < 2 or sum(map(_cost, jobs)) < PARALLEL_COST:
        for count, job in enumerate(jobs):
            yield settings.run(job, partial(_report_progress, report, count))
        return
    from concurrent.futures import ProcessPoolExecutor

    chunk = min(max(len(jobs) // (CHUNKS_PER_PROCESS * processes), 1), MAX_CHUNK)
    pool = ProcessPoolExecutor(processes, initializer=_leave_interrupts_to_parent)
    try:
        report(0)
        for count, done in enumerate(pool.map(settings.run, jobs, chunksize=chunk), start=1):
            yield done
            report(count)
    finally:
        pool.shutdown(cancel_futures=True)


def _report_progress(report: Callable[[float], None], count: int, share: float) -> None:
    report(count + share)


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _cost(job: Job) -> int:
    if job.row:
        return ROW_COST
    try:
        return RECORDING_COST + Path(job.file).stat().st_size
    except OSError:
        return 0


def _leave_interrupts_to_parent() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
