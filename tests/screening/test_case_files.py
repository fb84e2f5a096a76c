"""The files of cases/expected.csv, through the command. Each was once misread or refused.

Those that test the ECG's beats, the wave score and rosters are with the tests of those parts.
"""

import json
import shlex
from pathlib import Path

import pytest

from pymedserver.cli import main

CASES = Path(__file__).parent / "cases"


@pytest.fixture
def analyze(capsys, monkeypatch):
    monkeypatch.chdir(CASES)

    def run(command):
        main(["analyze", *shlex.split(command), "--json"])
        return [json.loads(line) for line in capsys.readouterr().out.splitlines()]

    return run


@pytest.mark.parametrize(
    ("command", "rate_bpm"),
    [
        ("ecg ecg_numbered_leads.csv", 66),
        ("ecg ecg_opensignals.txt", 66),
        ("ecg ecg_small_counts.csv", 60),
        ("ecg ecg_withings.csv", 66),
        ("pwa fingertip_72.avi", 72),
        ("pwa ppg.mat", 72),
        ("pwa ppg_e4_bvp.csv", 72),
        ("pwa ppg_one_row.txt --rate 50", 72),
        ("pwa ppg_pleth.edf", 72),
        ("pwa ppg_polar_logger.txt", 72),
        ("pwa ppg_serial_monitor.txt", 72),
    ],
)
def test_an_ordinary_file_gives_its_rate(analyze, command, rate_bpm):
    (result,) = analyze(command)
    assert result["values"]["heart_rate_bpm"] == pytest.approx(rate_bpm, abs=1)


@pytest.mark.parametrize(
    ("command", "rmssd_ms"),
    [("ecg ecg_leads_off_marks.txt --rate 200", 32), ("pwa ppg_pandas_missing.csv --rate 32", 29)],
)
def test_missing_samples_do_not_shrink_time(analyze, command, rmssd_ms):
    (result,) = analyze(command)
    assert result["values"]["heart_rate_bpm"] == pytest.approx(66, abs=0.5)
    assert result["values"]["rmssd_ms"] == pytest.approx(rmssd_ms, abs=3)
    assert "missing_samples" in [note["code"] for note in result["warnings"]]


@pytest.mark.parametrize(
    ("command", "says"),
    [
        ("pwa bpm_series.txt --rate 100", "look like heart rates, not a waveform"),
        ("ecg ecg_time_only.csv", "The ecg column is missing"),
    ],
)
def test_a_refusal_names_the_true_cause(analyze, command, says):
    (result,) = analyze(command)
    assert says in result["reason"]["message"]


def test_the_option_that_a_refusal_shows_gets_past_it(analyze):
    message = analyze("ecg ecg_other_names.csv")[0]["reason"]["message"]
    assert "relogio_ms, leitura" in message
    (result,) = analyze(f"ecg ecg_other_names.csv {message[message.index('--column') :]}")
    assert result["values"]["heart_rate_bpm"] == pytest.approx(66, abs=1)


def test_cholesterol_codes_are_not_taken_for_a_blood_test(analyze):
    rows = analyze("questionnaire people_cholesterol_codes.csv")
    assert [row["status"] for row in rows] == ["invalid"] * 3 + ["ok"]
    assert "--column 'cholesterol=ignore'" in rows[0]["reason"]["message"]
    rows = analyze("questionnaire people_cholesterol_codes.csv --column cholesterol=ignore")
    assert [row["values"]["who_2019_chart_pct"] for row in rows] == [17] * 4


def test_sex_codes_are_not_guessed(analyze):
    for row in analyze("questionnaire people_sex_codes.csv"):
        assert "--code" in row["reason"]["message"]
    rows = analyze("questionnaire people_sex_codes.csv --code sex=1:male,2:female")
    assert [row["values"]["bmi"] for row in rows] == [26, 28]


def test_kobo_groups(analyze):
    (row,) = analyze("questionnaire people_kobo_groups.csv")
    assert (round(row["values"]["bmi"], 1), row["values"]["pressure_grade"]) == (27.7, "grade_3")


def test_framingham_names(analyze):
    (row,) = analyze("questionnaire people_sysbp_headers.csv")
    assert row["values"]["pressure_grade"] == "grade_3"
    assert row["values"]["framingham_2008_bmi_pct"] > 20


def test_a_unit_comes_from_the_whole_column(analyze):
    row = analyze("questionnaire people_unit_per_cell.csv")[1]
    assert (row["status"], row["values"]["pressure_grade"]) == ("ok", "grade_3")


@pytest.mark.parametrize(
    "options",
    ["pwa --column x", "pwa --column x=ecg", "pwa --code sex=1:male", "questionnaire --code sex=1"],
)
def test_a_wrong_option_is_wrong_usage(options):
    assert main(["analyze", *options.split(), "any.csv"]) == 2
