from analysis.models import StudyModel
from screening.learning.model import built_in, built_in_card
from tests.access.table import ADMINS, CLINICAL, SIGNED_IN, STAFF, Route

#: Health workers and patients cannot see a study's models at all.
HIDDEN = {"worker": 404, "patient": 404}


def trained(scene):
    """The id of an active model of the scene's study."""
    run, _ = StudyModel.objects.get_or_create(
        study=scene.study,
        recipe="pwv_risk",
        requested_by=scene.admin.user,
        status="done",
        active=True,
        defaults={"model": built_in("pwv_risk").to_json(), "card": built_in_card("pwv_risk")},
    )
    return [run.pk]


def on_model(method, action, allowed):
    return Route(
        method, f"apis/training/models/<uuid:id>/{action}", allowed, trained, otherwise=HIDDEN
    )


ROUTES = [
    Route("GET", "apis/training/recipes/", CLINICAL, data=lambda s: {"study": s.id}),
    Route("GET", "apis/training/models/", SIGNED_IN, hides=STAFF),
    Route(
        "POST",
        "apis/training/models/",
        ADMINS,
        data=lambda s: {"study": s.id, "recipe": "pwv_risk"},
    ),
    on_model("GET", "", CLINICAL),
    on_model("POST", "activate/", ADMINS),
    on_model("POST", "roll_back/", ADMINS),
]
