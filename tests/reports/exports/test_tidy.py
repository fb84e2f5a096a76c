"""The tidy tables, as a researcher reads them with pandas or Excel."""

import io
import json
import re
import zipfile
from datetime import date
from uuid import uuid4

import openpyxl
import pandas as pd
import pytest
import time_machine
from django.db import transaction
from fhir.resources.R4B.bundle import Bundle

from harness.uploads import RAISED, WELL
from reports.services.exports import workbook
from reports.services.exports.downloads import FORMATS
from reports.services.exports.tidy import TABLES
from tests.client.console.pages import browsing, text
from tests.clinic import refusal
from tests.reports.exports.study import MARK, NAME, bundle, download, void
from tests.reports.programme import AMLODIPINE, NOW, Programme, at, cuff
from users.models import Place

pytestmark = [pytest.mark.django_db, pytest.mark.both_databases]

PHONE, BORN = "+91 5550 123", "1968-03-14"
#: Of the planted patient.
DAYS = ("2026-06-20", "2026-07-02", "2026-07-30", "2026-08-11", "2027-02-05")


class Year(Programme):
    """Eleven people in Hill and one in Lake, who stop at every stage of the cascade."""

    def __init__(self):
        super().__init__()
        self.set_zone("Asia/Kolkata")
        Place.objects.filter(pk__in=[self.hill, self.lake]).update(name=f"{MARK} village")
        for form in ({"type": "text", "label": "Work"}, {"type": "boolean", "label": "Salt"}):
            browsing(self.admin).post(f"/studies/{self.id}/questions/", form | {"id": uuid4()})
        self.planted = self.plant()
        well, unseen, untreated, high, loose, dead, wrong, twice, leaver, *_ = self.people = [
            self.resident(self.hill) for _ in range(12)
        ]
        self.visit(well, at("2026-06-30", 19), WELL)  # Already July there.
        for patient in (unseen, untreated, high, loose, dead, leaver):
            self.visit(patient, at("2026-09-01"), RAISED)
        self.plan(untreated, at("2026-09-09"), medicines=[])
        for patient in (high, loose, dead, leaver):
            self.plan(patient, at("2026-09-09"))
        self.visit(high, at("2027-01-03"), cuff(120, 80))
        self.visit(high, at("2027-03-03"), cuff(150, 80))
        self.reading(loose, at("2027-02-01", 8), cuff(160, 100))
        self.reading(loose, at("2027-02-01", 9), cuff(126, 80, "_2"))
        self.visit(dead, at("2027-01-10"), cuff(120, 80))
        self.contact(dead, at("2027-02-10"), "died")
        void(self, self.visit(wrong, at("2026-09-01"), RAISED))
        reading = self.reading(twice, at("2026-09-01"), RAISED)
        self.analyse()
        self.screen(reading), self.screen(reading)
        self.admin.ok(f"users/patients/{leaver}/consent/", {"consent": False})

    def plant(self):
        person = {"name": NAME, "phone": PHONE, "place": MARK, "record_number": MARK}
        patient = self.resident(self.lake, **person, age_years=None, birth_date=BORN)
        self.july = self.visit(patient, at(DAYS[0]), RAISED | {"own_work": NAME, "own_salt": True})
        typed = {"name": f"{MARK}'s tablets", "dose": f"until {DAYS[2]}"}
        plan = {"medicines": [AMLODIPINE, typed], "note": f"={MARK}\x07", "next_visit_on": DAYS[2]}
        self.plan(patient, at(DAYS[1]), **plan)
        self.contact(patient, at(DAYS[3]), "will_go")
        self.visit(patient, at(DAYS[4]), cuff(162, 100) | cuff(126, 80, "_2"))
        self.plan(patient, at(DAYS[4], 10), conditions=["hypertension", "diabetes"])
        about = {"id": str(uuid4()), "patient": patient, "study": self.id, "notes": MARK}
        self.clinician.ok("diagnostics/add_analysis/", about | {"diagnosis": "healthy"})
        return patient

    def table(self, name, **query):
        return pd.read_csv(io.BytesIO(download(self, f"{name}.csv", **query)))


@pytest.fixture(scope="module")
def year(django_db_setup, django_db_blocker):
    with django_db_blocker.unblock(), transaction.atomic(), time_machine.travel(NOW):
        yield Year()
        transaction.set_rollback(True)


