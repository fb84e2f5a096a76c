from django.core.files.uploadedfile import SimpleUploadedFile

from tests.access.scene import MARK
from tests.access.table import ADMINS, CLINICAL, Route


def exports(name, **seen):
    def identified(scene):
        return {"study": scene.id, "identified": "true"}

    path = f"apis/exports/{name}"
    return [
        Route("GET", path, CLINICAL, data=lambda scene: {"study": scene.id}, hides=CLINICAL),
        Route("GET", path, CLINICAL, data=identified, **seen),
    ]


def roster(scene):
    """With a row that looks like a patient of the study, whose id the answer then shows."""
    content = f"name,sex,age,consent\n{MARK} simulated patient,F,45,yes\n".encode()
    return {"study": scene.id, "file": SimpleUploadedFile("roster.csv", content)}


def of_study(**more):
    return lambda scene: {"study": scene.id} | more


def with_dhis2_ids(scene):
    ids = {"org_unit": "DiszpKrYNg8", "data_elements": {"cascade.seen": "f7n9E0hX8qk"}}
    scene.admin.send("put", "reports/dhis2/", {"study": scene.id} | ids)
    return {"study": scene.id}


TABLES = ("patients", "visits", "referrals", "plans", "medicines", "contacts", "diagnoses")
ROUTES = [
    *(route for name in TABLES for route in exports(f"{name}.csv", shows=CLINICAL)),
    *exports("tables-dictionary.csv", hides=CLINICAL),
    *exports("tables.xlsx"),
    *exports("answers.csv"),
    Route("GET", "apis/exports/dhis2.json", ADMINS, data=with_dhis2_ids, hides=ADMINS),
    Route("GET", "apis/reports/dhis2/", ADMINS, data=of_study(), hides=ADMINS),
    Route("PUT", "apis/reports/dhis2/", ADMINS, data=of_study(org_unit="DiszpKrYNg8")),
    Route("GET", "apis/reports/indicators/", CLINICAL, data=of_study(), hides=CLINICAL),
    Route(
        "GET",
        "apis/reports/patients/",
        CLINICAL,
        data=of_study(figure="cascade.referred"),
        shows=CLINICAL,
    ),
    *exports("measurements.csv", shows=CLINICAL),
    *exports("dictionary.csv", hides=CLINICAL),
    *exports("recordings.zip", shows=CLINICAL),
    *exports("fhir/", shows=CLINICAL),
    Route("POST", "apis/users/roster/preview/", ADMINS, data=roster, multipart=True, shows=ADMINS),
    Route("POST", "apis/users/roster/", ADMINS, data=roster, multipart=True, shows=ADMINS),
]
