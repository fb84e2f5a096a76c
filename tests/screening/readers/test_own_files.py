"""Files as researchers write them by hand or with their own sketches and scripts."""

import io

import edfio
import numpy as np
import pytest
from scipy.io import savemat

from screening import analyze_people, simulate
from screening.readers import cells
from screening.readers.delimited import Delimited
from screening.readers.ecg import ECG
from screening.readers.plan import find_plan
from screening.readers.pulse import PULSE_LAYOUT
from tests.screening.readers.files import codes, read, refusal
from tests.screening.readers.test_layouts import PPG, RATE_HZ, TIME_S, UV, lines


@pytest.mark.parametrize(
    "content",
    [
        lines("{:.2f},{:.3f} mV", TIME_S, UV / 1000, head="time,ecg\n"),
        lines("{:.0f} ms;{}µV", TIME_S * 1000, UV, head="Range;5 mV\ntime;ecg\n"),
        lines("{:.2f}s\t{:.6f} V", TIME_S, UV / 1e6, head="time\tecg\n").replace(".", ","),
        lines("{:.3f} mV", UV / 1000),
    ],
    ids=["mV", "two units under a setting", "decimal commas", "no header"],
)
def test_a_unit_after_each_sample_is_the_unit_of_its_column(content):
    recording = read(content, ECG, rate_hz=RATE_HZ)
    assert recording.channels["ecg"] == pytest.approx(UV / 1000)
    assert recording.time_s == pytest.approx(TIME_S)
    assert codes(recording) == []


def test_a_column_that_changes_its_unit_is_refused():
    content = lines("{} uV", UV) + "1.2 mV\n" + lines("{} uV", UV)
    assert "Line 1201, column 1: '1.2mV'" in refusal(content, ECG, rate_hz=RATE_HZ).message


def test_the_units_of_an_unwanted_column_do_not_matter():
    exposures = ["8 ms"] * 600 + ["500 us"] * 600
    content = lines("{},{},{}", TIME_S, PPG, exposures, head="time,ppg,exposure\n")
    assert read(content).channels["ppg"] == pytest.approx(PPG)


@pytest.mark.parametrize(
    ("content", "scale"),
    [
        (lines("{:.2f} {} 36 7", TIME_S, PPG, head="Time (s) PPG [raw] temp x\n"), 1),
        (lines("Signal {}", [*PPG, 0]), 1),
        (lines("{:.0f},{}", TIME_S * 1000, PPG, head="ets Jun 8\nload:0x3fff0018,len:4\n"), 1),
        (lines("{:.4f}", PPG / 2000).replace(".", ","), 2000),
    ],
    ids=["units between spaces", "a word and a value", "start-up settings", "decimal commas"],
)
def test_the_pulse_is_found(content, scale):
    recording = read(content, rate_hz=RATE_HZ)
    assert recording.channels["ppg"] * scale == pytest.approx(PPG)
    assert recording.time_s == pytest.approx(TIME_S)


@pytest.mark.parametrize(
    ("head", "row", "gap"),
    [(",ppg,temp\n", "{0},{1},36", "{0},,"), ("", "IR={1}", "Sensor is not connected")],
    ids=["only the index is left", "a board's own mark"],
)
def test_missing_samples_keep_their_place(head, row, gap):
    rows = [(gap if 300 <= i < 320 else row).format(i, value) for i, value in enumerate(PPG)]
    recording = read(lines("{}", rows, head=head), rate_hz=RATE_HZ)
    assert recording.time_s[300] == pytest.approx(3.2)
    assert codes(recording) == ["missing_samples"]


@pytest.mark.parametrize("delimiter", ",;\t")
@pytest.mark.parametrize(
    "gap", ["", " ", ",", '""', '"",""', "3,", ",4", "3,NA", '3,""', "3, ", "!,!", "3,-", "3,nan"]
)
def test_blanks_do_not_make_a_table_slow_to_read(gap, delimiter):
    rows = [gap if i in (20, 21, 40, 59) else f"{i / 8},{-i}" for i in range(60)]
    source = Delimited(lines("{}", rows, head="time,ppg\n").replace(",", delimiter), delimiter)
    plan = find_plan(source.rows(), PULSE_LAYOUT, {})
    fast, tolerant = cells.read_fast(source, plan), cells.read_tolerant(source.rows(), plan)
    np.testing.assert_array_equal(fast.values, tolerant.values)
    np.testing.assert_array_equal(fast.lines, tolerant.lines)


