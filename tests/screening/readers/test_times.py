"""Time columns in any unit, origin and order, never misread in silence."""

from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from screening.errors import TooLarge
from screening.readers import PROBES
from tests.screening.readers.files import (
    HEADER,
    ROWS,
    TIME_MS,
    assert_is_the_pulse,
    codes,
    read,
    refusal,
    table,
    workbook,
)

EPOCH_MS = 1_714_567_890_123
BEFORE_MIDNIGHT = datetime(2024, 1, 31, 23, 59, 55, tzinfo=UTC)


def stamped(stamps, header="time", rows=ROWS):
    cells = [[stamp, *row[1:]] for stamp, row in zip(stamps, rows, strict=False)]
    return table(cells, [header, *HEADER[1:]])


def waveform(stamps, header="time"):
    return table([[stamp, i % 7] for i, stamp in enumerate(stamps)], [header, "ppg"])


@pytest.mark.parametrize("origin_ms", [0, -5000, 86_400_123, EPOCH_MS])
@pytest.mark.parametrize(("unit", "per_ms"), [("s", 0.001), ("ms", 1), ("µs", 1000), ("ns", 10**6)])
@pytest.mark.parametrize("stated", [True, False])
def test_any_unit_and_origin_give_the_same_times(origin_ms, unit, per_ms, stated):
    header = f"Time ({unit})" if stated else "timestamp"
    assert_is_the_pulse(read(stamped([(origin_ms + ms) * per_ms for ms in TIME_MS], header)))


@pytest.mark.parametrize("encoding", ["cp1252", "cp437", "mac_roman"])
def test_micro_survives_a_legacy_code_page(encoding):
    content = waveform(range(0, 30_000_000, 200_000), "Time [µs]").encode(encoding)
    assert read(content).duration_s == 29.8


@pytest.mark.parametrize(
    "form",
    [
        "%Y-%m-%dT%H:%M:%S.%fZ",
        "%Y-%m-%d %H:%M:%S.%f+05:30",
        "%H:%M:%S.%f",
        '"%H:%M:%S,%f"',
        "%M:%S.%f",
        "%d/%m/%Y %H:%M:%S.%f",
        "%m/%d/%Y %I:%M:%S.%f %p",
    ],
)
def test_dates_and_clocks_run_on_past_midnight(form):
    moments = [BEFORE_MIDNIGHT + timedelta(milliseconds=ms) for ms in TIME_MS]
    assert_is_the_pulse(read(stamped([moment.strftime(form) for moment in moments])))


def test_a_workbooks_own_dates_are_times():
    start = BEFORE_MIDNIGHT.replace(tzinfo=None)
    rows = [[start + timedelta(seconds=time_s), *rest] for time_s, *rest in ROWS]
    assert_is_the_pulse(read(workbook([HEADER, *rows])))


def test_the_finest_of_several_time_columns_is_used():
    rows = [["01/02/2024", int(row[0]), *row] for row in ROWS]
    assert_is_the_pulse(read(table(rows, ["Date", "Time", "elapsed", *HEADER[1:]])))


@pytest.mark.parametrize(
    ("step", "count", "duration_s"),
    [
        (40, 751, 30),  # Milliseconds, and not eight hours in seconds.
        (0.04, 45_001, 1800),
        (0.5, 20_001, 10),  # 2 kHz in milliseconds.
        (0.5, 121, 60),  # The same steps, but 60 ms would be no recording.
        (0.1, 15_001, 1500),
    ],
)
def test_the_unit_is_the_one_that_makes_a_recording(step, count, duration_s):
    assert read(waveform((np.arange(count) * step).round(3))).duration_s == duration_s


def test_a_long_recording_is_refused_and_not_taken_for_a_fast_one():
    error = refusal(waveform(np.arange(24_001) / 10))
    assert isinstance(error, TooLarge)
    assert "40 minutes and the limit is 30 minutes" in error.message
    assert "Check the rate, 1 Hz" in refusal("ppg\n" + "1\n2\n" * 1000, rate_hz=1).message


