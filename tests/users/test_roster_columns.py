"""Rosters as programmes keep them: their own headers, ids, number formats and places."""

import io
import json

import openpyxl
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from harness.support import ROOT
from tests.client.console.pages import browsing, hidden, text
from tests.clinic import refusal
from tests.district import District
from users.models import Patient

CASES = ROOT / "tests/screening/cases"
OWN_HEADERS = (CASES / "roster_own_headers.csv").read_bytes()
UNKNOWN = b"Register 2026\nLabharthi,Ling,Saal,Saal,,Ghar ID\nSimulated A,F,45,2020,c7,1\n"


def send(clinic, content, step="", **columns):
    form = {"study": clinic.id, "file": SimpleUploadedFile("roster", content), "consent": True}
    form |= {"columns": json.dumps(columns)} if columns else {}
    return clinic.admin.http.post(f"/apis/users/roster/{step}", form)


def column(response, name):
    assert response.status_code < 300, response.content
    return [row[name] for row in response.json()["rows"]]


def test_three_people_of_one_name_and_age_with_different_ids_are_three(clinic):
    first = send(clinic, OWN_HEADERS)
    assert column(first, "status") == ["new"] * 4
    assert column(first, "record_number") == ["00-0001", "00-0002", "00-0003", "00-0004"]
    assert column(first, "phone")[0] == "0000000001"
    assert column(first, "sex")[3] == "other"
    assert not any(column(first, "warnings"))
    assert column(send(clinic, OWN_HEADERS), "status") == ["present"] * 4
    assert not clinic.admin.list("users/patients/duplicates/", study=clinic.id)


def test_a_file_imported_without_its_ids_enrols_nobody_twice_and_brings_nobody_back(clinic):
    content = b"name,sex,age,NCD ID,tel\nSimulated A,F,45,1,55\nSimulated B,F,45,2\n"
    erased = column(send(clinic, content, record_number="", phone=""), "id")[1]
    clinic.admin.ok(f"users/patients/{erased}/erase/")
    again = send(clinic, content + b"Simulated A,F,45,3\n")
    assert column(again, "status") == ["present", "erased", "new"]


def test_an_id_that_rows_share_is_no_record_number(clinic):
    content = b"name,sex,age,Household ID\nSimulated A,F,45,1\nSimulated B,F,20,1\n"
    assert column(send(clinic, content), "record_number") == ["", ""]


def test_numbers_keep_the_zeros_that_a_workbook_shows(clinic):
    given = send(clinic, (CASES / "roster_formatted_numbers.xlsx").read_bytes())
    assert (column(given, "phone"), column(given, "record_number")) == (["0712345678"], ["00123"])
    shown = {"00\\-0000": "00-0123", '"0"#': "0123", "00": "123", "0.00": "123", "#,##0": "123"}
    book, content = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["name", "sex", "age", "id"])
    for number, code in enumerate(shown):
        book.active.append([f"Simulated {number}", "F", 7, 123])
        book.active.cell(number + 2, 3).number_format = "000"
        book.active.cell(number + 2, 4).number_format = code
    book.save(content)
    preview = send(clinic, content.getvalue(), "preview/")
    assert column(preview, "record_number") == [*shown.values()]
    assert set(column(preview, "age_years")) == {7}


def test_an_admin_says_which_column_is_which(clinic):
    assert refusal(send(clinic, UNKNOWN)) == (400, "unreadable_file")
    chosen = {"name": "Labharthi", "sex": "Ling", "age_years": "Saal", "record_number": "Column 5"}
    for wrong in ({"phone": "Absent"}, {"shoe": "Saal (2)"}, {"phone": "Ling"}, {"phone": 1}):
        assert send(clinic, UNKNOWN, **chosen, **wrong).status_code == 400
    given = send(clinic, UNKNOWN, **chosen)
    assert (column(given, "age_years"), column(given, "record_number")) == ([45], ["c7"])
    fathers = send(clinic, OWN_HEADERS, "preview/", name="Father's Name", phone="")
    assert (column(fathers, "name")[0], column(fathers, "phone")[0]) == ("Simulated B", "")


def test_the_console_asks_for_the_columns_and_imports_only_what_was_previewed(clinic):
    browser, path = browsing(clinic.admin), f"/studies/{clinic.id}/roster/"
    asking = browser.post(path, {"file": SimpleUploadedFile("roster.csv", UNKNOWN)})
    assert "Say which column is which" in text(asking) and "Labharthi" in text(asking)
    form = hidden(asking) | {"column_name": "Labharthi", "column_sex": "Ling", "consent": "on"}
    preview = browser.post(path, form | {"column_age_years": "Saal"})
    enrol = preview.text.partition('name="enrol" value="')[2].partition('"')[0]
    changed = {"column_age_years": "Ghar ID", "enrol": enrol}
    assert "nobody is enrolled yet" in text(browser.post(path, form | changed))
    assert browser.post(path, form | changed | {"column_age_years": "Saal"}).status_code == 303
    assert Patient.objects.get(name="Simulated A").record_number == "1"


@pytest.mark.django_db
def test_a_roster_names_places():
    d = District()
    second_hill, namesake = d.add_place("Hill", d.south), d.add_place("North clinic", d.north)
    cells = {
        "LAKE.,": d.lake,
        '"House 4, Lake",': d.lake,
        "Hill,South clinic": second_hill,
        "North clinic > Hill,": d.hill,
        "North clinic,": namesake,
        "Nowhere,South clinic": d.south,
        "Nowhere,": None,
    }
    rows = [f"Simulated {n},F,45,{cell}" for n, cell in enumerate([*cells, "Hill,"])]
    lines = ["name,sex,age,village,clinic", *rows]
    preview = send(d, "\n".join(lines).encode(), "preview/")
    assert "Hill, South clinic" in column(preview, "errors")[-1][0]
    assert "No place is called" in column(preview, "warnings")[-2][0]
    ids = column(send(d, "\n".join(lines[:-1]).encode()), "id")
    assert [d.admin.get(f"users/patients/{id}/").json()["place_id"] for id in ids] == [
        *cells.values()
    ]
