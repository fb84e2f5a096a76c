"""Each fault once, in turn, on one running server. The long form is benchmarks/faults.py."""

import pytest

from harness.faults import faults, trial


@pytest.mark.services
class TestScaled:
    @pytest.fixture(scope="class")
    @staticmethod
    def running():
        with trial.scaled() as running:
            yield running

    @pytest.mark.parametrize("fault", faults.SCALED, ids=lambda fault: fault.__name__)
    def test_nothing_acknowledged_is_lost_or_doubled(self, running, fault):
        running.phones.wait_for_uploads(8)
        fault(running)
        running.check()

    def test_at_the_end_it_holds_what_it_acknowledged_and_nothing_more(self, running):
        running.check_whole()


def test_the_embedded_server_loses_and_doubles_nothing(tmp_path):
    with trial.embedded(tmp_path) as running:
        for fault in faults.EMBEDDED:
            running.phones.wait_for_uploads(20)
            fault(running)
            running.check()
        running.check_whole()
