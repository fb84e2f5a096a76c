"""Importing a roster, through the API."""

import io
from datetime import date, datetime

import openpyxl
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import OperationalError
from hypothesis import given, settings
from hypothesis import strategies as st

from harness.uploads import WELL
from tests.clinic import refusal
from users.models import AuditEvent, Patient
from users.services.roster import dates, importing
from users.services.roster.dates import Order

HEADER = "Name,Sex,Date of birth,Age,Phone,Village,Card no,Consent"
ROWS = [
    "Simulated Zoë,F,1965-03-24,,+91 5550 101,North,007,yes",
    "Simulated सीता,महिला,,४५,०५५५०१०२,South,,हाँ",
    '"Simulated, <b>third</b>",male,2 Nov 1950,,,,,Y',
]
TODAY = date(2026, 6, 15)


def csv(*rows, header=HEADER):
    return "\n".join([header, *rows, ""]).encode()


def births(*cells):
    rows = (f"Simulated {n},F,{cell},yes" for n, cell in enumerate(cells))
    return csv(*rows, header="name,sex,dob,consent")


def send(clinic, content, step="", **options):
    form = {"study": clinic.id, "file": SimpleUploadedFile("roster", content)} | options
    return clinic.admin.http.post(f"/apis/users/roster/{step}", form)


def preview(clinic, content, **options):
    response = send(clinic, content, "preview/", **options)
    assert response.status_code == 200, response.content
    return response.json()


def column(roster, name):
    return [row[name] for row in roster["rows"]]


def imported(clinic):
    return Patient.objects.filter(study=clinic.study).unmerged().exclude(pk=clinic.patient_id)


def test_a_preview_enrols_nobody_and_an_import_everyone(clinic):
    seen = preview(clinic, csv(*ROWS))
    assert (seen["ready"], column(seen, "line"), imported(clinic).count()) == (True, [2, 3, 4], 0)
    assert send(clinic, csv(*ROWS)).status_code == 201
    first, second, third = (Patient.objects.get(pk=id) for id in column(seen, "id"))
    assert (first.birth_date, first.record_number, first.place) == (
        date(1965, 3, 24),
        "007",
        "North",
    )
    assert (second.sex, second.phone, second.birth_date_estimated) == ("female", "05550102", True)
    assert second.age_on(datetime.now().astimezone().date()) == 45
    assert (third.name, third.birth_date) == ("Simulated, <b>third</b>", date(1950, 11, 2))
    assert (first.consent_by, first.consent_version) == (clinic.admin.user, 1)
    assert set(AuditEvent.objects.get(action="roster.imported").patients) == {*column(seen, "id")}
    assert list(Patient.objects.matching("zoe")) == [first]
    assert str(third.pk) in clinic.worker.get("sync/pull/", study=clinic.id).content.decode()
    clinic.upload(data=WELL, patient=first.pk)


def workbook():
    book = openpyxl.Workbook()
    book.active.append(["How to fill this in"])
    sheet = book.create_sheet()
    sheet.append(["Camp roster"])
    sheet.append([])
    sheet.append(HEADER.split(","))
    sheet.append(["Simulated Zoë", "F", date(1965, 3, 24), None, 915550101, "North", 7, True])
    sheet.append(["Simulated सीता", "F", None, 45, 5550102, "South", None, "Yes"])
    sheet.append(["Simulated, <b>third</b>", "M", date(1950, 11, 2), None, None, None, None, 1])
    sheet.append(["Total", None, None, 45])
    book.save(out := io.BytesIO())
    return out.getvalue()


@pytest.mark.parametrize(
    "again",
    [
        csv(*reversed(ROWS)),
        csv(*ROWS).decode().replace("\n", "\r\n").encode("utf-16"),
        b"\xef\xbb\xbf" + csv(*ROWS).replace(b"Simulated ", b" SIMULATED  "),
        workbook(),
    ],
    ids=["reordered", "utf-16", "retyped", "xlsx"],
)
def test_the_same_people_in_any_dress_are_not_enrolled_twice(clinic, again):
    send(clinic, csv(*ROWS))
    response = send(clinic, again)
    assert (response.status_code, column(response.json(), "status")) == (200, ["present"] * 3)
    assert imported(clinic).count() == 3