def stages_by_joining(tables):
    """The patients of the first four stages, and the day of each one's first medicine."""
    patients, visits, referrals = tables["patients"], tables["visits"], tables["referrals"]
    screened = patients.merge(visits.dropna(subset="outcome"), on="patient")
    referred = screened.merge(referrals, on=["referral", "patient"])
    seen = referred[referred.status == "seen"]
    prescribed = tables["plans"].merge(tables["medicines"][["plan"]], on="plan")
    treated = seen[["patient"]].merge(prescribed, on="patient")
    counts = [stage.patient.nunique() for stage in (screened, referred, seen, treated)]
    return counts, treated.groupby("patient", as_index=False).taken_at.min()


def test_joining_the_tables_gives_the_dashboards_cascade(year):
    page = text(browsing(year.admin).get(f"/studies/{year.id}/dashboard/"))
    stages = ("screened", "referred", "seen", "treated", "controlled")
    shown = [int(re.search(rf"(\d+) {stage} ", page)[1]) for stage in stages]
    assert shown == [8, 7, 5, 4, 2]

    tables = {name: year.table(name, identified="true") for name in TABLES}
    counts, treated = stages_by_joining(tables)
    readings = treated.merge(tables["visits"]).merge(tables["patients"][["patient", "died_at"]])
    day = readings.pressure_at.str[:10]
    recent = readings[(day >= "2027-01-01") & (day > readings.taken_at.str[:10])]
    latest = recent.sort_values("pressure_at").groupby("patient").tail(1)
    controlled = (latest.systolic_mmhg < 140) & (latest.diastolic_mmhg < 90) & latest.died_at.isna()
    assert [*counts, controlled.sum()] == shown

    # Shifted dates have no calendar months, so the last stage comes from its own column.
    sheets = pd.read_excel(io.BytesIO(download(year, "tables.xlsx")), sheet_name=None)
    controlled = sheets["patients"].cascade_stage == "controlled"
    assert [*stages_by_joining(sheets)[0], controlled.sum()] == shown


def test_a_visit_is_one_row_with_the_pressure_that_counts(year):
    visits = year.table("visits", identified="true").set_index("patient")
    columns = ["first_systolic_mmhg", "systolic_mmhg", "pressure"]
    loose, twice = visits.loc[year.people[4]], visits.loc[[year.people[7]]]
    for own in (visits.loc[year.planted], loose):
        assert list(own[columns].iloc[-1]) == [162 if own is not loose else 160, 126, "controlled"]
        assert len(own) == 2
    assert len(twice) == 1
    again = visits.loc[year.planted].iloc[-1]
    assert again.height_cm == 165 and "height_cm" in again.carried
    assert set(year.table("measurements").screening.dropna()) <= set(year.table("visits").visit)


@pytest.mark.parametrize("identified", ["true", "false"])
def test_each_table_is_narrow_described_and_joins(year, identified):
    described = year.table("tables-dictionary", identified=identified)
    assert described.description.notna().all()
    tables = {name: year.table(name, identified=identified) for name in TABLES}
    for name, table in tables.items():
        assert list(table) == list(described[described.table == name].column)
        assert len(table) > 0 and len(table.columns) < 100
        for key in {"patient", "visit", "referral", "plan"}.intersection(table):
            ids = tables[f"{key}s"][key]
            assert ids.is_unique and table[key].dropna().isin(ids).all()


def everything(year, **query):
    parts = []
    for each in FORMATS.values():
        content = download(year, each.route, **query)
        if each.name == "tables.xlsx":
            sheets = openpyxl.load_workbook(io.BytesIO(content))
            parts += [str(cell) for sheet in sheets for row in sheet.values for cell in row]
        if zipfile.is_zipfile(io.BytesIO(content)):
            archive = zipfile.ZipFile(io.BytesIO(content))
            content = b"".join(map(archive.read, archive.namelist()))
        parts.append(content.decode())
    return "\n".join(parts).casefold()


def test_nothing_planted_is_in_any_de_identified_file(year):
    planted = [MARK, "सीता", PHONE[1:], BORN, *DAYS, "14:30", "south clinic", "first-admin"]
    planted += [year.planted, year.lake, year.hill, year.july]
    shown = everything(year, identified="true")
    assert [each for each in planted if each.casefold() not in shown] == []
    # Only this patient's files: another's shifted date may fall on one of these days by chance.
    hidden = everything(year, place=year.lake)
    assert [each for each in planted if each.casefold() in hidden and each not in DAYS] == []
    real, moved = (year.table("visits", place=year.lake, identified=f) for f in ("true", "false"))
    shift = date.fromisoformat(real.screened_at[0][:10]) - date.fromisoformat(moved.screened_at[0])
    assert 1 <= shift.days <= 365
    true_days = set(
        re.findall(r"20\d\d-\d\d-\d\d", everything(year, place=year.lake, identified=1))
    )
    allowed = {str(date.fromisoformat(day) - shift) for day in true_days}
    # A workbook notes the day on which it was made.
    assert set(re.findall(r"20\d\d-\d\d-\d\d", hidden)) - allowed <= {str(NOW.date())}
    assert year.people[8] not in shown
    medicines = year.table("medicines", place=year.lake)[["medicine", "dose"]].fillna("")
    assert medicines.values.tolist()[:2] == [["amlodipine", "5 mg"], ["unlisted", ""]]


