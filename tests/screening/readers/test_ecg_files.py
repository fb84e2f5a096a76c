import io
import json
import struct
from datetime import date

import edfio
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from screening import analyze
from screening.ecg.simulate import ecg
from screening.errors import InvalidInput
from screening.readers import write_csv
from screening.readers.ecg import ECG
from screening.result import Status

RATE_HZ = 300
MV = ecg(seed=1, duration_s=10, rate_hz=RATE_HZ).channels["ecg"][:-1].round(6)
TIME_S = np.arange(MV.size) / RATE_HZ
HUM = np.sin(2 * np.pi * 50 * TIME_S).round(6)
NAME, BORN = "Simulated_Patient_12", "1953"
seeded = settings(derandomize=True, max_examples=150, deadline=None, database=None)


def read(data, **inputs):
    return ECG.read(io.BytesIO(data), inputs, None)


def refusal(data):
    with pytest.raises(InvalidInput) as caught:
        read(data)
    return caught.value


def table(header, *columns, delimiter=","):
    rows = (delimiter.join(map(str, row)) for row in zip(*columns, strict=True))
    return "\n".join([header, *rows, ""]).encode()


def atc(*leads, rate_hz=RATE_HZ):
    blocks = [(b"info", NAME.encode()), (b"fmt ", struct.pack("<BHHBH", 1, rate_hz, 500, 0, 0))]
    for name, mv in zip((b"ecg ", b"ecg2"), leads, strict=False):
        blocks.append((name, (2000 * mv).round().astype("<i2").tobytes()))
    framed = (name + struct.pack("<I", len(body)) + body for name, body in blocks)
    return b"ALIVE\0\0\0\3\0\0\0" + b"".join(b + struct.pack("<I", sum(b)) for b in framed)


def edf(signals, unit="mV"):
    patient = edfio.Patient(name=NAME, birthdate=date(int(BORN), 3, 2))
    own = [
        edfio.EdfSignal(x, RATE_HZ, label=label, physical_dimension=unit)
        for label, x in signals.items()
    ]
    edfio.Edf(own, patient=patient, annotations=()).write(file := io.BytesIO())
    return file.getvalue()


def watch(rate="Sample Rate,300 hertz", lead="Lead,Lead I", unit="Unit,µV", spell=str):
    head = (
        f'Name,{NAME}\nDate of Birth,"2 Mar {BORN}"\nRecorded Date,2020-01-03 12:00:00 +0000\n'
        f'Classification,Sinus Rhythm\nSymptoms,\nSoftware Version,1.90\nDevice,"Watch5,1"\n'
        f"{rate}\n\n\n{lead}\n{unit}\n"
    )
    return table(head, map(spell, (1000 * MV).round(3)))


def comma(number):
    return str(number).replace(".", ",")


FILES = {
    "plain": table("time,ecg", TIME_S, MV),
    "microvolts": table("time (ms),ECG (µV)", 1000 * TIME_S, 1000 * MV),
    "volts": table("t,Lead II [V]", TIME_S, MV / 1000),
    "no header": table("", TIME_S, MV),
    "a rate above": table("# Sampling rate: 300 Hz\necg", MV),
    "watch": watch(),
    "watch, German": watch(
        "Messrate,300,000\xa0Hertz", "Ableitung,Ableitung I", "Einheit,µV", comma
    ),
    "watch, English in Germany": watch("Sample Rate,300,0 hertz", spell=comma),
    "watch, French": watch(
        'Fréquence d’échantillonnage,"300,000 hertz"',
        "Dérivation,Dérivation I",
        "Unité,µV",
        lambda number: f'"{comma(number)}"',
    ),
    "watch, Swedish": watch(
        "Samplingsfrekvens,300 Hz", "Avledning,I", "Enhet,µV", lambda n: comma(n).replace("-", "−")
    ),
    "watch, Russian": watch("Частота,300 герц", "Отведение,Отведение I", "Единица,мкВ", comma),
    "watch, Japanese": watch("サンプルレート,300ヘルツ", "リード,リードI", "単位,µV"),
    "Polar ECGLogger": table(
        "time,ecg,hr,rr", (1_577_880_000 * 10**9 + (TIME_S * 1e9).astype(int)), MV, [","] * MV.size
    ),
    "Polar Sensor Logger": table(
        "Phone timestamp;sensor timestamp [ns];timestamp [ms];ecg [uV]",
        [f"2020-01-01T12:00:{second // 0.5 / 2:06.3f}" for second in TIME_S],
        599_636_646 * 10**9 + (TIME_S * 1e9).astype(int),
        1000 * TIME_S,
        (1000 * MV).round().astype(int),
        delimiter=";",
    ),
    "Kardia": atc(MV),
    "EDF": edf({"ECG I": MV}),
    "EDF in microvolts, among other signals": edf({"EEG Fpz": HUM, "EKG": 1000 * MV}, "uV"),
    "EDF of one unnamed signal": edf({"A1": MV}),
}
BINARY = ("Kardia", "EDF")


