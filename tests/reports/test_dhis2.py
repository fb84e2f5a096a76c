"""The monthly counts for DHIS2. No DHIS2 server is involved."""

import pytest

from tests.client.console.pages import browsing, text
from tests.clinic import refusal
from tests.reports.programme import at, cuff

REST, NORTH, HILL = "RestUnit001", "NorthUnit01", "HillUnit001"
REGISTERED, CONTROLLED, COMBINATION = "Registered1", "Controlled1", "Combination"


def put(programme, **ids):
    return programme.admin.send("put", "reports/dhis2/", {"study": programme.id} | ids)


def test_each_patient_counts_in_one_unit_for_each_month_that_has_ended(programme):
    for place in (programme.hill, programme.north, programme.lake, None):
        programme.plan(patient := programme.resident(place), at("2026-07-02"))
    programme.reading(patient, at("2027-02-10"), cuff(120, 80))
    assert (
        refusal(programme.admin.get("exports/dhis2.json", study=programme.id))[1] == "wrong_state"
    )
    form = {
        "org_unit": REST,
        f"org_units.{programme.north}": NORTH,
        f"org_units.{programme.top}": "",
    }
    form |= {f"org_units.{programme.hill}": HILL}
    form["data_elements.hypertension.registered"] = REGISTERED
    form["data_elements.hypertension.controlled"] = f"{CONTROLLED}.{COMBINATION}"
    client, path = browsing(programme.admin), f"/studies/{programme.id}/exports/dhis2/"
    assert client.post(path, form).status_code == 303

    values = client.post(path, {"since": "", "until": ""}).json()["dataValues"]
    assert (values[0]["period"], values[-1]["period"], len(values)) == ("202503", "202702", 144)
    february = programme.admin.get("exports/dhis2.json", study=programme.id, since="2027-02-14")
    controlled = {"dataElement": CONTROLLED, "categoryOptionCombo": COMBINATION}
    expected = [
        {"period": "202702", "orgUnit": unit, "value": value} | element
        for unit, counts in ((HILL, "10"), (NORTH, "10"), (REST, "21"))
        for element, value in zip(({"dataElement": REGISTERED}, controlled), counts, strict=True)
    ]
    assert len(found := february.json()["dataValues"]) == 6
    assert all(value in found for value in expected)
    refused = client.post(path, form | {"org_unit": "short"})
    assert "11 letters and digits, and begins" in text(refused) and HILL in refused.text


@pytest.mark.parametrize(
    "ids",
    [
        {"org_unit": "1BadStart00"},
        {"org_units": {"not a place": NORTH}},
        {"data_elements": {"hypertension.unknown": REGISTERED}},
        {"data_elements": {"cascade.seen": REGISTERED, "cascade.treated": REGISTERED}},
    ],
)
def test_ids_that_dhis2_could_not_use_are_refused(clinic, ids):
    assert refusal(put(clinic, **ids)) == (400, "invalid")
