"""One pulse and one ECG, as devices, boards and programs write them, read to the same samples."""

import io
import json
import re
import struct
import zlib

import edfio
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.io import savemat

from screening import analyze, simulate
from screening.ecg.simulate import ecg
from screening.readers import PROBES, PULSE
from screening.readers.ecg import ECG
from tests.screening.readers.files import codes, read, refusal, workbook

RATE_HZ = 100
_RED = simulate.probe_pulses(seed=2, duration_s=13)
TIME_S = np.arange(12 * RATE_HZ) / RATE_HZ
_WAVE = np.interp(TIME_S, _RED.time_s, _RED.channels["finger"])
PPG = (2000 + 300 * (_WAVE - _WAVE.mean()) / _WAVE.std()).round().astype(int)
UV = (1000 * ecg(seed=1, duration_s=13, rate_hz=RATE_HZ).channels["ecg"][: PPG.size]).astype(int)


def lines(template, *columns, head=""):
    return head + "".join(template.format(*row) + "\n" for row in zip(*columns, strict=True))


def joined(values, delimiter):
    return delimiter.join(map(str, values))


def clock(seconds):
    """Times of day that pass midnight."""
    return [f"{'23:59' if s < 5 else '00:00'}:{(55 + s) % 60:06.3f}" for s in np.round(seconds, 3)]


def opensignals(sensors, *channels, lost=()):
    names = [f"A{number + 1}" for number in range(len(sensors))]
    device = {"sensor": sensors, "column": ["nSeq", "I1", *names], "sampling rate": RATE_HZ}
    head = f"# OpenSignals Text File Format. Version 1\n# {json.dumps({'20:16': device})}\n"
    columns = (np.delete(x, lost) for x in (np.arange(PPG.size) % 16, 0 * PPG, *channels))
    return lines("{}\t" * (2 + len(channels)), *columns, head=f"{head}# EndOfHeader\n")


def matlab(variables, **options):
    savemat(file := io.BytesIO(), variables, **options)
    return file.getvalue()


def edf(*signals):
    made = [edfio.EdfSignal(x * 1.0, x.size / 12, label=label) for label, x in signals]
    edfio.Edf(made).write(file := io.BytesIO())
    return file.getvalue()


def withings(*rows):
    head = "date,type,frequency,duration,wearposition,signal,doctor_assessment\n"
    return head + "".join(f'"{day} 10:00:00",ecg,100,12,1,"{signal}",\n' for day, signal in rows)


