from uuid import uuid4

from tests.access.routes_exports import roster
from tests.access.routes_training import HIDDEN, trained
from tests.access.table import ADMINS, ANYONE, CLINICAL, SIGNED_IN, STAFF, Route
from tests.client.console.pages import sound_wav
from tests.clinic import PASSWORD

#: For the study's own patient, another patient does not exist.
ANOTHERS = {"patient": 404}
#: Nor, for anyone but an admin, do other people's memberships, requests and phones.
ADMINS_ONLY = dict.fromkeys(("clinician", "worker", "patient"), 404)
NEW_PASSWORD = {"password": "another long password", "again": "another long password"}
REFERRED = {"figure": "cascade.referred"}


def routes(prefix, ids, otherwise=None):
    """Describes the pages under one prefix. A page with a `form` is also posted to."""

    def describe(path, allowed, form=None, *, get=True, shows=False, ids=ids, **options):
        common = {"pattern": prefix + path, "allowed": allowed, "ids": ids}
        common |= {"otherwise": otherwise} | options
        if get:
            yield Route("GET", **common, shows=allowed if shows else frozenset())
        if form is not None:
            yield Route("POST", **common, data=form if callable(form) else lambda scene: form)

    return describe


def heard(scene):
    id = scene.upload("heart_sound", content=sound_wav(), patient=scene.other_patient)
    return [id]


def new_question(scene):
    return {"id": uuid4(), "type": "boolean", "label": "Cooks indoors"}


def question(scene):
    return [scene.study.questions.create(name=f"own_{uuid4().hex}", type="text", label="Work").pk]


def review(scene):
    return {
        "form_id": uuid4(),
        "diagnosis": "cvd",
        "referral": scene.referral,
        "status": "seen",
        f"label_{scene.recording}": "healthy",
    }


def sign_up(scene):
    return {"username": "new", "join_code": scene.study.join_code, "role": "admin"} | NEW_PASSWORD


def edit(scene):
    return {"form_id": uuid4(), "phone": "12", "was_phone": ""}


page = routes("", lambda s: [])
study = routes("studies/<uuid:id>/", lambda s: [s.id])
patient = routes("patients/<uuid:id>/", lambda s: [s.other_patient], ANOTHERS)
taken = routes("measurements/<uuid:id>/", lambda s: [s.recording], ANOTHERS)
place = routes("places/<uuid:id>/", lambda s: [s.empty_place], ANOTHERS)
member = routes("members/<uuid:id>/", lambda s: [s.member], ADMINS_ONLY)
asked = routes("join/<uuid:id>/", lambda s: [s.join_request], ADMINS_ONLY)
model = routes("models/<uuid:id>/", trained, HIDDEN)

