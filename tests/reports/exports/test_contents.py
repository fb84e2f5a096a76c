"""What each export holds, and what a de-identified one must not."""

import io
import json
import re
from collections import Counter
from contextlib import contextmanager
from datetime import date
from pathlib import Path

import numpy as np
import pytest
from django.apps import apps
from django.core.files.storage import default_storage
from fhir.resources.R4B.bundle import Bundle

from analysis.models import Result
from analysis.services.training_data import study_rows
from core.models import BaseModel
from harness.support import dataset
from measurements.models import Measurement
from measurements.services.annotations import REFERENCE_FIELDS
from reports.services.exports import fhir_codes
from reports.services.exports.rewriting import samples_only
from screening import kinds
from screening.learning.training.study_csv import read_export
from tests.reports.exports.study import (
    BORN,
    EPOCH_S,
    MARK,
    NAME,
    TAKEN,
    bundle,
    download,
    parsed,
    table,
    unzipped,
)

pytestmark = pytest.mark.django_db


def by_id(rows):
    return {row["measurement"]: row for row in rows}


def test_a_row_holds_answers_result_label_and_diagnosis(marked):
    rows = by_id(table(marked, identified="true"))
    kept = {marked.answers, marked.pulse, marked.ecg, marked.probes, marked.retake, marked.of_elder}
    assert rows.keys() == kept
    answers, pulse = rows[marked.answers], rows[marked.pulse]
    expected = {"systolic_mmhg": "210.0", "smoker": "true", "symptoms": "chest_pain"}
    expected |= {"alcohol": "", "outcome": "urgent", "screening": marked.screening}
    assert expected.items() <= answers.items()
    assert (pulse["label"], pulse["reference_systolic_mmhg"]) == ("abnormal", "151.0")
    # The later diagnosis rested on a measurement that was entered in error.
    assert pulse["diagnosis"] == "hypertension"
    retake = rows[marked.retake]
    assert (retake["status"], retake["reason"], retake["heart_rate_bpm"]) == (
        "retake",
        "too_short",
        "",
    )


def test_every_value_comes_with_its_grade_and_interval(marked):
    rows, grades = by_id(table(marked, identified="true")), Counter()
    for result in Result.objects.filter(measurement__in=rows):
        row, stored = rows[str(result.measurement_id)], result.unfiltered()
        for name, value in stored.values.items():
            if isinstance(value, float):
                assert float(row[name]) == value
            assert row[name]
            assert row[f"{name}_evidence"] == stored.evidence[name]
            grades[stored.evidence[name]] += 1
        for name, interval in stored.intervals.items():
            assert (float(row[f"{name}_low"]), float(row[f"{name}_high"])) == interval
    assert grades["research"] and grades["established"]


def test_training_reads_the_same_rows_from_the_export_as_from_the_server(marked):
    exported = read_export(download(marked, "measurements.csv", identified="true"))
    read = {(row["patient"], row["taken_at"]): row for row in exported}
    served = list(study_rows(marked.study.pk, ["questionnaire", "pwa", "pwv"]))
    assert len(served) == 4
    for row in served:
        row.pop("symptoms", None)
        assert {name: read[row["patient"], row["taken_at"]].get(name) for name in row} == row


@pytest.mark.parametrize("identified", ["true", "false"])
def test_the_dictionary_describes_each_column_once(marked, identified):
    described = parsed(download(marked, "dictionary.csv", identified=identified))
    names = [entry["column"] for entry in described]
    assert names == list(table(marked, identified=identified)[0])
    assert all(entry["description"] for entry in described)
    rate = described[names.index("heart_rate_bpm")]
    assert (rate["unit"], rate["loinc"]) == ("bpm", "8867-4")
    assert "ecg" in rate["kinds"].split()


def test_text_stays_text_in_a_spreadsheet_and_numbers_stay_numbers(marked):
    rows = table(marked, identified="true")
    row = by_id(rows)[marked.answers]
    assert (row["name"], row["phone"]) == (f"'{NAME}", "'+91 5550 123")
    assert row["diagnosis_notes"] == f"'@{MARK}\nnotes"
    signed = [
        float(cell) for row in rows for cell in row.values() if cell.startswith(tuple("=+-@"))
    ]
    assert signed


def test_the_byte_order_mark_is_only_for_those_who_ask(marked):
    plain = download(marked, "measurements.csv")
    assert plain.startswith(b"patient,")
    assert download(marked, "measurements.csv", bom="true") == b"\xef\xbb\xbf" + plain


