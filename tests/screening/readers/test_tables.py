"""A table of samples reads the same however it was saved, or says what is wrong."""

import io
import json

import numpy as np
import pytest

from screening import simulate
from screening.errors import TooLarge
from screening.readers import MAX_RECORDING_BYTES, PROBES, PULSE, write_csv
from tests.screening.readers.files import (
    COLOURS,
    HEADER,
    ROWS,
    assert_is_the_pulse,
    codes,
    read,
    refusal,
    table,
    workbook,
)

CLEAN = table()
LINES = CLEAN.splitlines(keepends=True)
RED = COLOURS["red"]
RECORDS = [dict(zip(HEADER, row, strict=True)) for row in ROWS]
ENCODINGS = ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "cp850")


def inserted(line, text):
    return "".join([*LINES[: line - 1], text, *LINES[line - 1 :]])


def replaced(line, text):
    return "".join([*LINES[: line - 1], text, *LINES[line:]])


def in_quotes(text, delimiter=";"):
    return "".join('"' + line.replace(delimiter, '","') + '"\n' for line in text.splitlines())


VARIANTS = {
    **{name: f"Réglage à l'été\n{CLEAN}".encode(name) for name in ENCODINGS},
    "cyrillic": table(header=["Время", "R", "G", "B"])
    .join(["Запись пульса\n", ""])
    .encode("cp1251"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no last line ending": CLEAN.rstrip(),
    "zeros after a power cut": CLEAN + "\0" * 500,
    **{f"delimiter {mark!r}": table(delimiter=mark) for mark in (";", "\t", "|", ", ", "   ")},
    "declared delimiter": "sep=;\n" + table(delimiter=";"),
    "decimal commas": table(delimiter=";").replace(".", ","),
    "decimal commas in tabs": "Pulse, left hand\n" + table(delimiter="\t").replace(".", ","),
    "decimal commas in quotes": in_quotes(table(delimiter=";").replace(".", ",")),
    "quotes": in_quotes(table(delimiter=";")),
    "trailing delimiter": CLEAN.replace("\n", ",\n"),
    "exponents": table([[f"{value:.6E}" for value in row] for row in ROWS]),
    "devanagari digits": CLEAN.translate(str.maketrans("0123456789", "०१२३४५६७८९")),
    "title block": f"PPG recording\nRed gain,4\nDate,2024-05-01\n\n,,,\n{CLEAN}",
    "title with a stray quote": f'"Pulse of the left hand\n{CLEAN}',
    "comments": "# red, green, blue: frame means\n" + inserted(50, "# moved, 2, 3, 4\n"),
    "empty rows": inserted(50, "\n,,,\n \n") + "\n\n",
    "repeated header": inserted(50, LINES[0]),
    "row of units": inserted(2, "s,a.u.,a.u.,a.u.\n"),
    "footer": CLEAN + "Mean,200.1,50.2,10.3\nCollection halted\n",
    "rows written twice": table([row for row in ROWS for _ in "ab"]),
    "reordered and extra columns": table(
        [[i, b, '"left, index"', g, 9, t, r] for i, (t, r, g, b) in enumerate(ROWS)],
        ["", "B", "note", "G", "redLevel", "T", "R"],
    ),
    "spellings": table(header=[" Time (s) ", "Mean Red", "green_channel", "avgBlue"]),
    "xlsx": workbook([["Read me first"]], [["Title"], [], HEADER, *ROWS]),
    "json records": json.dumps({"app": {"v": [1, 2]}, "data": {"frames": RECORDS}}, indent=1),
    "json lines": "\n".join(map(json.dumps, RECORDS)),
    "json columns": json.dumps(dict(zip(HEADER, np.transpose(ROWS).tolist(), strict=True))),
    "json rows": json.dumps([HEADER, *ROWS]),
}


@pytest.mark.parametrize("variant", VARIANTS)
def test_any_variant_reads_as_the_clean_file(variant):
    recording = read(VARIANTS[variant])
    assert_is_the_pulse(recording)
    assert codes(recording) == []


@pytest.mark.parametrize("lost", range(3, len(LINES[-1])))
def test_a_cut_off_last_row_never_leaves_a_spike(lost):
    recording = read(CLEAN[:-lost])
    assert len(ROWS) - 1 <= recording.time_s.size <= len(ROWS)
    for name, values in recording.channels.items():
        np.testing.assert_allclose(values, COLOURS[name][: values.size], atol=1)


def test_columns_with_no_header_are_taken_in_the_usual_order_with_a_warning():
    recording = read("Fingertip\n" + table(header=None))
    assert_is_the_pulse(recording)
    assert "time, red, green, blue" in recording.warnings[0].message
    untimed = read(table([row[1:] for row in ROWS], None), rate_hz=30)
    np.testing.assert_array_equal(untimed.channels["red"], RED)


@pytest.mark.parametrize("header", [None, ["PPG"], ["Pleth (a.u.)"]])
@pytest.mark.parametrize("mark", ".,")
def test_one_column_needs_only_a_rate(header, mark):
    content = table([[str(value).replace(".", mark)] for value in RED], header)
    np.testing.assert_array_equal(read(content, rate_hz=30).channels["ppg"], RED)
    assert refusal(content).code == "rate_needed"


@pytest.mark.parametrize(("group", "point"), [(",", "."), (".", ","), (" ", ","), ("'", ".")])
def test_thousands_are_told_from_decimals(group, point):
    times, counts = np.arange(0, 3000, 20), (1000 + 40 * np.sin(np.arange(150) / 5)).round(1)
    content = table(
        [[f"{t:,}", f"{x:,}"] for t, x in zip(times, counts, strict=True)], ["t", "ppg"], ";"
    )
    recording = read(content.translate({ord(","): group, ord("."): point}))
    np.testing.assert_array_equal(recording.time_s, times / 1000)
    np.testing.assert_array_equal(recording.channels["ppg"], counts)


@pytest.mark.parametrize("blank", ["", "NaN", "n/a", "-", "#N/A"])
def test_a_blank_cell_is_bridged_with_a_warning(blank):
    time_s, _, green, blue = ROWS[48]
    recording = read(replaced(50, f"{time_s},{blank},{green},{blue}\n"))
    assert min(RED[47], RED[49]) <= recording.channels["red"][48] <= max(RED[47], RED[49])
    assert codes(recording) == ["missing_samples"]


def test_a_row_that_lost_a_cell_is_not_read_into_the_wrong_columns():
    time_s, _, green, blue = ROWS[48]
    recording = read(replaced(50, f"{time_s},{green},{blue}\n"))
    assert_is_the_pulse(recording, np.arange(len(ROWS)) != 48)
    assert codes(recording) == ["missing_samples"]


def test_a_blank_sample_keeps_its_place_in_time():
    recording = read("ppg\n1\n2\nNaN\n4\n", rate_hz=10)
    assert recording.time_s.tolist() == [0, 0.1, 0.3]


def test_a_dead_probe_leaves_the_others():
    three = read(
        table([[t, "", g, b] for t, _, g, b in ROWS], ["t", "ear", "finger", "toe"]), PROBES
    )
    assert set(three.channels) == {"finger", "toe"}
    assert "ear column is blank" in three.warnings[0].message
    two = read(table([[t, "", g] for t, _, g, _ in ROWS], ["t", "ear", "finger"]), PROBES)
    assert not two.channels["ear"].any()


def test_probes_go_by_their_names_and_the_finger_serves_as_a_pulse():
    content = table(header=["arduino_ts", "PPG Toe", "PPG_Fingertip", "earPPG"])
    sites = read(content, PROBES).channels
    assert [sites[site][0] for site in ("toe", "finger", "ear")] == ROWS[0][1:]
    np.testing.assert_array_equal(read(content).channels["ppg"], COLOURS["green"])


def test_a_choice_between_like_columns_is_declared():
    recording = read(table(header=["time", "ppg 1", "ppg 2", "ppg quality"]))
    np.testing.assert_array_equal(recording.channels["ppg"], RED)
    assert "Column 2 was used" in recording.warnings[0].message


@pytest.mark.parametrize(
    ("content", "code", "says"),
    [
        (b"", "empty_file", "empty"),
        (b"%PDF-1.7 ...", "unsupported_format", "PDF"),
        (bytes(range(256)) * 9, "unsupported_format", "binary"),
        ("Dear doctor,\nplease see this patient.\n", "missing_columns", "red,green,blue"),
        (table(header=["time", "heart rate", "spo2", "x"]), "missing_columns", "heart rate"),
        (table([row[:3] for row in ROWS], None), "header_needed", "3 columns"),
        ("Heart rate\n" + "72\n75\n" * 50, "missing_columns", "Heart rate"),
        (LINES[0], "no_samples", "line 1"),
        (LINES[0] + LINES[1], "no_samples", "two samples"),
        (replaced(50, "1.6,2O1.5,50,10\n"), "not_a_number", "Line 50, column 'red': '2O1.5'"),
        (replaced(50, "1.6,1e200,50,10\n"), "not_a_number", "'1e200'"),
        (replaced(50, "#REF!,201,50,10\n"), "not_a_number", "'#REF!' is not a usable time"),
        ("ppg\n1\n2\n3x\n4\n", "not_a_number", "Line 4"),
        (CLEAN.replace(".", ","), "ragged_row", "semicolons"),
        (json.dumps(RECORDS)[:-20], "invalid_json", "cut off"),
        ("[" * 100_000, "invalid_json", "too deeply"),
        ("[" + "[]," * 2_000_000 + "[]]", "too_large", "limit"),
        ("1\n" * 5_000_000, "too_large", "4,000,000 rows"),
        ("a," * 1_000_000, "not_a_table", "Line 1"),
        ("a," * 2_000, "too_many_columns", "1000 columns"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 20 else "",
)
def test_a_refusal_names_its_cause(content, code, says):
    error = refusal(content)
    assert (error.code, error.field) == (code, "file")
    assert says in error.message


def test_probes_on_clocks_of_their_own_are_refused():
    content = table(
        [[t, r, t + 0.02, g] for t, r, g, _ in ROWS], ["time_ear", "ear", "time_toe", "toe"]
    )
    assert refusal(content, PROBES).code == "several_clocks"


@pytest.mark.parametrize("reader", [PULSE, PROBES])
def test_an_oversized_file_is_refused_unread(reader):
    file = io.BytesIO(bytes(MAX_RECORDING_BYTES + 1))
    with pytest.raises(TooLarge, match="limit is 25 MB"):
        (reader.check or (lambda *given: reader.read(*given, None)))(file, {})
    assert file.tell() == 0


def test_written_csv_reads_back():
    probes = simulate.probe_pulses(seed=1)
    recording = read(write_csv(probes), PROBES)
    np.testing.assert_allclose(recording.time_s, probes.time_s, atol=1e-6)
    for site, values in probes.channels.items():
        np.testing.assert_allclose(recording.channels[site], values, rtol=1e-8)
