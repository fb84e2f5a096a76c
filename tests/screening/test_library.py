"""The library as its users call it."""

import io
import os
import re
import threading

import numpy as np
import pytest

import screening
from harness.support import ROOT

PULSE_FILE = ROOT / "examples" / "pulse.csv"
DOCS = (ROOT / "docs" / "library.md").read_text(encoding="utf-8")


def test_the_examples_in_the_docs_print_what_they_say(monkeypatch, capsys):
    monkeypatch.chdir(ROOT)
    code = "\n".join(re.findall(r"```python\n(.*?)```", DOCS, re.DOTALL))
    exec(code, {})
    promised = re.findall(r"print\(.*\)  # (.*)", code)
    assert len(promised) > 4
    assert capsys.readouterr().out.splitlines() == promised


def test_the_docs_name_the_whole_public_surface():
    assert [name for name in screening.__all__ if f"`{name}" not in DOCS] == []


def test_every_form_of_source_gives_the_same_result():
    data = PULSE_FILE.read_bytes()
    time_s, red, green, blue = np.loadtxt(PULSE_FILE, delimiter=",", skiprows=1).T
    arrays = screening.from_arrays(time_s=time_s + 500, red=red, green=list(green), blue=blue)
    expected = screening.analyze("pwa", PULSE_FILE)
    assert expected.values["heart_rate_bpm"] == pytest.approx(72, abs=1)
    for source in (str(PULSE_FILE), data, bytearray(data), io.BytesIO(data), arrays):
        assert screening.analyze("pwa", source) == expected


def test_a_pipe_is_a_file_too():
    reading, writing = os.pipe()

    def send():
        with os.fdopen(writing, "wb") as pipe:
            pipe.write(PULSE_FILE.read_bytes())

    threading.Thread(target=send).start()
    with os.fdopen(reading, "rb") as pipe:
        assert screening.analyze("pwa", pipe).status == "ok"


def test_the_readers_warnings_join_the_result():
    result = screening.analyze("pwa", PULSE_FILE, rate_hz=60)
    assert (result.status, result.warnings[0].code) == ("ok", "rate_ignored")


@pytest.mark.parametrize(
    ("kind", "source", "answers", "code"),
    [
        ("pwa", b"{name}, not a recording", {}, "missing_columns"),
        ("pwa", "no/such/file.csv", {}, "unreadable_file"),
        ("pwa", None, {}, "missing_file"),
        ("pwa", PULSE_FILE, {"height_cm": 1.7}, "invalid_value"),
        ("pwa", PULSE_FILE, {"source": 1}, "unknown_field"),
        ("pwv", PULSE_FILE, {}, "missing_columns"),
        ("questionnaire", PULSE_FILE, {}, "unexpected_file"),
    ],
)
def test_bad_input_gives_an_invalid_result(kind, source, answers, code):
    result = screening.analyze(kind, source, **answers).to_json()
    assert (result["status"], result["reason"]["code"], result["values"]) == ("invalid", code, {})


@pytest.mark.parametrize("kind", ["pwa", "pwv"])
def test_arrays_under_the_wrong_name_give_no_values(kind):
    result = screening.analyze(kind, screening.from_arrays(rate_hz=250, x=np.arange(5000) % 200))
    assert result.status != "ok"
    assert not result.values


@pytest.mark.parametrize(
    "arguments",
    [
        {"ppg": [1, 2]},
        {"rate_hz": 30},
        {"rate_hz": -1, "ppg": [1, 2]},
        {"rate_hz": 30, "ppg": [[1, 2], [3, 4]]},
        {"rate_hz": 30, "ppg": ["a", "b"]},
        {"rate_hz": 30, "ppg": []},
        {"rate_hz": 30, "ppg": [1, np.inf]},
        {"time_s": [0, 1, 2], "ppg": [1, 2]},
    ],
)
def test_arrays_that_are_no_recording_are_refused(arguments):
    with pytest.raises(screening.InvalidInput):
        screening.from_arrays(**arguments)


def test_a_bare_array_is_pointed_to_from_arrays():
    with pytest.raises(TypeError, match="from_arrays"):
        screening.analyze("pwa", np.zeros(900))
