from functools import reduce
from operator import getitem

import pytest

from tests.compatibility.openapi import breaking_changes, committed, generate

PATIENTS = ("paths", "/apis/users/patients/")
SENT = ("components", "schemas", "PatientInputRequest")
GOT = ("components", "schemas", "PatientOutput")
GONE = object()


@pytest.fixture(scope="module")
def present():
    return generate()


def test_no_client_of_the_committed_schema_would_fail(present):
    assert breaking_changes(committed(), present) == []


def test_the_committed_schema_is_up_to_date(present):
    up_to_date = committed() == present  # Not compared in the assertion, whose diff is too long.
    assert up_to_date, "Run `python -m tests.compatibility.openapi`."


def changes_from(place, value):
    """Remove what is at this place of the schema, replace it, or pass it through a function."""
    changed = committed()
    parent = reduce(getitem, place[:-1], changed)
    if value is GONE:
        del parent[place[-1]]
    else:
        parent[place[-1]] = value(parent[place[-1]]) if callable(value) else value
    return breaking_changes(committed(), changed)


@pytest.mark.parametrize(
    ("place", "value", "report"),
    [
        (PATIENTS, GONE, "GET /apis/users/patients/: removed"),
        ((*PATIENTS, "post"), GONE, "POST /apis/users/patients/: removed"),
        ((*PATIENTS, "post", "responses", "200"), GONE, "200 was removed"),
        ((*PATIENTS, "post", "requestBody", "content"), {}, "application/json was removed"),
        ((*PATIENTS, "get", "parameters", 0), GONE, "query.cursor was removed"),
        ((*PATIENTS, "get", "parameters", 0, "required"), True, "query.cursor is now required"),
        (("paths", "/apis/auth/login/", "post", "security"), [{"token": []}], "sign in"),
        ((*SENT, "properties", "phone"), GONE, "body.phone was removed"),
        ((*SENT, "required"), lambda names: [*names, "phone"], "body.phone is now required"),
        ((*SENT, "properties", "sex", "enum"), ["female"], "the choice male was removed"),
        ((*SENT, "properties", "age_years", "type"), "integer", "age_years: type"),
        ((*SENT, "properties", "age_years", "nullable"), GONE, "age_years: nullable"),
        ((*SENT, "properties", "age_years", "minimum"), 18, "age_years: minimum"),
        ((*SENT, "properties", "name", "maxLength"), 20, "name: maxLength"),
        ((*SENT, "properties", "place", "enum"), ["here"], "place: enum"),
        ((*GOT, "properties", "phone"), GONE, "200.results[].phone was removed"),
        ((*GOT, "required"), [], "201.name is no longer always given"),
        ((*GOT, "properties", "name", "nullable"), True, "name: nullable"),
        ((*GOT, "properties", "consent_version", "type"), "number", "consent_version: type"),
        ((*GOT, "properties", "sex", "enum"), ["female"], "the choice male was removed"),
    ],
)
def test_a_breaking_change_is_found(place, value, report):
    assert report in "\n".join(changes_from(place, value))


@pytest.mark.parametrize(
    ("place", "value"),
    [
        (("paths", "/apis/new/"), {"get": {"responses": {}}}),
        ((*SENT, "properties", "new"), {"type": "string"}),
        ((*SENT, "required"), []),
        ((*SENT, "properties", "sex", "enum"), lambda choices: [*choices, "new"]),
        ((*SENT, "properties", "name", "maxLength"), 2000),
        ((*SENT, "properties", "consent_version", "type"), "number"),
        ((*GOT, "properties", "new"), {"type": "string"}),
        ((*GOT, "properties", "withdrawn_at", "nullable"), GONE),
    ],
)
def test_an_addition_is_not_breaking(place, value):
    assert changes_from(place, value) == []
