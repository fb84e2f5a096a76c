import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from screening import fields
from screening.errors import InvalidInput
from screening.fields import AGE, CVD_HISTORY, HEIGHT, RATE, SEX, WEIGHT
from screening.risk.questions import COUNTRY, FIELDS, SYMPTOMS, WHO_REGION


@pytest.mark.parametrize(
    ("field", "typed", "meant"),
    [
        (AGE, " 57 ", 57),
        (AGE, "५७", 57),
        (AGE, "٥٧٫٥", 57.5),
        (AGE, "\u200f５７", 57),
        (AGE, "57 years", 57),
        (WEIGHT, "70,5", 70.5),
        (WEIGHT, "70,500", 70.5),
        (HEIGHT, "1.7e2", 170),
        (HEIGHT, "170cm", 170),
        (SEX, "M", "male"),
        (SEX, " f ", "female"),
        (SEX, "FEMALE", "female"),
        (CVD_HISTORY, "Yes", True),
        (CVD_HISTORY, 1.0, True),
        (CVD_HISTORY, "FALSE", False),
        (CVD_HISTORY, "नहीं", False),
        (CVD_HISTORY, 0, False),
        (COUNTRY, "ind", "IND"),
        (COUNTRY, "South Africa", "ZAF"),
        (WHO_REGION, "Southern Sub-Saharan Africa", "southern_subsaharan_africa"),
        (SYMPTOMS, True, ["other"]),
        (SYMPTOMS, "no", []),
        (SYMPTOMS, "None", []),
        (SYMPTOMS, [], []),
        (SYMPTOMS, "Chest pain; headache", ["chest_pain", "severe_headache"]),
        (SYMPTOMS, "confusion chest_pain", ["chest_pain", "confusion"]),
        (SYMPTOMS, ["vomiting", "nausea"], ["vomiting"]),
    ],
)
def test_answers_are_read_as_people_type_them(field, typed, meant):
    assert field.clean(typed) == meant


@pytest.mark.parametrize(
    ("field", "typed", "cause"),
    [
        (HEIGHT, 1.7, "outside 40 to 250 cm"),
        (HEIGHT, "170 in", "not a number"),
        (AGE, True, "not a number"),
        (AGE, "nan", "not a number"),
        (AGE, "1e999", "outside"),
        (AGE, "4_5", "not a number"),
        (AGE, "10²", "not a number"),
        (AGE, [45], "not a number"),
        (RATE, "1,000", "no comma"),
        (SEX, 1, "female, male"),
        (CVD_HISTORY, 2, "neither yes nor no"),
        (CVD_HISTORY, "maybe", "neither yes nor no"),
        (SYMPTOMS, "no chest pain", "not one of"),
        (SYMPTOMS, ",", "not one of"),
        (SYMPTOMS, [["chest_pain"]], "not one of"),
    ],
)
def test_what_is_ambiguous_or_impossible_is_refused_by_name(field, typed, cause):
    with pytest.raises(InvalidInput, match=cause) as refusal:
        field.clean(typed)
    assert refusal.value.field == field.name
    assert field.name in refusal.value.message


@pytest.mark.parametrize("blank", [None, "", "  ", "NA", "Don’t know"])
def test_unanswered_is_absent_not_no(blank):
    assert fields.clean([CVD_HISTORY], {"cvd_history": blank}) == {}


def test_an_unknown_field_is_refused():
    with pytest.raises(InvalidInput, match="smokes"):
        fields.clean(FIELDS, {"smokes": True})


_SCALARS = st.none() | st.booleans() | st.floats() | st.integers() | st.text()


@settings(derandomize=True, max_examples=300, deadline=None)
@given(st.sampled_from(FIELDS), _SCALARS | st.lists(_SCALARS, max_size=2))
def test_any_json_is_refused_or_cleans_to_something_that_cleans_to_itself(field, raw):
    try:
        answer = field.clean(raw)
    except InvalidInput:
        return
    assert field.clean(answer) == answer
