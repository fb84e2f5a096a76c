"""The faults. Each makes sure that it has landed, then puts back what an operator would.

Only `web1` and `analysis` are ever killed, so that a long run can watch the others' memory.
"""

import json
import resource
import signal
from collections import Counter
from contextlib import ExitStack, closing, contextmanager, suppress

import psycopg2

from harness.faults.phones import PHONES
from harness.faults.trial import WORKERS
from harness.stack import is_alive
from harness.uploads import URGENT

ANALYSERS = WORKERS[:2]
#: At catching a process at the right moment.
MOST_TRIES = 200
#: What the server gives a job that kills or outlasts its analyser.
MAX_ATTEMPTS = 3
#: What a full file store still takes of a recording.
FULL_BYTES = 1000


@contextmanager
def _frozen(stack, *names):
    for name in names:
        stack.processes[name].send_signal(signal.SIGSTOP)
    try:
        yield
    finally:
        for name in names:
            stack.processes[name].send_signal(signal.SIGCONT)


def _sessions(stack, condition, *parameters):
    """The services that have such a connection to PostgreSQL."""
    query = f"SELECT application_name FROM pg_stat_activity WHERE {condition}"
    return [name for (name,) in stack.sql(query, *parameters)]


@contextmanager
def _frozen_when_idle(trial, *names):
    """Frozen outside any transaction, whose lock would stop the uploads too."""

    def freeze():
        with ExitStack() as attempt:
            attempt.enter_context(_frozen(trial.server, *names))
            is_busy = set(names) & set(_sessions(trial.server, "state != 'idle'"))
            return not is_busy and attempt.pop_all()

    # The phones pause meanwhile, or on a busy machine the workers might never catch up.
    with trial.phones.between_visits:
        frozen = trial.phones.wait_for(freeze, "the workers to be idle")
    with frozen:
        yield


@contextmanager
def _writes_in_mid_transaction(trial):
    """Every phone's write waits for the study's lock, some in web1. Yields what lets them go."""

    def all_waiting():
        waiting = _sessions(trial.server, "wait_event_type = 'Lock' AND application_name ~ 'web'")
        return len(waiting) == PHONES and waiting

    with closing(psycopg2.connect(trial.server.database_url)) as connection:
        for _ in range(MOST_TRIES):
            connection.cursor().execute("SELECT FROM users_study FOR NO KEY UPDATE")
            if "web1" in trial.phones.wait_for(all_waiting, "writes to wait"):
                yield connection.rollback
                return
            connection.rollback()
            trial.phones.wait_for_uploads(PHONES)
    raise AssertionError("The proxy sends nothing to web1.")


def _wait_until_back(trial, workers=WORKERS):
    """With no restart, each worker must take a task again, and beat must send one."""
    stack = trial.server
    [(now,)] = stack.sql("SELECT now()")
    (stack.folder / "beat.alive").unlink(missing_ok=True)
    trial.phones.wait_for((stack.folder / "beat.alive").exists, "beat")
    trial.phones.wait_for(
        lambda: set(workers) <= set(_sessions(stack, "query_start > %s", now)), "every worker"
    )


def kill_web_before_commit(trial):
    refused = trial.phones.met["unavailable"]
    with _writes_in_mid_transaction(trial):
        trial.server.kill("web1")
    trial.phones.wait_for(lambda: trial.phones.met["unavailable"] > refused, "a refusal")
    trial.phones.wait_for_uploads(PHONES)
    trial.server.start("web1")


def kill_web_between_commit_and_answer(trial):
    """With Redis frozen, an upload that has committed waits to enqueue its result."""
    stack, replayed = trial.server, trial.phones.met["replayed"]
    uploading = "application_name = 'web1' AND query = 'COMMIT' AND state = 'idle'"
    for _ in range(MOST_TRIES):
        with _writes_in_mid_transaction(trial) as let_go, _frozen(stack, "redis"):
            [(last,)] = stack.sql("SELECT now()")
            let_go()
            trial.phones.wait_for(
                lambda t=last: _sessions(stack, f"{uploading} AND state_change > %s", t), "a commit"
            )
            stack.kill("web1")
        trial.phones.wait_for_uploads(8 * PHONES)
        stack.start("web1")
        if trial.phones.met["replayed"] > replayed:
            return
    raise AssertionError("No answer was ever lost.")


def kill_worker_in_mid_task(trial):
    stack = trial.server
    # The other worker is kept from taking the task.
    with _frozen_when_idle(trial, "analysis-2"), trial.analyser_in_mid_task() as child:
        assert child in stack.family("analysis")
        stack.stop("analysis", signal.SIGKILL)
        trial.phones.wait_for(lambda: not is_alive(child), "the orphan to end")
    stack.start("analysis")
    _wait_until_back(trial)


