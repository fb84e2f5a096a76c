"""With spaces between cells, a header reads as it does with commas, or is refused."""

import numpy as np
import pytest

from screening.readers import PROBES, PULSE
from screening.readers.ecg import ECG
from tests.screening.readers.files import ROWS, read, refusal, table


def rows(*columns):
    return [[row[column] for column in columns] for row in ROWS]


def assert_same(found, expected):
    np.testing.assert_equal(dict(found.channels), dict(expected.channels))
    np.testing.assert_array_equal(found.time_s, expected.time_s)


@pytest.mark.parametrize(
    ("reader", "header", "columns"),
    [
        (PULSE, "Time (s),Red,Green", (0, 1, 2)),
        (PULSE, "Time ( s ),Red (raw counts),Green (raw counts)", (0, 1, 2)),
        (PULSE, "time,finger pulse", (0, 1)),
        (PULSE, "finger pulse,time", (1, 0)),
        (PULSE, "time s,red,green", (0, 1, 2)),
        (PULSE, "time sec,ppg,heart rate", (0, 1, 2)),
        (PULSE, "Elapsed time,PPG,skin temp", (0, 1, 2)),
        (PULSE, "time,red mean,green mean,blue mean", (0, 1, 2, 3)),
        (PULSE, "# time,red,green,blue", (0, 1, 2, 3)),
        (PULSE, "time, ambient light, ppg, skin temp", (0, 1, 2, 3)),
        (PULSE, "time,ppg,marker", (0, 1)),
        (PULSE, "time,red,green,blue", (0, 1, 2)),
        (PROBES, "time,finger pulse,ear pulse", (0, 1, 2)),
        (PROBES, "time,PPG ear,PPG finger,PPG toe", (0, 1, 2, 3)),
        (ECG, "time,Lead I,Lead II", (0, 1, 2)),
        (ECG, "time,Lead II,skin temp", (0, 1, 2)),
    ],
)
def test_it_reads_as_with_commas(reader, header, columns):
    commas = table(rows(*columns), [header])
    assert_same(read(commas.replace(",", " "), reader), read(commas, reader))


def test_an_unclear_header_is_refused_unless_something_settles_it():
    header = ["time", "ambient light", "ppg", "skin temp"]
    spaced, expected = table(header=header, delimiter=" "), read(table(header=header))
    refused = refusal(spaced)
    assert refused.code == "unclear_header" and "6 words over 4 columns" in refused.message
    assert_same(read(spaced, columns={"3": "ppg"}), expected)
    in_quotes = [f'"{name}"' for name in header]
    assert_same(read(table(header=in_quotes, delimiter=" ")), expected)


def test_one_filled_row_shows_that_the_last_column_is_only_blank():
    header, marked = ["time", "x", "ppg", "y", "event"], [*ROWS[:-9], [*ROWS[-9], 1], *ROWS[-8:]]
    assert_same(read(table(marked, header, " ")), read(table(marked, header)))
