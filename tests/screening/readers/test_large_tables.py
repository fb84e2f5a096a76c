"""Large and untidy tables: the fast path gives what the tolerant one does."""

import io
from datetime import datetime, timedelta

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from screening.errors import InvalidInput
from screening.readers import PULSE, cells
from screening.readers.delimited import Delimited
from screening.readers.plan import find_plan
from screening.readers.pulse import PULSE_LAYOUT

ROWS = 30_000
START = datetime.fromisoformat("2025-03-01T23:50")
ODD_LINES = [
    *("", " ", "# 1,2", "paused", "time,ppg,note", ",,", "9.5,,", ",7,", "9.5", "9.5,NaN,"),
    *("9.5,7", "9.5,7,x,,,", "9.5,7,x,8", '9.5,"7","a,b"', '9.5,7,"a\nb"', '9.5,7,5" up'),
    *(" 9.5 , 7 ,", "9.5,seven,", "9.5,7e1,", "9.5,-7,é"),
]


def read(lines):
    return PULSE.read(io.BytesIO("\n".join(["time,ppg", *lines]).encode()), {}, None)


def samples(stamp=lambda s: f"{s:.2f}", rate_hz=100):
    return [f"{stamp(row / rate_hz)},{500 + row % 97}" for row in range(ROWS)]


def iso(seconds):
    return (START + timedelta(seconds=seconds)).isoformat(timespec="milliseconds")


def outcome(read_cells):
    try:
        found = read_cells()
    except InvalidInput as refusal:
        return refusal.message
    return found and (repr(found.values.tolist()), found.lines.tolist())


@settings(derandomize=True, deadline=None, max_examples=150)
@given(
    st.dictionaries(st.integers(6, 58), st.sampled_from(ODD_LINES), max_size=4),
    st.sampled_from(",;\t "),
)
def test_both_paths_through_a_table_agree(odd, delimiter):
    lines = [odd.get(row, f"{row / 10},{row % 7},") for row in range(60)]
    text = "\n".join(["time,ppg,note", *lines, ""]).replace(",", delimiter)
    source = Delimited(text, delimiter)
    plan = find_plan(source.rows(), PULSE_LAYOUT, {})
    tolerant = outcome(lambda: cells.read_tolerant(source.rows(), plan))
    fast = outcome(lambda: cells.read_fast(source, plan))
    assert fast in (None, tolerant)
    assert fast or odd or delimiter == " "


@pytest.mark.parametrize("stamp", [lambda s: f"{s:.2f}", iso, lambda s: iso(s)[11:]])
def test_a_few_bad_rows_leave_the_rest_whole(stamp):
    lines = samples(stamp)
    lines[20_000] = f"{stamp(200)},"
    recording = read([*lines[:9000], "# paused", "", *lines[9000:], stamp(300)[:-1]])
    kept = np.delete(np.arange(ROWS), 20_000)
    assert recording.time_s == pytest.approx(kept / 100, abs=1e-5)
    assert (recording.channels["ppg"] == 500 + kept % 97).all()


def test_a_refusal_deep_in_a_table_names_its_line():
    lines = samples()
    lines[25_000] = "250.00,5o0"
    with pytest.raises(InvalidInput, match="Line 25003, column 'ppg': '5o0'"):
        read([*lines[:9000], "# paused", *lines[9000:]])


def test_a_table_that_is_too_long_is_refused():
    lines = samples(iso, rate_hz=10)
    with pytest.raises(InvalidInput, match="lasts 50 minutes and the limit is 30"):
        read(lines)


def test_minutes_that_pass_the_hour_do_not_look_too_long():
    recording = read(samples(lambda s: iso(s)[14:], rate_hz=20))
    assert recording.duration_s == pytest.approx(25 * 60, abs=0.1)


def test_a_jump_of_the_clock_in_a_large_table_is_named():
    with pytest.raises(InvalidInput, match="jumps between lines 15001 and 15002"):
        read(samples(lambda s: iso(s + 7200 * (s >= 150))))