def test_a_small_place_singles_nobody_out(year):
    assert list(year.table("patients").place.value_counts()) == [11]
    assert year.table("patients", place=year.lake).place.isna().all()
    assert year.table("patients", until="2026-12-31").place.isna().all()
    year.move(year.people[0], year.lake)
    assert list(year.table("patients").place.value_counts()) == [12]


def test_filters_take_whole_days_in_the_studys_zone(year):
    def patients(name, **period):
        return list(year.table(name, identified="true", **period).patient)

    assert patients("visits", until="2026-06-30") == [year.planted]
    july = {"since": "2026-07-01", "until": "2026-07-01"}
    for name in ("patients", "visits", "measurements"):
        assert patients(name, **july) == [year.people[0]]
    assert patients("referrals", until="2026-08-31") == [year.planted]
    assert set(patients("plans", place=year.south)) == {year.planted}
    then = year.table("patients", place=year.lake, until="2026-11-30")
    assert list(then.hypertension_status) == ["missed_visit"]
    for period in ({"since": "2026-07-02", "until": "2026-07-01"}, {"until": "9999-12-31"}):
        asked = year.admin.get("exports/visits.csv", study=year.id, **period)
        assert refusal(asked) == (400, "invalid")


def test_a_measurement_says_when_and_for_what_its_diagnosis_was_made(year):
    def row():
        rows = year.table("measurements", identified="true").set_index("measurement")
        return rows.loc[year.july]

    before = row()
    assert before.taken_at == "2026-06-20T14:30:00+05:30"
    assert (before.diagnosis, before.diagnosis_for) == ("healthy", "patient")
    assert before.diagnosis_at.startswith("2027-03-20")
    about = {"id": str(uuid4()), "patient": year.planted, "study": year.id}
    said = {"diagnosis": "hypertension", "measurement_ids": [year.july]}
    year.clinician.ok("diagnostics/add_analysis/", about | said)
    assert (row().diagnosis_id, row().diagnosis_for) == (about["id"], "this_measurement")


def test_own_answers_are_exported_and_free_text_only_with_names(year):
    assert year.table("answers")[["question", "in_words"]].values.tolist() == [["own_salt", "Yes"]]
    for name in ("visits", "measurements"):
        assert year.table(name).own_salt.count() == 1 and "own_work" not in year.table(name)
        assert list(year.table(name, identified="true").own_work.dropna()) == [f"'{NAME}"]


def test_the_workbook_has_real_dates_no_formula_and_room_for_every_row(year, monkeypatch):
    monkeypatch.setattr(workbook, "MOST_ROWS", 10)
    content = download(year, "tables.xlsx", identified="true")
    book = openpyxl.load_workbook(io.BytesIO(content))
    cells = [cell for sheet in book for row in sheet for cell in row]
    assert "f" not in {cell.data_type for cell in cells}
    assert {NAME, PHONE, at(DAYS[0], 14).replace(minute=30, tzinfo=None)} <= {
        c.value for c in cells
    }
    assert (book["patients"].max_row, book["patients 2"].max_row) == (11, 4)


@pytest.mark.parametrize("query", [{}, {"identified": "true"}, {"since": "2027-02-01"}])
def test_the_bundle_is_valid_with_care_in_it(year, query):
    found = bundle(year, **query)
    Bundle.model_validate(found)
    urls = [entry["fullUrl"] for entry in found["entry"]]
    assert len(set(urls)) == len(urls)
    assert set(re.findall('"reference": "(.*?)"', json.dumps(found))) < set(urls)


def test_fhir_tells_a_patients_care(year):
    resources = [entry["resource"] for entry in bundle(year, place=year.lake)["entry"]]

    def each(kind, *path):
        found = [resource for resource in resources if resource["resourceType"] == kind]
        for step in path:
            found = [part[step] for part in found]
        return found

    assert each("Encounter", "identifier", 0, "value") == list(
        year.table("visits", place=year.lake).visit
    )
    assert each("Condition", "code", "coding", 0, "code") == ["38341003", "73211009"]
    assert each("MedicationRequest", "status") == ["stopped", "stopped", "active"]
    assert each("ServiceRequest", "status")[0] == "completed"
    assert each("ServiceRequest", "encounter", "reference")[0].endswith(each("Encounter", "id")[0])
