"""`pymedserver analyze`, as it is typed."""

import io
import json
import os
import re
import shlex
import shutil
import subprocess
import sys

import pytest

from harness.support import ROOT
from pymedserver.cli import main
from screening import api, simulate
from screening.cli import batch
from screening.readers import write_csv
from tests.screening.readers.files import video

EXAMPLES = ROOT / "examples"
PULSE, PEOPLE = EXAMPLES / "pulse.csv", EXAMPLES / "questionnaires.csv"
COMMAND = "import sys; from pymedserver.cli import main; status = main()"


@pytest.fixture
def analyze(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        status = main(["analyze", *map(str, arguments)])
        out, err = capsys.readouterr()
        return status, [*map(json.loads, out.splitlines())] if "--json" in arguments else out, err

    return run


@pytest.mark.parametrize("page", ["examples/README.md", "docs/library.md"])
def test_the_documented_commands_run(page, analyze, tmp_path):
    shutil.copytree(EXAMPLES, tmp_path / "examples")
    text = (ROOT / page).read_text(encoding="utf-8")
    commands = re.findall(r"pymedserver analyze (\w+ examples/[^`\n]*)", text)
    assert len(commands) >= 3
    assert [analyze(*shlex.split(command))[0] for command in commands] == [0] * len(commands)


def test_one_bad_file_does_not_stop_the_rest(analyze, tmp_path):
    (tmp_path / "letter.csv").write_text("Dear doctor")
    (tmp_path / "short.csv").write_bytes(write_csv(simulate.camera_pulse(seed=1, duration_s=4)))
    files = ["short.csv", "absent.csv", str(PULSE), "letter.csv"]
    status, results, _ = analyze("pwa", *files, "--json")
    assert status == 1
    assert [result["file"] for result in results] == files
    assert [result["status"] for result in results] == ["retake", "invalid", "ok", "invalid"]
    assert results[2]["evidence"].keys() == results[2]["values"].keys()


def test_a_fault_of_ours_costs_one_file(analyze, monkeypatch):
    measure = api.measure
    monkeypatch.setattr(api, "measure", lambda k, file, *rest: measure(k, file or 1 / 0, *rest))
    status, results, _ = analyze("pwa", "", PULSE, "--json")
    assert (status, [result["status"] for result in results]) == (1, ["failed", "ok"])


def test_the_table_gives_values_with_units_and_grades(analyze):
    status, out, _ = analyze("pwv", EXAMPLES / "probes.csv", "--set", "height_cm=170")
    assert status == 0
    assert re.search(r"Transit time, ear to toe +19\d ms \(90%: .*\) +supported", out)


def test_the_example_people_have_one_outcome_each(analyze):
    outcomes = re.findall(r"=> .*\[(\w+)\]", analyze("questionnaire", PEOPLE)[1])
    assert outcomes == ["low", "advise", "refer", "urgent"]


def test_rows_are_numbered_and_set_fills_only_blanks(analyze, tmp_path):
    (tmp_path / "t.csv").write_text("id,height,weight,town\na,200,80,x\n\nb,1.7,80,x\nc,,81,x\n")
    status, results, err = analyze("questionnaire", "t.csv", "--json", "--set", "height_cm=150")
    assert status == 1
    assert [(r["row"], r["id"], r["values"].get("bmi")) for r in results] == [
        (1, "a", 20),
        (2, "b", None),
        (3, "c", 36),
    ]
    assert results[1]["reason"]["message"].startswith("Line 4: height_cm")
    assert "not used: town" in err


def test_rate_times_a_file_with_no_time_column(analyze, tmp_path):
    lines = PULSE.read_text().splitlines()
    (tmp_path / "bare.csv").write_text("\n".join(line.partition(",")[2] for line in lines))
    assert analyze("pwa", "bare.csv", "--json")[1][0]["reason"]["code"] == "rate_needed"
    (result,) = analyze("pwa", "bare.csv", "--rate", "30", "--json")[1]
    assert result["values"]["heart_rate_bpm"] == pytest.approx(72, abs=1)


def test_folders_are_walked_and_pages_get_distinct_safe_names(analyze, tmp_path):
    names = ["a/b/PPG.csv", "a/c/ppg.csv", "a/con.csv", "a/x <&>.CSV"]
    for name in [*names, "a/.hidden.csv", "a/notes.md"]:
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(PULSE, tmp_path / name)
    (tmp_path / "empty").mkdir()
    _, results, _ = analyze("pwa", "a", "empty", "--json", "--html", "out/pages")
    assert [result["file"] for result in results] == [*names, "empty"]
    assert results[-1]["reason"]["code"] == "no_files"
    pages = {path.name: path.read_text() for path in (tmp_path / "out/pages").iterdir()}
    assert set(pages) == {"PPG.html", "ppg-2.html", "con_.html", "x.html", "empty.html"}
    assert "<svg" in pages["x.html"]
    assert "<&>" not in pages["x.html"]


def test_a_large_batch_runs_in_other_processes_and_keeps_its_order(analyze, tmp_path, monkeypatch):
    monkeypatch.setattr(batch, "cores", lambda: 2)
    rates = range(110, 50, -1)
    for number, rate in enumerate(rates):
        recording = simulate.camera_pulse(seed=1, heart_rate_bpm=rate, duration_s=15)
        (tmp_path / f"{number:02}.csv").write_bytes(write_csv(recording))
    before_s = os.times().children_user
    status, results, _ = analyze("pwa", ".", "--json")
    assert os.times().children_user > before_s
    assert status == 0
    assert [r["values"]["heart_rate_bpm"] for r in results] == pytest.approx(list(rates), abs=1.5)


def test_text_from_a_file_cannot_drive_the_terminal(analyze, tmp_path):
    (tmp_path / "t.csv").write_text(
        'name,age,\x1b[2J\n"[bold]\x1b[31m\u202e\nX",\x1b]0;t\n' + " " * 200
    )
    _, out, err = analyze("questionnaire", "t.csv")
    assert r"[bold]\x1b[31m\u202e\nX" in out
    assert "\x1b" not in out + err


def test_a_video_shows_progress_only_on_a_terminal(analyze, tmp_path, monkeypatch):
    (tmp_path / "finger.mp4").write_bytes(video())
    assert analyze("pwa", "finger.mp4")[::2] == (0, "")
    monkeypatch.setattr(sys, "stderr", terminal := io.StringIO())
    terminal.isatty = lambda: True
    assert analyze("pwa", "finger.mp4", "--json")[0] == 0
    assert re.fullmatch(r"(\r\[[#-]{30}\] +\d+%)+\r +\r", terminal.getvalue())


def test_the_language_reaches_the_table_and_the_pages(analyze, tmp_path):
    _, out, _ = analyze("questionnaire", PEOPLE, "--language", "hi", "--html", ".")
    assert re.search("[\u0900-\u097f]", out)
    assert 'lang="hi"' in (tmp_path / "questionnaires-row-1.html").read_text(encoding="utf-8")


def test_a_given_model_replaces_the_built_in_one(analyze, tmp_path):
    from dataclasses import replace

    from screening.learning.model import built_in

    name = "metabolic_syndrome_probability"
    recipe = analyze("questionnaire", PEOPLE, "--json")[1][0]["models"][name].rpartition("-")[0]
    model = built_in(recipe)
    model = replace(
        model, parts=tuple(replace(part, name=f"own {part.name}") for part in model.parts)
    )
    (tmp_path / "model.json").write_text(json.dumps(model.to_json()))
    results = analyze("questionnaire", PEOPLE, "--json", "--model", "model.json")[1]
    assert results[0]["models"][name] == model.id != built_in(recipe).id


@pytest.mark.parametrize(
    ("options", "says"),
    [
        (["--set", "height"], "NAME=VALUE"),
        (["--set", "heigth_cm=170"], "Try: height_cm"),
        (["--set", "height_cm=1.7"], "outside 40 to 250 cm"),
        (["--rate", "0"], "rate_hz"),
        (["--language", "xx"], "no language"),
        (["--model", PULSE], "not a usable model"),
        (["--model", "absent.json"], "absent.json"),
        (["--html", PULSE], "exists"),
    ],
)
def test_wrong_usage_exits_with_2_before_any_result(options, says, analyze):
    status, out, err = analyze("pwa", PULSE, *options)
    assert (status, out) == (2, "")
    assert says in err


def test_it_loads_no_server_and_no_library_that_it_does_not_use():
    code = f"{COMMAND}; print(*sys.modules, file=sys.stderr)"
    done = subprocess.run(
        [sys.executable, "-c", code, "analyze", "pwa", PULSE], capture_output=True, text=True
    )
    assert "Heart rate" in done.stdout
    assert set(done.stderr.split()).isdisjoint({"django", "sklearn", "av", "openpyxl", "jinja2"})


def test_a_closed_pipe_ends_it_quietly():
    reading, writing = os.pipe()
    os.close(reading)
    arguments = [sys.executable, "-c", f"{COMMAND}; sys.exit(status)", "analyze", "questionnaire"]
    done = subprocess.run([*arguments, PEOPLE], stdout=writing, stderr=subprocess.PIPE)
    os.close(writing)
    assert (done.returncode, done.stderr) == (141, b"")
