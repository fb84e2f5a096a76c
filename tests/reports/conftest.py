import pytest
import time_machine

from tests.reports.programme import NOW, Programme


@pytest.fixture
def programme(db):
    """A district, at a fixed present."""
    with time_machine.travel(NOW):
        yield Programme()