OF_PEOPLE = [
    *page("", SIGNED_IN),
    *page("measurement.css", ANYONE),
    *page("sign-in/", ANYONE, {"username": "stranger", "password": PASSWORD}),
    *page("sign-out/", ANYONE, {}, get=False),
    *page("sign-up/", ANYONE, sign_up),
    *page("account/", SIGNED_IN, {"name": "Renamed"}),
    *page("account/password/", SIGNED_IN),
    Route(
        "POST",
        "account/password/",
        SIGNED_IN - {"patient"},
        data=lambda s: (
            NEW_PASSWORD | {"old_password": PASSWORD, "new_password": NEW_PASSWORD["again"]}
        ),
        otherwise={"patient": 400},  # Theirs is another.
    ),
    *page("join/", SIGNED_IN),
    Route(
        "POST",
        "join/",
        frozenset({"outsider", "stranger"}),
        data=lambda s: {"join_code": s.study.join_code, "role": "clinician"},
        otherwise=dict.fromkeys(STAFF, 409),
    ),
    *page("studies/new/", ADMINS | {"outsider"}, {"name": "New"}, otherwise={"stranger": 403}),
    *page("phones/<uuid:id>/revoke/", ADMINS, {}, ids=lambda s: [s.device], otherwise=ADMINS_ONLY),
    *asked("approve/", ADMINS, {}, get=False),
    *asked("decline/", ADMINS, {}, get=False),
    *member("", ADMINS, {"role": "clinician"}),
    *member("remove/", ADMINS, {}),
    *member("password/", ADMINS, {}),
    *member("pair/", ADMINS, {}),
]
OF_STUDIES = [
    *study("", CLINICAL, shows=True),
    *study("patients/", CLINICAL, {"words": "simulated"}, shows=True),
    *study("duplicates/", ADMINS),
    *study("roster/", ADMINS, roster),
    *study("exports/", CLINICAL),
    *study("exports/", CLINICAL, {"format": "measurements.csv"}, get=False, hides=CLINICAL),
    *study("exports/dhis2/", ADMINS, {"org_unit": "DiszpKrYNg8"}),
    *study("dashboard/", CLINICAL),
    *study("dashboard/patients/", CLINICAL, shows=True, data=lambda s: REFERRED),
    *study("dashboard/field-work/", ADMINS, hides=ADMINS),
    *study("settings/", ADMINS, {"name": "Renamed"}),
    *study("audit/", ADMINS, shows=True),
    *study("places/", ADMINS, lambda s: {"id": uuid4(), "name": "New"}),
    *study("villages/", ADMINS, {"names": "Typed"}),
    *place("", ADMINS, {"name": "Renamed"}),
    *place("remove/", ADMINS, {}),
    *study("members/", ADMINS),
    *study("join-code/", ADMINS, {}),
    *study("models/", CLINICAL),
    *study("models/<slug:recipe>/", CLINICAL, ids=lambda s: [s.id, "pwv_risk"]),
    *study("train/", ADMINS, {"recipe": "pwv_risk"}, get=False),
    *study("reanalyse/", CLINICAL, {}),
    *model("", CLINICAL),
    *model("activate/", ADMINS, {}),
    *model("roll-back/", ADMINS, {}),
]
OF_PATIENTS = [
    *patient("", CLINICAL, review, shows=True),
    *patient("next/", CLINICAL),
    *patient("edit/", CLINICAL, edit, shows=True),
    *patient("merge/", ADMINS, {"words": "duplicate"}, shows=True),
    *patient("merge/<uuid:into>/", ADMINS, {}, ids=lambda s: [s.duplicate, s.other_patient]),
    *patient("consent/", ADMINS, {"consent": "false"}, shows=True),
    *patient("erase/", ADMINS, {"word": "erase"}, shows=True),
    *patient("sign-in/", ADMINS, {}, shows=True),
    *taken("", CLINICAL, {"form_id": uuid4(), "label": "healthy"}, shows=True),
    *taken("next/", CLINICAL),
    *taken("reference/", CLINICAL, {"form_id": uuid4(), "haemoglobin_g_dl": "12"}, shows=True),
    *taken("error/", CLINICAL, {}, shows=True),
    *taken("reanalyse/", CLINICAL, {}, get=False),
    *taken("file/", CLINICAL),
    *taken("traces/", CLINICAL),
    *taken("sound/", CLINICAL, ids=heard),
    *page("studies/<uuid:id>/questions/", ADMINS, new_question, ids=lambda s: [s.id]),
    *page(
        "questions/<uuid:id>/",
        ADMINS,
        {"label": "Reworded"},
        ids=question,
        otherwise=ANOTHERS,
    ),
    *page(
        "referrals/<uuid:id>/reopen/",
        CLINICAL,
        {},
        get=False,
        ids=lambda s: [s.referral],
        otherwise=ANOTHERS,
    ),
    *page(
        "screenings/<uuid:id>/",
        CLINICAL,
        ids=lambda s: [s.analysis_id],
        otherwise=ANOTHERS,
        shows=True,
    ),
]


def of_study(path, allowed, **options):
    return Route("GET", f"apis/{path}", allowed, data=lambda s: {"study": s.id}, **options)


def of_one(path, allowed, ids, **options):
    return Route("GET", f"apis/{path}", allowed, ids, otherwise=ANOTHERS, **options)


ROUTES = [
    *OF_PEOPLE,
    *OF_STUDIES,
    *OF_PATIENTS,
    of_study("diagnostics/worklist/", CLINICAL, shows=CLINICAL),
    of_study("diagnostics/dashboard/", ADMINS, hides=ADMINS),
    of_study("users/patients/duplicates/", ADMINS),
    of_one("users/patients/<uuid:id>/trends/", STAFF, lambda s: [s.other_patient], shows=STAFF),
    of_one("diagnostics/files/<uuid:id>/traces/", CLINICAL, lambda s: [s.recording]),
    of_one("diagnostics/files/<uuid:id>/sound/", CLINICAL, heard),
]
