import fcntl
import gc
import os
import shutil
from pathlib import Path

import pytest

from harness.servers import Server, eventually
from tests.clinic import Clinic

#: The folders that `make test` leaves to `make test-slow`, with the tests that need the demo.
SLOW = {"browser", "faults", "fuzz", "validation", "compatibility", "pymedserver"}
#: These start first, so that no process is left alone with a long file at the end. Of the first
#: three slow ones only one needs the demo, so that the others work while it is made.
LONGEST_FIRST = (
    "faults/test_faults.py",
    "browser/test_app_outcome.py",
    "fuzz/test_schemathesis.py",
    "validation/test_heart.py",
    "faults/",
    "browser/",
    "validation/test_models.py",
    "pymedserver/",
    "compatibility/",
    "fuzz/",
    "access/",
    "analysis/",
    "screening/learning/",
    "screening/ppg/",
    "reports/",
)


@pytest.fixture
def clinic(db):
    """A study with an admin, a clinician, a worker, and one patient who can sign in."""
    return Clinic("first")


@pytest.fixture
def elsewhere(db):
    """A second study, with nobody in common."""
    return Clinic("second")


@pytest.fixture
def committing(transactional_db):
    """For tests that need real commits. Ask for it before `clinic`."""
    from users import audit_guard

    yield
    audit_guard.allow_flush()


@pytest.fixture(scope="session")
def demo_folder(tmp_path_factory):
    """Makes folders that already hold the demo, for a `Server`. Making it takes seconds."""
    base = tmp_path_factory.getbasetemp()
    # The processes of one parallel run share the folder above their own.
    demo = (base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / "demo"
    with demo.with_suffix(".lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not demo.exists():
            _make_demo(tmp_path_factory.mktemp("first")).rename(demo)

    def copy():
        folder = tmp_path_factory.mktemp("server")
        shutil.copytree(demo, folder / "data")
        return folder

    return copy


def _make_demo(folder):
    def is_analysed(api):
        visits = api.list("diagnostics/view_analyses/", html=False)
        return all(visit["status"] == "done" for visit in visits)

    with Server(folder) as server:
        admins = [server.api("admin", study) for study in range(len(server.studies))]
        eventually(lambda: all(map(is_analysed, admins)), "the demo's results")
    return server.data_dir


@pytest.fixture(scope="module")
def server(demo_folder):
    """`pymedserver serve --demo`, as a process of its own."""
    with Server(demo_folder()) as running:
        yield running


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item, call):
    return _no_skips_in_ci((yield))


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report(collector):
    return _no_skips_in_ci((yield))


def _no_skips_in_ci(report):
    if report.skipped and os.environ.get("CI"):
        report.outcome = "failed"
        report.longrepr = f"A skip fails under CI: {report.longrepr}"
    return report


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Set the markers by which the Makefile divides the tests, and the order of a parallel run."""
    if "PYTEST_XDIST_WORKER" in os.environ:
        items.sort(key=_turn)
    for item in items:
        folders = set(item.path.parts[len(Path(__file__).parent.parts) : -1])
        needs_demo = "demo_folder" in item.fixturenames
        if folders & SLOW or needs_demo or item.get_closest_marker("services"):
            item.add_marker("slow")
        options = getattr(item.get_closest_marker("django_db"), "kwargs", {})
        commits = "transactional_db" in item.fixturenames or options.get("transaction")
        if commits or "access" in folders:
            item.add_marker("both_databases")


def _turn(item):
    name = item.nodeid.removeprefix("tests/")
    turns = (turn for turn, start in enumerate(LONGEST_FIRST) if name.startswith(start))
    return next(turns, len(LONGEST_FIRST))


def pytest_collection_finish():
    """All that is imported by now stays to the end: the collector need not go through it again."""
    gc.freeze()
