"""The server takes the formats that the command reads, and the phone's picker offers them."""

import pytest

from harness.support import ROOT
from screening import kinds
from tests.clinic import work

CASES = ROOT / "tests" / "screening" / "cases"


@pytest.mark.parametrize(
    ("kind", "name", "rate_bpm"),
    [
        ("pwa", "fingertip_72.avi", 72),
        ("pwa", "ppg.mat", 72),
        ("pwa", "ppg_pleth.edf", 72),
        ("pwa", "ppg_serial_monitor.txt", 72),
        ("ecg", "ecg_opensignals.txt", 66),
        ("ecg", "ecg_withings.csv", 66),
    ],
)
def test_a_devices_file_is_taken_and_analysed(clinic, kind, name, rate_bpm):
    path = CASES / name
    assert path.suffix in kinds.get(kind).reader.accept.split(",")
    measurement_id = clinic.upload(kind, content=path.read_bytes())
    work()
    values = clinic.measurement(measurement_id)["result"]["values"]
    assert values["heart_rate_bpm"] == pytest.approx(rate_bpm, abs=1)
