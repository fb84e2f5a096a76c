"""Rows of text from CSV and xlsx, with the numbers that an editor shows."""

import tracemalloc
from datetime import date, datetime

import pytest

from screening import InvalidInput
from screening.readers import read_rows
from tests.screening.readers.files import with_part, workbook

SHEET = "xl/worksheets/sheet1.xml"
BOOK = workbook([["a"]])


def rows(data, **options):
    return [(row.line, row.cells) for row in read_rows(data, **options)]


def sheet(content, before=""):
    return with_part(
        BOOK, SHEET, f"{before}<worksheet><sheetData>{content}</sheetData></worksheet>"
    )


def test_lines_are_counted_through_blank_rows_and_cells_with_line_breaks():
    data = b'name,note\r\n\r\n"One, A","said ""no""\r\ntwice"\r\n Two ,,\r\n'
    assert rows(data) == [(1, ["name", "note"]), (3, ["One, A", 'said "no"\ntwice']), (5, ["Two"])]


def test_stray_quotes_swallow_no_rows():
    assert rows(b'name,age\n"One,40\nTwo,50\n"Three,60\nFour 5\'6",70\n')[:3] == [
        (1, ["name", "age"]),
        (2, ['"One', "40"]),
        (3, ["Two", "50"]),
    ]


def test_semicolons_inside_cells_do_not_become_the_delimiter():
    assert rows(b"age,symptoms\n" + b"40,confusion;vomiting\n" * 9)[1][1][0] == "40"


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        ("cp1252", "Patiente simulée à Besançon"),
        ("cp1251", "Условный пациент из первой группы"),
        ("cp1256", "مريض افتراضي من المجموعة الأولى"),
        ("cp932", "これは模擬の患者さんです"),
    ],
)
def test_a_legacy_code_page_is_recognised(encoding, name):
    assert rows(f"name,age\n{name},40\n".encode(encoding))[1][1] == [name, "40"]


def test_a_given_encoding_replaces_the_guess_but_not_a_certainty():
    assert rows("Łódź".encode("cp1250"), encoding="cp1250") == [(1, ["Łódź"])]
    assert rows("Łódź".encode(), encoding="cp1250") == [(1, ["Łódź"])]


def test_a_workbook_keeps_its_dates_gaps_and_row_numbers():
    moment = datetime.fromisoformat("2024-05-01T09:30:00")
    data = workbook([], [[], ["नाम", None, 54.5, True, date(1961, 2, 1), moment, 22313]])
    assert rows(data) == [
        (2, ["नाम", "", "54.5", "TRUE", "1961-02-01", "2024-05-01T09:30:00", "22313"])
    ]


def test_a_formula_gives_its_value_and_rich_text_its_words():
    data = sheet(
        '<row><c><f>1+1</f><v>2</v></c><c t="inlineStr"><is><r><t>a </t></r><r><t>b</t></r>'
        "<rPh><t>sound</t></rPh></is></c></row>"
    )
    assert rows(data) == [(1, ["2", "a b"])]


def test_absurd_stated_dimensions_and_far_formatted_cells_are_harmless():
    content = '<dimension ref="A1:XFD1048576"/><row r="1048576"><c><v>1</v></c><c r="XFD1"/></row>'
    assert rows(sheet(content)) == [(1048576, ["1"])]


ENTITIES = '<!DOCTYPE w [<!ENTITY a "aaaaaaaa"><!ENTITY b "&a;&a;&a;&a;">]>'
HOSTILE = {
    "zip bomb": (lambda: sheet(" " * 90_000_000), "too_large"),
    "millions of cells": (lambda: sheet(f"<row>{'<c/>' * 5_000_000}</row>"), "too_large"),
    "one vast cell": (
        lambda: sheet(f"<row><c><v>{'1' * 20_000_000}</v></c></row>"),
        "damaged_file",
    ),
    "entities": (lambda: sheet("<row><c><v>&b;</v></c></row>", ENTITIES), "damaged_file"),
    "deep": (lambda: sheet("<a>" * 100_000), "damaged_file"),
    "far row": (lambda: sheet('<row r="999999999"><c><v>1</v></c></row>'), "too_large"),
    "far column": (lambda: sheet('<row><c r="XFD1"><v>1</v></c></row>'), "too_many_columns"),
    "no such string": (lambda: sheet('<row><c t="s"><v>99</v></c></row>'), "damaged_file"),
    "cut off": (lambda: BOOK[:-100], "damaged_file"),
}


@pytest.mark.parametrize("name", HOSTILE)
def test_a_bomb_or_a_broken_workbook_is_refused_in_little_memory(name):
    make, code = HOSTILE[name]
    data = make()
    rows(BOOK)
    tracemalloc.start()
    try:
        with pytest.raises(InvalidInput) as caught:
            rows(data)
        assert tracemalloc.get_traced_memory()[1] < 5_000_000
    finally:
        tracemalloc.stop()
    assert caught.value.code == code
