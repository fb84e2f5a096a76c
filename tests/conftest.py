import os

import pytest

from harness.servers import Server
from tests.clinic import Clinic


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


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    """`pymedserver serve --demo`, as a process of its own."""
    with Server(tmp_path_factory.mktemp("server")) as running:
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
    """Mark what uses Django's own connection, so that CI can run it again on PostgreSQL."""
    for item in items:
        if item.get_closest_marker("django_db") or {"db", "transactional_db"} & {
            *item.fixturenames
        }:
            item.add_marker("database")