STAMPS = clock(TIME_S)
NANOSECONDS = 599_636_646 * 10**9 + (TIME_S * 1e9).round().astype(int)
POLAR = "Phone timestamp;sensor timestamp [ns];channel 0;channel 1;channel 2;ambient\n"
JITTERED = [f"2030-01-01T10:00:{s:06.3f}" for s in TIME_S + 0.008 * (np.arange(PPG.size) // 40 % 2)]
BOOT = "ets Jun  8 2016 00:22:57\nrst:0x1 (POWERON_RESET)\nInitializing...\n"

#: These state their times or rate.
TIMED = {
    "OpenSignals": opensignals(["ECGBIT", "BVP"], UV, PPG),
    "OpenSignals, one raw channel": opensignals(["RAW"], PPG),
    "Polar": lines("{};{};{};5;6;-500;", JITTERED, NANOSECONDS, PPG, head=POLAR),
    "Polar with no sensor clock": lines(
        "2030-01-01T10:00:{:06.3f};;{};5;6;7", TIME_S, PPG, head=POLAR
    ),
    "E4": lines("{}.00", PPG, head="1900000000.00\n100.000000\n"),
    "E4 with a date": lines("{}", PPG, head="2030-01-01 10:00:00\n100.000000\n"),
    "E4 with decimal commas": lines("{},00", PPG, head="1900000000,00\n100,000000\n"),
    "E4 under a title": lines("{}", PPG, head="Left wrist\n1900000000\n100.000000\n"),
    "EmbracePlus": lines("{},{}", NANOSECONDS // 1000, PPG, head="unix_timestamp,bvp\n"),
    "serial monitor": lines("{} -> {}", STAMPS, PPG, head=BOOT),
    "PlatformIO": lines("{} > {}", STAMPS, PPG),
    "terminal": lines("[2030-01-01 {}] {}", STAMPS, PPG),
    "serial, labelled": lines("{} -> IR={}, BPM=72.15, Avg BPM=70", STAMPS, PPG),
    "serial, own clock": lines("10:00:00.000 -> {},{}", 10 * np.arange(PPG.size), PPG),
    "serial, own header": lines("{} -> 7,{}", STAMPS, PPG, head=f"{STAMPS[0]} -> led,ir\n"),
    "plotter": lines("millis:{} red:9 ir:{}", 10 * np.arange(PPG.size), PPG, head=BOOT),
    "two rows": f"time,{joined(TIME_S, ',')}\nppg,{joined(PPG, ',')}\n",
    "two JSON lists": json.dumps([TIME_S.tolist(), PPG.tolist()]),
    "a rate headed Pulse": lines("{},72,{}", TIME_S, PPG, head="Time,Pulse,Waveform\n"),
    "PhysioNet": lines("'0:{:06.3f}',{}", TIME_S, PPG, head="'Elapsed time','PLETH'\n"),
    "LabVIEW": lines("{}\t{}", TIME_S, PPG, head="Channels\t1\nX_Value\tPPG\tComment\n"),
    "numbered column": lines("{},{}", TIME_S, PPG, head="Time,1\n"),
    "MATLAB": matlab({"ppg": PPG, "Fs": RATE_HZ, "note": "left hand"}, do_compression=True),
    "MATLAB 4": matlab({"val": PPG.astype("i2"), "fs": 100.0}, format="4"),
    "MATLAB, any name": matlab({"x": PPG[:, None], "samplingRate": 100, "age": 50}),
    "MATLAB, times": matlab({"t": TIME_S, "y": PPG}),
    "MATLAB, matrix": matlab({"m": np.transpose([TIME_S, PPG])}),
    "MATLAB, two rates": matlab({"ecg": UV[::2], "fs_ecg": 50, "ppg": PPG, "fs_ppg": 100}),
    "MATLAB, structs": matlab(
        {"data": {"ekg": {"v": UV[::2], "fs": 50}, "ppg": {"v": PPG, "fs": 100}}}
    ),
    "EDF": edf(("Leg R", UV[::2]), ("Pulse", PPG[::100]), ("ECG", UV), ("Pleth", PPG)),
}
UNTIMED = {
    **{f"one row with {mark!r}": joined(PPG, mark) for mark in (",", ", ", ";", "\t", " ")},
    "one row under a title": f"Left hand\n{joined(PPG, ',')},\n",
    "one row, as NumPy prints": f"[{joined(PPG, ' ')}]",
    "one row with decimal commas": joined(PPG, ",0 ") + ",0",
    "pandas' numbered header": lines("{}", PPG, head="0\n"),
    "under a start time": lines("{}", PPG, head="1900000000\n"),
    "double-spaced": lines("{}\n", PPG),
    "SparkFun": lines(" R[9] IR[{}]", PPG, head=BOOT),
    "a label a line": lines(">red:9\n>ir:{}", PPG),
    "PulseSensor": "".join(f"S{x}\n" + "B72\nQ830\n" * (i % 83 == 0) for i, x in enumerate(PPG)),
    "MATLAB with no rate": matlab({"ppg": PPG}),
}
ECGS = {
    "OpenSignals": opensignals(["EMGBIT", "ECGBIT"], PPG, UV),
    "Withings": withings(("2030-01-01", joined(UV, ","))),
    "Withings in brackets": withings(("2030-01-01", f"[{joined(UV, ',')}]")),
    "Withings' API": json.dumps({"body": {"signal": UV.tolist(), "sampling_frequency": 100}}),
    "serial monitor": lines("{} -> ECG:{}", STAMPS, UV),
    "MATLAB": matlab({"data": {"ekg": {"v": UV, "fs": 100}, "ppg": {"v": PPG, "fs": 50}}}),
    "a text column beside it": lines("{},{},H10", TIME_S, UV, head="time,ecg,sensor\n"),
}


def assert_holds(recording, name, values):
    """All the samples at their times. A log's last line may be dropped."""
    assert list(recording.channels) == [name]
    size = recording.time_s.size
    assert size >= values.size - 1
    np.testing.assert_allclose(recording.time_s, TIME_S[:size], atol=1e-4)
    np.testing.assert_allclose(recording.channels[name], values[:size], atol=np.ptp(values) / 1e4)
    assert set(codes(recording)) <= {"columns_assumed", "column_chosen", "unit_assumed"}


@pytest.mark.parametrize("name", TIMED)
def test_a_pulse_that_states_its_timing(name):
    assert_holds(read(TIMED[name]), "ppg", PPG)


@pytest.mark.parametrize("name", UNTIMED)
def test_a_pulse_that_needs_a_rate(name):
    assert_holds(read(UNTIMED[name], rate_hz=RATE_HZ), "ppg", PPG)
    assert "--rate" in refusal(UNTIMED[name]).message


@pytest.mark.parametrize("name", ECGS)
def test_an_ecg(name):
    assert_holds(read(ECGS[name], ECG), "ecg", UV / 1000)


@pytest.mark.parametrize("name", [name for name in TIMED if isinstance(TIMED[name], str)])
def test_a_layout_saved_again_on_windows(name):
    assert_holds(read(TIMED[name].replace("\n", "\r\n").encode("utf-16")), "ppg", PPG)


def test_only_an_e4_has_its_rate_under_its_start_time():
    assert read(workbook([[1900000000], [64], *([x] for x in PPG.tolist())])).time_s[64] == 1
    for start in "1900000000", "2030-01-01 10:00:00":
        assert refusal(lines("{}", PPG // 4, head=f"{start}\n")).code == "rate_needed"


def test_numbers_with_exponents_in_a_devices_own_columns():
    content = re.sub(r"(?m)^\d+", lambda n: f"{int(n[0]):E}", TIMED["OpenSignals"])
    assert_holds(read(content), "ppg", PPG)
    assert_holds(read(ECGS["Withings"].replace(",100,", ",1.0E+02,", 1), ECG), "ecg", UV / 1000)


def test_a_number_in_an_unknown_form_is_not_skipped_as_text():
    content = lines("{}", [f"({-x})" if x < 0 else x for x in UV], head="ecg\n")
    assert refusal(content, ECG, rate_hz=RATE_HZ).code == "not_a_number"


def test_probes_in_matlab_and_edf():
    for content in (
        matlab({"toe": PPG + 9, "ear": PPG, "fs": 100}),
        edf(("Toe", PPG + 9), ("Ear", PPG)),
    ):
        channels = read(content, PROBES).channels
        assert channels["toe"] - channels["ear"] == pytest.approx(9, abs=0.1)


LOST = list(range(300, 310))


@pytest.mark.parametrize("head", ["", "ppg\n"])
@pytest.mark.parametrize("mark", ["", '""', " ", ",", "!", "Leads off", "No finger?", "sin señal"])
def test_a_missing_sample_keeps_its_place_in_time(head, mark):
    marked = [mark if row in LOST else value for row, value in enumerate(PPG)]
    recording = read(lines("{}", marked, head=head), rate_hz=RATE_HZ)
    np.testing.assert_array_equal(recording.time_s, np.delete(TIME_S, LOST))
    assert [(note.code, note.params) for note in recording.warnings] == [
        ("missing_samples", {"count": 10})
    ]


WITH_NONE = [None if row in LOST else value for row, value in enumerate(PPG.tolist())]
WITH_BLANKS = ["" if value is None else value for value in WITH_NONE]


@pytest.mark.parametrize(
    "content",
    [
        json.dumps({"ppg": WITH_NONE}),
        workbook([["ppg"], *([value] for value in WITH_NONE)]),
        joined(WITH_BLANKS, ","),
        lines("{0},{0},{0}", WITH_BLANKS, head="red,green,blue\n"),
        lines("{}", WITH_BLANKS, head="1900000000\n100.000000\n"),
        lines("{}", WITH_BLANKS, head="!\n" * 900),
        lines("{} -> {}", STAMPS, [value or "!" for value in WITH_NONE]),
        opensignals(["BVP"], PPG, lost=LOST),
        matlab({"ppg": np.array(WITH_NONE, float)}),
    ],
    ids=["JSON", "xlsx", "one row", "colours", "E4", "off at first", "serial", "counter", "MATLAB"],
)
def test_time_does_not_shrink_in_any_format(content):
    recording = read(content, rate_hz=RATE_HZ)
    np.testing.assert_allclose(recording.time_s, np.delete(TIME_S, LOST), atol=1e-4)
    assert "missing_samples" in codes(recording)


def test_a_message_between_samples_takes_no_time():
    content = "".join(f"{x}\n" + "BPM: 72\n# ok\n" * (i % 83 == 9) for i, x in enumerate(PPG))
    recording = read(content, rate_hz=RATE_HZ)
    np.testing.assert_array_equal(recording.time_s, TIME_S)
    assert codes(recording) == ["text_skipped"]


@pytest.mark.parametrize("pause_s", [0, 2])
def test_lines_that_arrive_in_bursts_are_timed_evenly(pause_s):
    true_s = TIME_S + pause_s * (TIME_S >= 8)
    arrived_s = np.ceil(true_s / 0.047) * 0.047
    arrived_s[(true_s > 3) & (true_s < 3.6)] = 3.6
    recording = read(lines("{} -> {}", clock(arrived_s), PPG))
    errors_s = recording.time_s - true_s
    assert np.abs(errors_s).max() < 0.03
    assert np.quantile(np.abs(np.diff(errors_s)), 0.99) < 1e-4


def test_the_latest_of_several_withings_recordings_is_read_with_a_warning():
    rows = [("2030-01-01", joined(-UV, ",")), ("2030-02-01", joined(UV, ","))]
    recording = read(withings(*rows), ECG)
    np.testing.assert_allclose(recording.channels["ecg"], UV / 1000)
    assert "2 recordings. Only the one on line 3" in recording.warnings[0].message


@pytest.mark.parametrize(("counts_per_mv", "offset"), [(15, 128), (45, 340), (90, 0), (5e4, 8e6)])
def test_converter_counts_of_any_size_give_the_rate(counts_per_mv, offset):
    recording = ecg(seed=1, duration_s=15, rate_hz=250)
    counts = (recording.channels["ecg"] * counts_per_mv + offset).round()
    result = analyze("ecg", lines("{},{}", recording.time_s, counts, head="time,ecg\n").encode())
    assert result.values["heart_rate_bpm"] == pytest.approx(72, abs=1)
    assert "converter counts" in result.warnings[0].message


@pytest.mark.parametrize("spread", [0.5, 3, 12])
def test_the_noise_of_a_converter_gives_no_rate(spread):
    counts = np.random.default_rng(0).normal(340, spread, 5000).round()
    assert analyze("ecg", lines("{}", counts).encode(), rate_hz=250).status == "retake"


RATES_BPM = 72 + np.random.default_rng(0).integers(-1, 2, PPG.size).cumsum() // 3


@pytest.mark.parametrize(
    ("content", "reader", "says"),
    [
        (lines("{},{}", TIME_S, RATES_BPM, head="time,HR\n"), PULSE, "Heart rates are not"),
        (lines("{}", RATES_BPM, head="1900000000.00\n1.000000\n"), PULSE, "Heart rates are not"),
        (
            lines("{},2,3", PPG, head="1900000000, 1900000000, 1900000000\n32.0, 32.0, 32.0\n"),
            PULSE,
            "acceleration",
        ),
        (TIMED["E4"], ECG, "'bvp'"),
        (ECGS["Withings"], PULSE, "ppg column is missing"),
        (lines("{}", UV, head="ECG\n"), PULSE, "ppg column is missing"),
        (edf(("ECG", UV)), PULSE, "ppg column is missing"),
        (opensignals(["RAW", "RAW"], UV, PPG), ECG, "--column 'A1 (RAW)=ecg'"),
        (matlab({"a": UV, "x": PPG}), ECG, "--column 'a=ecg'"),
        (matlab({"ppg": PPG})[:-100], PULSE, "cut off"),
        (matlab({"note": "text"}), PULSE, "no array of samples"),
        (b"MATLAB 7.3 MAT-file".ljust(126) + b"IM", PULSE, "-v7"),
        (lines("{},{}", TIME_S, PPG, head="time,ear\n"), PROBES, "finger column is missing"),
        (lines("{},{},1", TIME_S, PPG), PULSE, "--column 2=ppg"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 30 else "",
)
def test_a_refusal_names_the_true_cause(content, reader, says):
    assert says in refusal(content, reader, rate_hz=RATE_HZ).message


def test_heart_rates_with_no_header_are_named_as_the_reason():
    for content in (
        lines("{}", RATES_BPM),
        lines("{0},{1}", range(1200), RATES_BPM, head="time (s),pulse\n"),
    ):
        assert "heart rates" in analyze("pwa", content.encode(), rate_hz=RATE_HZ).reason.message
    assert codes(read(lines("{}", PPG // 25), rate_hz=RATE_HZ)) == []


MS = 10 * np.arange(PPG.size)


@pytest.mark.parametrize(
    ("content", "columns"),
    [
        (
            lines("{},{}", MS, PPG, head="Ana\nrelógio,leitura\n"),
            {"Relogio": "time_ms", "leitura": "ppg"},
        ),
        (lines("{},{}", MS, PPG, head="uhr,wert\nms,V\n"), {"1": "time", "2": "ppg"}),
        (lines("{},1,{},2", TIME_S, PPG), {"3": "ppg"}),
        (lines("{},7,{}", TIME_S, PPG, head="time,ppg,clean (V)\n"), {"clean": "ppg"}),
        (lines("{},1,2,3,{}", TIME_S, PPG, head="time,r,g,b,x\n"), {"x": "ppg"}),
        (lines("{},{},{}", MS**2, TIME_S, PPG, head="time,tick,ppg\n"), {"tick": "time"}),
        (lines("{},7,{}", TIME_S, PPG, head="time,finger,ppg\n"), {"finger": "ignore"}),
        (lines("{};{};5;{};6;7", JITTERED, NANOSECONDS, PPG, head=POLAR), {"channel 1": "ppg"}),
        (opensignals(["RAW", "RAW"], UV, PPG), {"A2": "ppg"}),
        (matlab({"m": np.transpose([UV, PPG]), "fs": 100}), {"m 2": "ppg"}),
        (edf(("A", UV), ("X7", PPG)), {"X7": "ppg"}),
        (
            workbook([["uhr", "wert"], *zip(TIME_S, PPG, strict=True)]),
            {"uhr": "time", "wert": "ppg"},
        ),
    ],
    ids=range(12),
)
def test_the_user_can_say_what_the_columns_are(content, columns):
    assert_holds(read(content, columns=columns), "ppg", PPG)


def test_a_column_that_is_named_and_absent_is_warned_of():
    assert codes(read(TIMED["numbered column"], columns={"plet": "ppg"})) == ["column_not_found"]


def test_a_matlab_file_that_unpacks_without_end_is_refused():
    packed = zlib.compress(bytes(60 * 1024 * 1024), 1)
    content = matlab({})[:128] + struct.pack("<II", 15, len(packed)) + packed
    assert refusal(content).code == "too_large"


SMALL = [
    matlab({"d": {"ppg": PPG[:25], "c": np.array([[1], "a"], object)}, "fs": 5.0}),
    matlab({"val": PPG[:25] * 1.0, "fs": 5.0}, format="4"),
    *(
        content[:700].encode()
        for content in (*TIMED.values(), *ECGS.values())
        if isinstance(content, str)
    ),
]


@pytest.mark.filterwarnings("error")
@settings(derandomize=True, database=None, deadline=None, max_examples=300)
@given(
    st.sampled_from(SMALL[:2]) | st.sampled_from(SMALL),
    st.lists(st.tuples(st.integers(0, 700), st.binary(max_size=4)), min_size=1, max_size=3),
)
def test_a_damaged_file_gives_a_result_or_a_named_error(content, changes):
    data = bytearray(content)
    for start, new in changes:
        data[start : start + max(len(new), 1)] = new
    assert analyze("pwa", data, rate_hz=100).status in ("retake", "invalid")