def test_a_jump_of_years_is_refused_by_its_lines():
    error = refusal(stamped([ms + EPOCH_MS * (i >= 100) for i, ms in enumerate(TIME_MS)]))
    assert isinstance(error, TooLarge)
    assert "lines 101 and 102" in error.message


def test_a_wrong_unit_in_the_header_is_refused():
    assert "Put its true unit" in refusal(stamped(TIME_MS, "time (s)")).message


def test_the_gaps_between_frames_are_not_times():
    assert "goes up and down" in refusal(stamped(np.diff(TIME_MS))).message


def test_frame_numbers_are_not_times():
    content = stamped([*range(100), *range(101, 300)])
    assert refusal(content).code == "rate_needed"
    assert read(content, rate_hz=25).time_s[[99, 100]].tolist() == [3.96, 4.04]


def test_probes_stamped_0_1_2_are_read_as_milliseconds_with_a_warning():
    content = table([[i, i % 7, i % 5] for i in range(2001)], ["time", "ear", "toe"])
    assumed, given = read(content, PROBES), read(content, PROBES, rate_hz=250)
    assert (assumed.duration_s, codes(assumed)) == (2, ["time_unit_assumed"])
    assert (given.duration_s, codes(given)) == (8, [])
    assert codes(read(content.replace("time", "time_ms"), PROBES)) == []


def test_the_files_own_times_or_rate_beat_a_given_rate_and_say_so():
    recording = read(table(), rate_hz=60)
    assert_is_the_pulse(recording)
    assert codes(recording) == ["rate_ignored"]
    assert codes(read(table(), rate_hz=30)) == []
    stated = read("# Sampling rate: 12,5 Hz\nppg\n" + "1\n2\n" * 13, rate_hz=100)
    assert (stated.duration_s, codes(stated)) == (2, ["rate_ignored"])


def test_stamps_that_a_spreadsheet_rounded_away_need_a_rate():
    content = stamped(["1.71456E+12"] * 200 + ["1.71457E+12"] * 101)
    assert refusal(content).code == "rate_needed"
    assert read(content, rate_hz=30).duration_s == 10


def test_whole_seconds_are_shared_among_their_rows():
    recording = read(stamped([1_714_567_890 + (i + 10) // 30 for i in range(300)]))
    np.testing.assert_allclose(recording.time_s, np.arange(300) / 30, atol=1e-6)
    assert codes(recording) == ["repeated_times"]


def test_a_repeated_stamp_keeps_its_sample_and_a_gap_stays_a_gap():
    recording = read(stamped([0, 40, 80, 80, 160, 200, 240, 240, 2000, 2040, 2080]))
    assert (recording.time_s * 1000).round().tolist() == [*range(0, 320, 40), 2000, 2040, 2080]


@pytest.mark.parametrize(
    "order",
    [
        np.arange(len(ROWS))[::-1],
        np.roll(np.arange(len(ROWS)), 100),
        np.r_[:50, 51, 50, 52 : len(ROWS)],
        np.random.default_rng(0).permutation(len(ROWS)),
    ],
    ids=["newest first", "rotated", "two swapped", "shuffled"],
)
def test_rows_out_of_order_are_sorted(order):
    recording = read(table([ROWS[i] for i in order]))
    assert_is_the_pulse(recording)
    assert codes(recording) == ["rows_sorted"]


def test_two_recordings_in_one_file_are_not_shuffled_together():
    error = refusal(table(ROWS + [[time_s + 0.01, *rest] for time_s, *rest in ROWS]))
    assert error.code == "time_restarts"
    assert f"line {len(ROWS) + 2}" in error.message


def test_a_first_row_of_zeros_does_not_start_an_epoch_clock():
    rows = [
        [0, 0, 0, 0],
        *([EPOCH_MS + ms, *row[1:]] for ms, row in zip(TIME_MS, ROWS, strict=True)),
    ]
    assert_is_the_pulse(read(table(rows)))