def test_a_repeat_undoes_no_erasure_withdrawal_or_correction(clinic):
    erased, withdrawn, renamed = column(send(clinic, csv(*ROWS)).json(), "id")
    clinic.admin.ok(f"users/patients/{erased}/erase/")
    clinic.admin.ok(f"users/patients/{withdrawn}/consent/", {"consent": False})
    Patient.objects.filter(pk=renamed).update(name="Corrected")
    again = send(clinic, csv(*ROWS)).json()
    assert column(again, "status") == ["erased", "present", "present"]
    assert "stays withdrawn" in again["rows"][1]["warnings"][0]
    assert imported(clinic).get(withdrawn_at=None).name == "Corrected"


def test_a_patient_from_a_phone_is_known_by_their_card_even_once_erased(clinic):
    born = {"age_years": None, "birth_date": "1964-01-01"}
    known = clinic.enrol(name="zoe simulated", record_number="7", **born)
    assert column(send(clinic, csv(ROWS[0])).json(), "same_as") == [known]
    assert imported(clinic).count() == 1
    clinic.admin.ok(f"users/patients/{known}/erase/")
    assert column(send(clinic, csv(ROWS[0])).json(), "status") == ["erased"]
    assert not imported(clinic)


def test_likely_duplicates_are_pointed_out_but_not_those_of_another_study(clinic, elsewhere):
    elsewhere.enrol(name="Simulated twin")
    rows = ["Patient Simulated,F,,46,,,,yes", "Simulated patient,F,,70,,,,yes"]
    rows += ["Simulated twin,F,,45,555,North,,yes", "Simulated twin,F,,45,555,South,,yes"]
    seen = preview(clinic, csv(*rows))
    assert column(seen, "likely_duplicates") == [[clinic.patient_id], [], [], []]
    assert [len(each) for each in column(seen, "warnings")] == [1, 0, 0, 1]
    assert seen["rows"][3]["warnings"][0].startswith("Row 4 ")
    assert seen["ready"]


def test_each_bad_row_is_named_and_nobody_is_enrolled(clinic):
    bad = {
        ",F,,40,,,,yes": "name is missing",
        "Simulated a,x,,40,,,,yes": "Sex is 'x'",
        "Simulated b,F,,,,,,yes": "birth date or an age",
        "Simulated c,F,31/02/1970,,,,,yes": "not a date",
        "Simulated d,F,2190-01-01,,,,,yes": "past 120 years",
        "Simulated e,F,,400,,,,yes": "outside 0 to 120",
        "Simulated f,F,,40,,,,no": "Consent is 'no'",
        "Simulated g,F,,40,,,,": "Consent is ''",
        "Simulated h,F,,40,9.1555E+11,,,yes": "Format it as text",
        "Simulated ????,F,,40,,,,yes": "garbled",
        "Simulated ZoÃ«,F,,40,,,,yes": "garbled",
        "Simulated \0,F,,40,,,,yes": "garbled",
        "Simulated i,F,,40,,North, upper,,yes": "more cells",
        f"{'n' * 201},F,,40,,,,yes": "longer than 200",
        "Simulated only a name": "Sex is ''",
        ROWS[0]: "repeats row 2",
    }
    response = send(clinic, csv(ROWS[0], *bad), consent="true")
    assert refusal(response) == (400, "invalid")
    errors = response.json()["error"]["fields"]
    assert list(errors) == [f"row {line}" for line in range(3, 3 + len(bad))]
    for found, expected in zip(errors.values(), bad.values(), strict=True):
        assert expected in found[0]
    assert not imported(clinic)


def test_a_failure_on_the_way_enrols_nobody(clinic, monkeypatch):
    def fail(*_):
        raise OperationalError

    monkeypatch.setattr(importing.access, "announce", fail)
    assert send(clinic, csv(*ROWS)).status_code == 503
    assert not imported(clinic)


def test_without_a_consent_column_the_admin_must_vouch(clinic):
    content = csv("Simulated,one,F,50", header="First name,Surname,Gender (M/F),Age (years)")
    assert list(preview(clinic, content)["questions"]) == ["consent"]
    assert list(send(clinic, content).json()["error"]["fields"]) == ["consent"]
    assert send(clinic, content, consent="true").status_code == 201
    assert imported(clinic).get().name == "Simulated one"
    assert AuditEvent.objects.get(action="roster.imported").detail["consent_vouched"]


