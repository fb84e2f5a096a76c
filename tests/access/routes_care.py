from uuid import uuid4

from tests.access.routes_api import HIDDEN_FROM_PATIENT, listing, post
from tests.access.routes_console import patient, routes, study
from tests.access.table import CLINICAL, STAFF, Route

contact = routes("contacts/<uuid:id>/", lambda s: [s.contact_id], HIDDEN_FROM_PATIENT)


def consultation(scene):
    return {"form_id": uuid4(), "day": scene.study.today(), "in_days": "28", "hba1c_pct": "7"}


ROUTES = [
    listing("care/plans/"),
    post("care/plans/", CLINICAL, lambda s: s.plan()),
    listing("care/contacts/"),
    post("care/contacts/", STAFF, lambda s: s.contact()),
    Route(
        "POST",
        "apis/care/contacts/<uuid:id>/undo/",
        STAFF,
        lambda s: [s.contact_id],
        otherwise=HIDDEN_FROM_PATIENT,
    ),
    Route("GET", "apis/care/medicines/", STAFF, data=lambda s: {"study": s.id}),
    Route("PUT", "apis/care/medicines/", CLINICAL, data=lambda s: {"study": s.id, "medicines": []}),
    Route("GET", "apis/care/due/", STAFF, data=lambda s: {"study": s.id}, shows=STAFF),
    *study("due/", CLINICAL, shows=True),
    *study("medicines/", CLINICAL, {}),
    *patient("plan/", CLINICAL, consultation, shows=True),
    *patient("contact/", CLINICAL, {"form_id": uuid4(), "result": "went"}, get=False),
    *contact("undo/", CLINICAL, {}, get=False),
]