@pytest.mark.parametrize("name", FILES)
def test_every_form_gives_the_same_millivolts_and_times(name):
    recording = read(FILES[name])
    assert list(recording.channels) == ["ecg"]
    assert np.abs(recording.channels["ecg"] - MV).max() < 1e-3
    assert np.abs(recording.time_s - TIME_S).max() < 1e-4
    assert [note.code for note in recording.warnings if note.code != "columns_assumed"] == []


@pytest.mark.parametrize(("scale", "unit"), [(1000, "µV"), (0.001, "V")])
def test_an_unstated_unit_is_found_from_the_size_and_said(scale, unit):
    recording = read(table("time,ecg", TIME_S, scale * MV))
    assert np.allclose(recording.channels["ecg"], MV)
    assert [note.params for note in recording.warnings] == [{"unit": unit}]


def test_a_table_with_no_times_needs_a_rate():
    assert refusal(table("ecg", MV)).code == "rate_needed"
    assert read(table("ecg", MV), rate_hz=RATE_HZ).duration_s == pytest.approx(10, abs=0.01)


SHIMMER_HEAD = (
    '"sep=\t"\nS_Timestamp_Unix_CAL\tS_ECG_EMG_Status1_CAL\tS_ECG_LL-RA_24BIT_CAL\t'
    "S_ECG_LA-RA_24BIT_CAL\t\nms\tno_units\tmV\tmV\t"
)
TWO_LEADS = {
    "Shimmer": table(
        SHIMMER_HEAD, 1.57788e12 + 1000 * TIME_S, [128] * MV.size, HUM, MV + 14, delimiter="\t"
    ),
    "Kardia": atc(HUM, MV),
    "EDF": edf({"ECG 1": HUM, "ECG 2": MV}),
}


@pytest.mark.parametrize("name", TWO_LEADS)
def test_the_heartbeat_is_found_beside_hum_and_survives_a_clean_copy(name):
    values = analyze("ecg", TWO_LEADS[name]).values
    assert values["heart_rate_bpm"] == pytest.approx(72, abs=1)
    copy = analyze("ecg", write_csv(read(TWO_LEADS[name]))).values
    assert copy["beat_times_s"] == pytest.approx(values["beat_times_s"], abs=0.002)


def test_an_edf_without_an_ecg_is_refused():
    assert refusal(edf({"EEG Fpz": MV, "Resp": HUM})).code == "missing_columns"


def test_an_edf_with_pauses_is_refused():
    paused = FILES["EDF"].replace(b"EDF+C", b"EDF+D").replace(b"+9\x14\x14\0", b"+11\x14\x14")
    assert "pauses" in refusal(paused).message


def test_an_edf_that_was_never_closed_is_read():
    data = FILES["EDF"]
    assert read(data[:236] + b"-1      " + data[244:]).time_s.size == MV.size


@pytest.mark.parametrize("name", ["watch", *BINARY])
def test_nothing_from_a_header_is_kept_or_quoted(name):
    data = FILES[name]
    assert NAME.encode() in data
    assert NAME.encode() not in write_csv(read(data))
    assert NAME not in json.dumps(analyze("ecg", data).to_stored())
    for size in range(1, 320):
        said = json.dumps(analyze("ecg", data[:size]).to_json())
        assert "Simul" not in said
        assert BORN not in said


@pytest.mark.parametrize("name", BINARY)
@seeded
@given(share=st.floats(0.002, 0.9999))
def test_a_cut_off_file_is_said_to_be(name, share):
    data = FILES[name]
    assert "cut off" in refusal(data[: int(share * len(data))]).message


@seeded
@given(place=st.integers(12, len(FILES["Kardia"]) - 1), flip=st.integers(1, 255))
def test_any_changed_byte_of_a_kardia_file_is_noticed(place, flip):
    data = bytearray(FILES["Kardia"])
    data[place] ^= flip
    assert refusal(bytes(data)).code == "damaged_file"


@seeded
@given(
    place=st.integers(21, 95).map(lambda field: 8 * field) | st.integers(0, 767),
    text=st.sampled_from(
        ["0", "-1", "99999999", "1e308", "1e-300", "nan", "inf", "", "x", "1.5"]
    ).map(lambda text: text.ljust(8).encode())
    | st.binary(min_size=1, max_size=8),
    shift=st.sampled_from([0, 4]),
)
def test_a_corrupt_edf_header_gives_a_result_or_a_clear_error(place, text, shift):
    data, place = FILES["EDF"], place + shift
    result = analyze("ecg", data[:place] + text + data[place + len(text) :])
    said = json.dumps(result.to_stored(), allow_nan=False)
    assert "Simul" not in said
    assert result.status is Status.OK or result.reason.message.endswith(".")


@seeded
@given(
    steps=st.lists(st.integers(-32768, 32767), min_size=2, max_size=50),
    rate_hz=st.integers(1, 65535),
)
def test_any_kardia_samples_read_back(steps, rate_hz):
    recording = read(atc(np.array(steps) / 2000, rate_hz=rate_hz))
    assert (2000 * recording.channels["ecg"]).round().tolist() == steps
    assert recording.duration_s == pytest.approx((len(steps) - 1) / rate_hz, abs=1e-6)
