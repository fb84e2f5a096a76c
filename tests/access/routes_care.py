from tests.access.routes_api import HIDDEN_FROM_PATIENT, listing, post
from tests.access.table import CLINICAL, STAFF, Route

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
]