def stop_redis(trial):
    """It comes back empty. Uploads must go on meanwhile, with no error."""
    met = trial.phones.met.copy()
    trial.server.kill("redis")
    trial.phones.wait_for_uploads(6 * PHONES)
    assert trial.phones.met == met
    trial.server.start("redis")
    _wait_until_back(trial)


def empty_redis(trial):
    with _frozen_when_idle(trial, *ANALYSERS), trial.server.redis() as redis:
        trial.phones.wait_for(lambda: redis.llen("analysis") >= 2 * PHONES, "a queue")
        redis.flushall()
    _wait_until_back(trial)


def stall_the_workers(trial):
    """Sweep after sweep must not fill the queue with copies, behind which new work would wait."""
    stack = trial.server
    pending = "SELECT count(*) FROM analysis_result WHERE status = 'pending'"
    with _frozen_when_idle(trial, *ANALYSERS), stack.redis() as redis:
        before = redis.llen("analysis")
        trial.phones.wait_for_uploads(3 * PHONES)
        for _ in range(4):
            _wait_until_back(trial, ["background"])
        assert redis.llen("analysis") - before <= stack.sql(pending)[0][0] + 2 * PHONES


def restart_postgres(trial):
    trial.server.stop("postgres", signal.SIGINT)
    trial.phones.wait_to_meet("unavailable")
    trial.server.start("postgres")
    _wait_until_back(trial)


def kill_postgres(trial):
    trial.server.kill("postgres")
    trial.phones.wait_to_meet("unavailable")
    trial.server.start("postgres")
    _wait_until_back(trial)


def fill_the_file_store(trial):
    """A limit on file size stops even root, and part of the way through, as a full disk does."""
    webs = [process for name in ("web1", "web2") for process in trial.server.family(name)]
    usual = resource.getrlimit(resource.RLIMIT_FSIZE)
    for process in webs:
        process.rlimit(resource.RLIMIT_FSIZE, (FULL_BYTES, usual[1]))
    trial.phones.wait_to_meet("unavailable", 3 * PHONES)
    for process in webs:
        process.rlimit(resource.RLIMIT_FSIZE, usual)
    files = [path for path in (trial.server.folder / "volume").rglob("*") if path.is_file()]
    trial.phones.wait_for(lambda: all(_size(path) != FULL_BYTES for path in files), "clearing up")


def _size(path):
    with suppress(FileNotFoundError):
        return path.stat().st_size
    return None


def take_the_file_store_away(trial):
    """For longer than poison is given, while recordings are waiting to be analysed."""
    stack = trial.server
    logged = {name: len(stack.log(name)) for name in ANALYSERS}

    def point_store_at(target):
        (link := stack.data_dir / "link").symlink_to(target)
        link.replace(stack.data_dir / "recordings")

    def tried_often():
        lines = [line for name in ANALYSERS for line in stack.log(name)[logged[name] :].split("\n")]
        tries = Counter(json.loads(line)["request_id"] for line in lines if line.endswith("}"))
        return max(tries.values(), default=0) >= MAX_ATTEMPTS

    with _frozen_when_idle(trial, *ANALYSERS):
        trial.phones.wait_for_uploads(2 * PHONES)
        point_store_at("/dev/null")
    trial.phones.wait_to_meet("unavailable")
    trial.phones.wait_for(tried_often, "the workers to find the store gone")
    point_store_at(stack.folder / "volume")


def _poison(trial, poison):
    phones = trial.phones
    trial.forget_poisoned()
    id = phones.record(trial.api, trial.patient, first_line=poison, status="failed")
    behind = phones.answer(trial.api, trial.patient, URGENT)
    phones.screen(trial.api, [id, behind], "urgent")

    def finished_at(id):
        return next(trial.rows("view_results", measurement_ids=id))["finished_at"]

    given_up_at = phones.wait_for(lambda: finished_at(id), "the poison to be given up")
    assert len(trial.poisoned(poison)) == MAX_ATTEMPTS
    assert phones.wait_for(lambda: finished_at(behind), "the job behind it") < given_up_at


def crash_the_analyser(trial):
    _poison(trial, "crash")


def hang_the_analyser(trial):
    _poison(trial, "hang")


def kill_embedded_server(trial):
    unanswered = trial.phones.met["no answer"]
    with trial.analyser_in_mid_task() as child:
        trial.server.stop(kill=True)
        trial.phones.wait_for(lambda: not is_alive(child), "the orphan to end")
    trial.phones.wait_for(lambda: trial.phones.met["no answer"] > unanswered, "a lost request")
    trial.server.start()


SCALED = (
    kill_web_before_commit,
    kill_web_between_commit_and_answer,
    kill_worker_in_mid_task,
    stop_redis,
    empty_redis,
    stall_the_workers,
    restart_postgres,
    kill_postgres,
    fill_the_file_store,
    take_the_file_store_away,
    crash_the_analyser,
    hang_the_analyser,
)
#: Its one analyser shows that poison does not block the queue even with no other to help.
EMBEDDED = (kill_embedded_server, crash_the_analyser)