def test_a_faint_pulse_in_whole_numbers_is_not_taken_for_heart_rates():
    red = simulate.camera_pulse(seed=3, duration_s=30).channels["red"]
    noise = np.random.default_rng(0).normal(0, 0.3, red.size)
    faint = (200 + 0.8 * (red - red.mean()) / red.std() + noise).round()
    assert codes(read(lines("{}", faint), rate_hz=30)) == []


def test_an_oximeters_pulse_rate_is_not_its_waveform():
    rate = edfio.EdfSignal(70 + PPG / 500, RATE_HZ, label="Pulse", physical_dimension="bpm")
    wave = edfio.EdfSignal(PPG / 1.0, RATE_HZ, label="PulseWaveform")
    assert read(edfio.Edf([rate, wave]).to_bytes()).channels["ppg"] == pytest.approx(PPG, abs=0.1)
    assert "Heart rates are not a waveform" in refusal(edfio.Edf([rate]).to_bytes()).message


@pytest.mark.parametrize("name", ["fs", "fs_ecg"])
def test_an_ecgs_rate_is_not_given_to_a_pulse_of_another_length(name):
    savemat(file := io.BytesIO(), {"ecg": UV.repeat(2), "ppg": PPG, name: 2 * RATE_HZ})
    assert refusal(file.getvalue()).code == "rate_needed"
    assert read(file.getvalue(), rate_hz=RATE_HZ).time_s == pytest.approx(TIME_S)


@pytest.mark.parametrize("column", [(3, 3, 2, 9), (3, 1, 2, 99), (3, 1, 2, 1, 1, 1.37)])
def test_codes_are_seen_among_marks_for_unknown_and_filled_in_means(column):
    first, *_ = analyze_people(lines("60,{}", column, head="age,cholesterol\n").encode())
    assert "category codes" in first.result.reason.message


@pytest.mark.parametrize("header", ["sample", "", "Frame"])
def test_a_counter_shows_the_rows_that_were_lost(header):
    kept = np.flatnonzero(np.arange(PPG.size) % 17 != 5)
    recording = read(lines("{},{}", kept + 40, PPG[kept], head=f"{header},ppg\n"), rate_hz=RATE_HZ)
    assert recording.time_s == pytest.approx(TIME_S[kept])
    assert codes(recording) == ["missing_samples"]


def test_the_index_of_a_thinned_signal_shows_no_lost_rows():
    content = lines("{},{}", 4 * np.arange(PPG.size), PPG, head="index,ppg\n")
    assert read(content, rate_hz=RATE_HZ).time_s == pytest.approx(TIME_S)


def test_sample_numbers_do_not_displace_the_ecg():
    content = lines("{},{}", range(UV.size), UV, head="sample,value\n")
    assert read(content, ECG, rate_hz=RATE_HZ).channels["ecg"] == pytest.approx(UV / 1000)


@pytest.mark.parametrize(
    ("title", "rate_hz"),
    [
        ("# ACC sampling rate: 50\n# ECG sampling rate: 100", 100),
        ("Sample rate: 1,000 Hz", 1000),
        ("fs: 100\nMeasured sample rate: 99.7", 100),
    ],
)
def test_the_stated_rate_is_the_signals_own(title, rate_hz):
    assert read(lines("{}", UV, head=f"{title}\necg\n"), ECG).time_s[1] == 1 / rate_hz


def test_neither_of_two_stated_rates_is_guessed():
    content = lines("{}", UV, head="# A sampling rate: 50\n# B sampling rate: 100\necg\n")
    assert refusal(content, ECG).code == "rate_needed"


def test_signals_that_take_turns_are_not_read_as_one():
    content = lines("red,{}\nir,{}", PPG, 2 * PPG, head="channel,value\n")
    assert "take turns between 'red, ir'" in refusal(content, rate_hz=RATE_HZ).message


def test_a_label_with_a_colon_does_not_make_a_table_a_serial_log():
    content = lines("trial:1,{},{}", TIME_S, PPG, head="label,time,ppg\n")
    assert read(content).channels["ppg"] == pytest.approx(PPG)


def test_a_serial_monitor_may_show_a_unit():
    content = lines("10:00:{:06.3f} -> {:.3f} mV", TIME_S, UV / 1000)
    assert read(content, ECG).channels["ecg"] == pytest.approx(UV / 1000)


def test_the_pulse_sensors_missing_samples_keep_their_place():
    rows = ["!" if 300 <= i < 320 else f"S{value}" for i, value in enumerate(PPG)]
    assert read(lines("{}", rows), rate_hz=RATE_HZ).time_s[300] == pytest.approx(3.2)
