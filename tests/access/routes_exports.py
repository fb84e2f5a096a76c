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


ROUTES = [
    *exports("measurements.csv", shows=CLINICAL),
    *exports("dictionary.csv", hides=CLINICAL),
    *exports("recordings.zip", shows=CLINICAL),
    *exports("fhir/", shows=CLINICAL),
    Route("POST", "apis/users/roster/preview/", ADMINS, data=roster, multipart=True, shows=ADMINS),
    Route("POST", "apis/users/roster/", ADMINS, data=roster, multipart=True, shows=ADMINS),
]