def all_text(marked, **query):
    archive = unzipped(marked, **query)
    parts = [download(marked, name, **query) for name in ("measurements.csv", "fhir/")]
    parts += [f"{m.filename} {m.date_time}".encode() + archive.read(m) for m in archive.infolist()]
    return b"\n".join(parts).decode(errors="replace").casefold()


def test_nothing_that_identifies_is_in_any_default_export(marked):
    day = str(TAKEN.date())
    secrets = [MARK, "सीता", "5550 123", str(BORN), day, "07:41", str(EPOCH_S)[:-2], ",IND,"]
    secrets += [marked.person, marked.pulse, marked.screening]
    shown = all_text(marked, identified="true")
    assert [secret for secret in secrets if secret.casefold() not in shown] == []

    tables = [model for model in apps.get_models() if issubclass(model, BaseModel)]
    ids = [pk for model in tables for pk in model.objects.values_list("pk", flat=True)]
    secrets += [*map(str, ids), *(pk.hex for pk in ids), marked.study.pseudonym_key]
    secrets += Measurement.objects.exclude(file_key="").values_list("file_sha256", flat=True)
    hidden = all_text(marked)
    assert [s for s in secrets if re.search(rf"(?<![.\d]){re.escape(s.casefold())}", hidden)] == []
    assert "leaver" not in shown


def test_dates_move_back_together_and_the_very_old_are_pooled(marked):
    rows = table(marked)
    own = [row for row in rows if row["age_years"] != "90"]
    assert [row["kind"] for row in own] == ["questionnaire", "pwa", "ecg", "pwv", "pwa"]
    (day,) = {date.fromisoformat(row["taken_at"]) for row in own}
    assert 1 <= (TAKEN.date() - day).days <= 365
    (elder,) = [row for row in rows if row not in own]
    exact = by_id(table(marked, identified="true"))[marked.of_elder]
    assert exact["age_years"] == "93"
    assert exact["metabolic_syndrome_probability"]
    assert not elder["metabolic_syndrome_probability"]
    born = {p["id"]: p.get("birthDate") for p in resources(bundle(marked), "Patient")}
    assert born[elder["patient"]] is None
    assert born[own[0]["patient"]] in ("1967", "1968")


def test_an_identified_zip_holds_the_originals(marked):
    archive = unzipped(marked, identified="true")
    rows = parsed(archive.read("measurements.csv"))
    held = {row["measurement"]: archive.read(row["file"]) for row in rows if row["file"]}
    assert held == {id: file for id, file in marked.files.items() if id != marked.of_leaver}
    assert f"recordings/pwa/{marked.pulse}.dat" in archive.namelist()
    assert len(archive.namelist()) == len(held) + 2
    assert [entry["column"] for entry in parsed(archive.read("dictionary.csv"))] == list(rows[0])


def test_rewritten_recordings_hold_the_same_samples(marked):
    archive = unzipped(marked)
    rows = [row for row in parsed(archive.read("measurements.csv")) if row["file"]]
    ids = [marked.pulse, marked.ecg, marked.probes, marked.retake]
    for row, id in zip(rows, ids, strict=True):
        read = kinds.get(row["kind"]).reader.read
        before = read(io.BytesIO(marked.files[id]), {}, None)
        after = read(io.BytesIO(archive.read(row["file"])), {}, None)
        np.testing.assert_allclose(after.time_s, before.time_s, atol=1e-6)
        np.testing.assert_allclose([*after.channels.values()], [*before.channels.values()], 1e-7)


def test_real_device_files_are_rewritten_as_nothing_but_samples():
    files = [path for path in dataset("ecg-device-exports").rglob("*.*") if path.suffix != ".md"]
    rewritten = list(filter(None, (samples_only("ecg", path, {}) for path in files)))
    assert len(rewritten) >= 4
    for content in rewritten:
        header, _, samples = content.partition(b"\n")
        assert re.fullmatch(rb"time(,ecg_?\d*)+", header)
        assert samples.startswith(b"0,")
        assert not samples.translate(None, b"0123456789.,-+e\n")


@contextmanager
def spoiled(measurement_id, content):
    path = Path(default_storage.path(Measurement.objects.get(pk=measurement_id).file_key))
    original = path.read_bytes()
    path.unlink() if content is None else path.write_bytes(content)
    try:
        yield
    finally:
        path.write_bytes(original)


