import csv
import io
import json

import pytest

from harness.cohorts import pwv_rows
from harness.uploads import probes_csv
from pymedserver.cli import main
from screening.learning import recipes
from screening.learning.training import study
from screening.learning.training.study_csv import read_export

ROWS = [
    {name: cell for name, cell in row.items() if "leg" not in name and "pwv_ear" not in name}
    for row in pwv_rows(60, seed=0)
]


def table(rows, **dialect):
    text = io.StringIO()
    writer = csv.DictWriter(text, list(dict.fromkeys(k for row in rows for k in row)), **dialect)
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()


@pytest.fixture
def train(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(text, *options):
        (tmp_path / "export.csv").write_text(text)
        status = main(["train", "pwv_risk", "export.csv", *options])
        return status, "".join(capsys.readouterr())

    return run


def test_an_export_in_any_order_gives_the_servers_model_and_analyze_uses_it(
    train, tmp_path, capsys
):
    status, said = train(table(ROWS[::-1]))
    expected = study.train("pwv_risk", study.examples(recipes.get("pwv_risk"), ROWS), "export.csv")
    assert status == 0
    assert json.loads((tmp_path / "pwv_risk.json").read_text()) == expected
    assert expected["id"] in said
    assert "leg length: not trained. 0 people can be used. Training needs 50 more" in said
    assert expected["id"] in (tmp_path / "pwv_risk.html").read_text()

    (tmp_path / "probes.csv").write_bytes(probes_csv())
    answers = ["--set", "age_years=50", "--set", "sex=male", "--set", "height_cm=170"]
    assert (
        main(["analyze", "pwv", "probes.csv", "--json", "--model", "pwv_risk.json", *answers]) == 0
    )
    assert json.loads(capsys.readouterr().out)["models"]["at_risk_probability"] == expected["id"]

    assert train(table(ROWS)) == (
        2,
        "pymedserver train: error: pwv_risk.json exists. Use --output or --force.\n",
    )


def test_an_export_saved_again_by_a_spreadsheet_reads_the_same():
    saved = table(ROWS, delimiter=";").replace(".", ",").replace("cvd", "CVD")
    assert list(read_export(saved.encode("utf-16"))) == ROWS


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (table(ROWS[:40]), "40 people can be used. Training needs 10 more people."),
        (table([row | {"status": "retake"} for row in ROWS]), "0 people can be used."),
        ("time,red\n0,1\n", "needs the columns patient and kind"),
        (table([ROWS[0] | {"label": "helthy"}]), "Line 2: label: 'helthy' is not one of"),
        (table([ROWS[0], ROWS[1] | {"feature_ptt_ear_toe_ms": "inf"}]), "Line 3: feature_ptt"),
        (table([ROWS[0] | {"patient": ""}]), "Line 2: patient is blank."),
    ],
    ids=["few", "retakes", "not an export", "label", "feature", "no patient"],
)
def test_a_table_that_cannot_train_is_told_why_and_nothing_is_written(train, tmp_path, text, cause):
    status, said = train(text)
    assert status == 1
    assert cause in said
    assert [path.name for path in tmp_path.iterdir()] == ["export.csv"]


def test_a_cuff_reading_is_a_reference_only_on_its_day():
    def row(kind, day, **more):
        return {"patient": "1", "kind": kind, "taken_at": f"2026-03-0{day}T09:00", **more}

    cuffs = [row("questionnaire", 1, systolic_mmhg=mmhg, diastolic_mmhg=80) for mmhg in (138, 146)]
    rows = list(read_export(table([row("pwa", 1), row("pwa", 2), *cuffs]).encode()))
    assert [e.target for e in study.examples(recipes.get("systolic"), rows)] == [142]
    assert [e.target for e in study.examples(recipes.get("hypertension"), rows)] == [1]


def test_metabolic_syndrome_is_a_target_only_with_every_blood_test():
    blood = {"triglycerides_mg_dl": 100, "hdl_mmol_l": 1.5, "fasting_glucose_mg_dl": 90}
    base = {"patient": "1", "kind": "questionnaire"}
    rows = [base | {"metabolic_syndrome": True}, base | blood | {"metabolic_syndrome": False}]
    examples = study.examples(recipes.get("metabolic_syndrome"), read_export(table(rows).encode()))
    assert [example.target for example in examples] == [0]
