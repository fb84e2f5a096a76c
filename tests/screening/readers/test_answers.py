"""Tables with one person a row."""

import json

import pytest

from screening import InvalidInput, kinds
from screening.readers.people import read_people
from tests.screening.readers.files import workbook

KIND = kinds.get("questionnaire")
HEADER = ["age_years", "sex", "weight_kg", "smoker", "systolic_mmhg", "diastolic_mmhg"]
ANSWERS = dict(zip(HEADER, [52, "female", 61.5, True, 140, 90], strict=True))
TOP = ",".join(HEADER) + "\n"
ROW = "52,female,61.5,yes,140,90\n"


def people(content):
    data = content.encode() if isinstance(content, str) else content
    return list(read_people(data, KIND.fields).rows)


@pytest.mark.parametrize(
    "content",
    [
        TOP + ROW,
        TOP + "५२,F,٦١٫٥,Y,１４０,90",
        (TOP.replace(",", ";") + "52;f;61,5;1;140;90\r\n").encode("utf-16"),
        "Age,Gender,Weight (kg),Smoking (Y/N),SBP,Diastolic BP (mmHg)\n" + ROW,
        "ID,Blood pressure,Town,AGE,sex,weight,Smokes now,Waist\n7,140/90,X,52,F,61.5,YES,nan",
        f"Age survey\n\n{TOP}years,,kg,,mmHg,mmHg\n# day 1\n{ROW}{TOP}Mean,,61.5\nEnd of list",
        workbook([["How to fill this in"]], [HEADER, list(ANSWERS.values())]),
        json.dumps([ANSWERS]),
        json.dumps(ANSWERS),
    ],
    ids=range(9),
)
def test_a_person_reads_the_same_however_the_table_was_typed(content):
    (person,) = people(content)
    assert KIND.clean(person.answers) == ANSWERS
    assert (person.warnings, person.refusal) == ((), None)


def test_every_field_is_found_by_its_name():
    names = [field.name for field in KIND.fields]
    (person,) = people(f"{','.join(names)}\n{','.join(names)}x\n")
    assert list(person.answers) == names


def test_other_columns_are_listed_and_a_name_is_kept():
    table = read_people(
        b"Name,id,age,village,visit date\nSimulated 1,007,52,Hill,1 May", KIND.fields
    )
    (person,) = table.rows
    assert table.ignored == ("village", "visit date")
    assert (person.name, person.id, person.warnings) == ("Simulated 1", "007", ())


@pytest.mark.parametrize(
    ("header", "meant"),
    [
        ("smokr", "smoker"),
        ("sistolic_mmhg", "systolic_mmhg"),
        ("Weight (lb)", "weight_kg"),
        ("height_in", "height_cm"),
        ("fasting glucos", "fasting_glucose"),
        ("symptom", "symptoms"),
    ],
)
def test_a_likely_field_is_not_dropped_in_silence(header, meant):
    filled, blank = people(f"age,{header}\n52,1\n53,\n")
    assert filled.answers == {"age_years": "52"}
    assert f"'{header}' was not used. If it holds {meant}" in filled.warnings[0].message
    assert blank.warnings == ()


def test_a_row_of_units_counts_as_part_of_the_header():
    (person,) = people("height_cm,weight,hdl\ncm,lb,mg/dL\n170,150,6\n")
    assert person.answers == {"height_cm": "170", "hdl_mg_dl": "6"}
    assert "'weight (lb)' was not used" in person.warnings[0].message


def test_a_row_that_cannot_be_trusted_is_refused_alone():
    rows = people(f"{TOP}52,female,61,5,yes,140,90\n{ROW}52,female,61.5,yes,14")
    assert [row.refusal and row.refusal.code for row in rows] == ["ragged_row", None, "ragged_row"]
    assert [row.line for row in rows] == [2, 3, 4]


def test_two_columns_for_one_field_must_agree():
    agreeing, differing = people("sex,gender\nF,female\nF,male\n")
    assert agreeing.refusal is None
    assert "sex is in two columns" in differing.refusal.message


@pytest.mark.parametrize("content", ["time,red\n0,200\n", ROW, TOP, "\n"])
def test_a_table_with_no_people_is_refused(content):
    with pytest.raises(InvalidInput, match="needs a header with field names"):
        people(content)