@pytest.mark.parametrize("others", [[], ["24/03/1965", "03/24/1965"]])
def test_an_ambiguous_order_is_asked(clinic, others):
    content = births("03/04/1970", *others)
    seen = preview(clinic, content)
    assert "Row 2" in seen["questions"]["date_order"]
    assert (seen["ready"], seen["rows"][0]["birth_date"]) == (False, None)
    assert refusal(send(clinic, content)) == (400, "invalid")
    for order, born in (("day_first", "1970-04-03"), ("month_first", "1970-03-04")):
        answered = preview(clinic, content, date_order=order)
        assert answered["rows"][0]["birth_date"] == born
        assert answered["counts"]["error"] == len(others) / 2


def test_an_order_that_the_file_proves_is_used_and_said(clinic):
    seen = preview(clinic, births("03/04/1970", "03/24/1965"))
    assert column(seen, "birth_date") == ["1970-03-04", "1965-03-24"]
    assert seen["warnings"] == ["Dates are read month first, as row 3 can only be."]


def test_dates_that_a_foreign_spreadsheet_half_converted_are_pointed_out(clinic):
    assert "swaps" in preview(clinic, births("1970-03-04", "24/03/1965"))["warnings"][0]
    assert not preview(clinic, births("1970-03-14", "24/03/1965"))["warnings"]


def test_an_age_settles_the_century_of_a_two_digit_year(clinic):
    rows = [f"Simulated {age},F,24/03/22,{age},,,,yes" for age in ("", 4, 104)]
    seen = preview(clinic, csv(*rows))
    assert [born[:4] for born in column(seen, "birth_date")] == ["2022", "2022", "1922"]
    assert "not 1922" in seen["rows"][0]["warnings"][0]


@pytest.mark.parametrize(
    "cell",
    [
        *("1965-03-24", "1965/3/24 00:00:00", "1965-03-24T00:00:00Z", "19650324", "24031965"),
        *("24.03.1965", "3/24/65", "24-Mar-65", "March 24th, 1965", "24 de marzo de 1965"),
        *("23825", "23825.0", "२४/०३/१९६५", "٢٤/٣/١٩٦٥", "1965年3月24日", "24 मार्च 1965"),
        *("Wednesday, 24 March 1965", "24. März 1965", "24MAR1965", "3/24/1965 12:00 AM"),
    ],
)
def test_ways_to_write_one_date(cell):
    assert set(dates.read(cell, TODAY).dates.values()) == {date(1965, 3, 24)}


@pytest.mark.parametrize("cell", ["Mar-65", "45", "240365", "3/1965", "24/03/965", "soon"])
def test_what_is_not_a_whole_date_is_not_made_into_one(cell):
    assert dates.read(cell, TODAY) is None


def test_a_year_alone_is_not_a_day_number():
    written = dates.read("1965", TODAY)
    assert (written.dates[Order.DAY_FIRST].year, written.year_only) == (1965, True)


@settings(derandomize=True, max_examples=300, deadline=None)
@given(st.text("0123456789/-. :TMar²٣", max_size=14), st.dates(date(1927, 1, 1), TODAY))
def test_any_text_is_read_or_refused_and_any_date_reads_back(text, born):
    dates.read(text, TODAY)
    assert dates.read(f"{born:%d/%m/%y}", TODAY).dates[Order.DAY_FIRST] == born
    assert dates.read(f"{born:%m-%d-%Y}", TODAY).dates[Order.MONTH_FIRST] == born


def test_a_legacy_code_page_is_flagged_and_can_be_named(clinic):
    content = "name;sex;age;consent\nSimulated Łucja;F;50;yes\n".encode("cp1250")
    assert "encoded" in preview(clinic, content)["warnings"][0]
    assert column(preview(clinic, content, encoding="cp1250"), "name") == ["Simulated Łucja"]
    assert refusal(send(clinic, content, encoding="zlib")) == (400, "invalid")


@pytest.mark.parametrize(
    ("content", "status", "words"),
    [
        (b"\n\n", 400, "empty"),
        (b"%PDF-1.4", 400, "PDF"),
        (b"name,age\nSimulated,50\n", 400, "column for sex"),
        (csv(), 400, "nobody"),
        (workbook()[:-200], 400, "damaged"),
        (csv(*["a,F"] * 10_001), 413, "10,000 rows"),
        (b"a" * (importing.MAX_BYTES + 1), 413, "2 MB"),
    ],
    ids=range(7),
)
def test_a_file_that_is_no_roster_is_refused_with_the_reason(clinic, content, status, words):
    response = send(clinic, content, "preview/")
    assert response.status_code == status
    assert words in response.json()["error"]["message"]