def test_a_zip_that_lacks_a_recording_says_so(marked):
    with spoiled(marked.pulse, None), spoiled(marked.ecg, b"rot"):
        archive = unzipped(marked, identified="true")
    assert b"2 of its recordings" in archive.read("INCOMPLETE.txt")
    rows = by_id(parsed(archive.read("measurements.csv")))
    problems = {id: (row["file"], row["file_problem"]) for id, row in rows.items()}
    assert problems[marked.pulse] == ("", "missing")
    assert problems[marked.ecg] == ("", "corrupt")
    assert archive.read(rows[marked.probes]["file"]) == marked.files[marked.probes]


def resources(found, resource_type):
    every = (entry["resource"] for entry in found["entry"])
    return [each for each in every if each["resourceType"] == resource_type]


def coded(found, resource_type, code):
    def has(resource):
        return code in [coding["code"] for coding in resource["code"]["coding"]]

    return list(filter(has, resources(found, resource_type)))


@pytest.mark.parametrize("identified", ["true", "false"])
def test_the_bundle_is_valid_and_its_references_hold(marked, identified):
    """R4B is the nearest that fhir.resources offers, and left these resources as in R4."""
    found = bundle(marked, identified=identified)
    Bundle.model_validate(found)
    urls = [entry["fullUrl"] for entry in found["entry"]]
    assert len(set(urls)) == len(urls)
    text = json.dumps(found)
    patients = {f"urn:uuid:{patient['id']}" for patient in resources(found, "Patient")}
    assert len(patients) == 3
    assert set(re.findall('"reference": "(.*?)"', text)) < set(urls)
    assert set(re.findall('"subject": {"reference": "(.*?)"', text)) < patients
    assert not re.search(r': (""|\[\]|\{\}|null)', text)
    assert found == bundle(marked, identified=identified)
    assert {f"urn:uuid:{row['patient']}" for row in table(marked, identified=identified)} < patients


def test_measurements_take_standard_codes_and_estimates_do_not(marked):
    found = bundle(marked)
    pressures = [
        {
            part["code"]["coding"][0]["code"]: part.get("valueQuantity")
            for part in panel["component"]
        }
        for panel in coded(found, "Observation", "85354-9")
    ]
    unit = {"unit": "mmHg", "system": "http://unitsofmeasure.org", "code": "mm[Hg]"}
    assert {"8480-6": {"value": 210} | unit, "8462-4": {"value": 110} | unit} in pressures
    assert {"8480-6": {"value": 151} | unit, "8462-4": None} in pressures
    (cholesterol,) = coded(found, "Observation", "14647-2")
    assert cholesterol["valueQuantity"]["code"] == "mmol/L"
    (estimate,) = coded(found, "Observation", "systolic_mmhg_estimate")
    assert "loinc" not in json.dumps(estimate)
    assert (estimate["status"], estimate["meta"]["tag"][0]["code"]) == ("preliminary", "research")


def test_risks_are_in_per_cent_and_only_diseases_are_conditions(marked):
    found, row = bundle(marked), by_id(table(marked, identified="true"))[marked.answers]
    for name, scale in (("framingham_2008_lipid_pct", 1), ("metabolic_syndrome_probability", 100)):
        (risk,) = coded(found, "RiskAssessment", name)
        assert risk["prediction"][0]["probabilityDecimal"] == pytest.approx(
            float(row[name]) * scale
        )
    (outcome,) = coded(found, "RiskAssessment", "outcome")
    assert outcome["prediction"][0]["qualitativeRisk"]["text"] == "urgent"
    assert resources(found, "Condition") == coded(found, "Condition", "38341003") != []
    (healthy,) = coded(found, "Observation", "diagnosis")
    assert healthy["valueCodeableConcept"]["text"] == "healthy"


def test_every_declared_unit_is_in_ucum_and_every_loinc_code_has_its_check_digit():
    declared = [*REFERENCE_FIELDS, *(x for k in kinds.every() for x in (*k.fields, *k.quantities))]
    assert {each.unit for each in declared} <= fhir_codes.UNITS.keys()
    for code in {each.loinc for each in declared if each.loinc} | fhir_codes.VITAL_SIGNS:
        digits = [int(digit) for digit in reversed(code.replace("-", ""))]
        assert sum(digits[::2] + [sum(divmod(2 * d, 10)) for d in digits[1::2]]) % 10 == 0, code
