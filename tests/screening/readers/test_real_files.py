"""Files from real apps and boards, read as they are."""

import pytest

import screening
from harness.support import dataset
from screening.readers import PROBES, PULSE
from tests.screening.readers.files import codes, read, refusal


@pytest.mark.parametrize(
    ("name", "pattern", "reader", "rates_hz", "durations_s"),
    [
        ("welltory", "data/*/PPG.csv", PULSE, (24, 31), (60, 115)),
        ("sage-app-exports", "*.csv", PULSE, (59, 61), (60, 61)),
        ("sage-app-exports", "*.json", PULSE, (12, 14), (61, 63)),
        ("physiokit-ear-finger", "P??_*.csv", PROBES, (250, 280), (299, 301)),
        ("fingertip-videos", "ppgdata.mp4", PULSE, (29, 31), (18, 19)),
    ],
)
def test_every_row_is_kept_at_its_true_time(name, pattern, reader, rates_hz, durations_s):
    paths = list(dataset(name).glob(pattern))
    assert paths
    for path in paths:
        recording = read(path.read_bytes(), reader)
        assert durations_s[0] < recording.duration_s < durations_s[1]
        assert rates_hz[0] < recording.time_s.size / recording.duration_s < rates_hz[1]
        assert set(codes(recording)) <= {"repeated_times"}
        if path.suffix == ".csv":
            assert recording.time_s.size == len(path.read_text().splitlines()) - 1


@pytest.mark.parametrize(
    ("name", "pattern", "reader", "rate_hz", "channels"),
    [
        ("uw-oximetry", "data/ppg-csv/*/*.csv", PULSE, 30, {"red", "green", "blue"}),
        ("physiokit-ear-finger", "P1_*.csv", PROBES, 250, {"ear", "finger"}),
    ],
)
def test_files_with_no_times_ask_for_a_rate(name, pattern, reader, rate_hz, channels):
    data = min(dataset(name).glob(pattern)).read_bytes()
    assert "--rate" in refusal(data, reader).message
    recording = read(data, reader, rate_hz=rate_hz)
    assert set(recording.channels) == channels
    assert recording.duration_s == pytest.approx((len(data.splitlines()) - 2) / rate_hz)


def test_real_videos_give_their_rate_or_a_retake():
    folder = dataset("fingertip-videos")
    assert screening.analyze("pwa", folder / "ppg.mp4").reason.code == "too_short"
    result = screening.analyze("pwa", folder / "ppgdata.mp4")
    assert result.status == "retake" or result.values["heart_rate_bpm"] == pytest.approx(93, abs=3)
