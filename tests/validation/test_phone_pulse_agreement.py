"""The phone's pulse analysis agrees with the server's on real recordings."""

import pytest

from harness.accuracy import phone_pulse
from harness.support import dataset, program

#: Of a large set, about this many windows are taken evenly. `make validate` takes them all.
MOST_WINDOWS = 200


@pytest.mark.parametrize("name", phone_pulse.SETS)
def test_phone_and_server_agree(name):
    dataset(name)
    program("node")
    windows = phone_pulse.SETS[name]()
    tried = windows[:: len(windows) // MOST_WINDOWS + 1]
    assert phone_pulse.agreement_pct([window.recording for window in tried]) >= 99.5
