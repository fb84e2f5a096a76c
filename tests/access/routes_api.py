from uuid import uuid4

from harness.support import ROOT
from harness.uploads import WELL, part_body, patient_body, patient_item, upload_body
from screening import kinds
from tests.access.table import ADMINS, ANYONE, CLINICAL, MEMBERS, SIGNED_IN, STAFF, Route
from tests.clinic import PASSWORD
from users.services import devices

EXAMPLES = {"pwa": "pulse.csv", "pwv": "probes.csv", "ecg": "ecg.csv"}
EXAMPLES |= {"heart_sound": "heart-sound.wav", "doppler": "doppler.csv"}
#: What a caller may not see does not exist, even inside their own study.
HIDDEN = dict.fromkeys(MEMBERS, 404)
HIDDEN_FROM_PATIENT = {"patient": 404}
NO_STUDY = {"stranger": 403}


def sample(scene, kind):
    if kind == "questionnaire":
        return upload_body(scene.id, scene.other_patient, WELL)
    content = (ROOT / "examples" / EXAMPLES[kind]).read_bytes()
    return upload_body(scene.id, scene.other_patient, content=content)


def unstored(scene, kind):
    return {k: v for k, v in sample(scene, kind).items() if k in ("data", "file")}


def listing(path, shows=STAFF):
    return Route("GET", f"apis/{path}", SIGNED_IN, shows=shows, hides=STAFF - shows)


def on_patient(action, allowed, data=lambda s: {}, method="POST"):
    pattern = f"apis/users/patients/<uuid:id>/{action}"
    return Route(method, pattern, allowed, lambda s: [s.other_patient], data, HIDDEN_FROM_PATIENT)


def on_member(method, action="", data=lambda s: {}):
    return Route(
        method, f"apis/users/members/<uuid:id>/{action}", ADMINS, lambda s: [s.member], data
    )


def on_place(method, data=lambda s: {}):
    pattern = "apis/users/places/<uuid:id>/"
    return Route(method, pattern, ADMINS, lambda s: [s.empty_place], data, HIDDEN_FROM_PATIENT)


def on_recording(action, **body):
    return Route(
        "POST",
        f"apis/diagnostics/{action}/",
        CLINICAL,
        data=lambda s: {"measurement_id": s.recording} | body,
        otherwise=HIDDEN_FROM_PATIENT,
    )


def post(path, allowed, data, otherwise=None):
    return Route("POST", f"apis/{path}", allowed, data=data, otherwise=otherwise)


ROUTES = [
    Route("GET", "healthz", ANYONE),
    Route("GET", "metrics", frozenset(), otherwise=dict.fromkeys(ANYONE, 404)),
    Route("GET", "apis/docs/", ANYONE),
    Route("GET", "apis/schema/", ANYONE),
    post("auth/login/", ANYONE, lambda s: {"username": "stranger", "password": PASSWORD}),
    post("auth/register/", ANYONE, lambda s: {"username": "newcomer", "password": PASSWORD}),
    post("auth/pair/", ANYONE, lambda s: {"code": devices.new_pairing(user=s.stranger.user).code}),
    post("auth/logout/", SIGNED_IN, lambda s: {}),
    post(
        "auth/password/",
        SIGNED_IN - {"patient"},
        lambda s: {"old_password": PASSWORD, "new_password": "another long password"},
        {"patient": 400},  # Theirs is another password.
    ),
    Route("GET", "apis/users/me/", SIGNED_IN),
    Route("PATCH", "apis/users/me/", SIGNED_IN, data=lambda s: {"name": "New name"}),
    Route("GET", "apis/users/devices/", SIGNED_IN),
    Route(
        "DELETE", "apis/users/devices/<uuid:id>/", ADMINS, lambda s: [s.device], otherwise=HIDDEN
    ),
    Route("GET", "apis/users/studies/", SIGNED_IN),
    post("users/studies/", ADMINS | {"outsider"}, lambda s: {"name": "New"}, NO_STUDY),
    Route("GET", "apis/users/studies/<uuid:id>/", MEMBERS, lambda s: [s.id]),
    Route(
        "PATCH", "apis/users/studies/<uuid:id>/", ADMINS, lambda s: [s.id], lambda s: {"name": "N"}
    ),
    Route("GET", "apis/users/audit/", ADMINS | {"outsider"}, otherwise=NO_STUDY, shows=ADMINS),
    Route("GET", "apis/users/join_requests/", SIGNED_IN),
    post(
        "users/join_requests/",
        frozenset(),
        lambda s: {"join_code": "not-a-code", "role": "admin"},
        dict.fromkeys(SIGNED_IN, 400),
    ),
    Route(
        "DELETE",
        "apis/users/join_requests/<uuid:id>/",
        ADMINS,
        lambda s: [s.join_request],
        otherwise=HIDDEN,
    ),
    Route(
        "POST",
        "apis/users/join_requests/<uuid:id>/approve/",
        ADMINS,
        lambda s: [s.join_request],
        otherwise=HIDDEN,
    ),
    Route("GET", "apis/users/members/", SIGNED_IN),
    on_member("PUT", data=lambda s: {"role": "admin"}),
    on_member("DELETE"),
    on_member("POST", "reset_password/"),
    on_member("POST", "pairing/"),
    Route("GET", "apis/users/places/", SIGNED_IN),
    post("users/places/", ADMINS, lambda s: {"id": str(uuid4()), "study": s.id, "name": "New"}),
    Route("GET", "apis/users/places/villages/", ADMINS, data=lambda s: {"study": s.id}),
    post("users/places/villages/", ADMINS, lambda s: {"study": s.id, "names": ["Typed"]}),
    on_place("PATCH", lambda s: {"name": "Renamed"}),
    on_place("DELETE"),
    listing("users/patients/"),
    Route(
        "POST",
        "apis/users/patients/search/",
        STAFF,
        data=lambda s: {"study": s.id, "words": "simulated"},
        shows=STAFF,
    ),
    post("users/patients/", STAFF, lambda s: patient_body(s.id)),
    on_patient("", STAFF, method="GET"),
    on_patient(
        "edits/",
        STAFF,
        lambda s: {"id": str(uuid4()), "changes": {"phone": "1"}, "base": {"phone": ""}},
    ),
    on_patient("consent/", ADMINS, lambda s: {"consent": False}),
    on_patient("sign_in/", ADMINS),
    on_patient("merge/", ADMINS, lambda s: {"into": s.duplicate}),
    on_patient("erase/", ADMINS),
    *(
        post(f"diagnostics/add_measurement/{k}/clinician/", STAFF, lambda s, k=k: sample(s, k))
        for k in kinds.names()
    ),
    *(
        post(f"analyze/{k}/", MEMBERS | {"outsider"}, lambda s, k=k: unstored(s, k), NO_STUDY)
        for k in kinds.names()
    ),
    listing("diagnostics/view_measurements/"),
    listing("diagnostics/view_results/"),
    listing("diagnostics/view_analyses/"),
    listing("diagnostics/view_clinician_analyses/"),
    listing("diagnostics/referrals/"),
    listing("diagnostics/view_labels/", CLINICAL),
    listing("diagnostics/view_references/", CLINICAL),
    Route(
        "GET",
        "apis/diagnostics/files/<uuid:id>/",
        STAFF,
        lambda s: [s.recording],
        otherwise=HIDDEN_FROM_PATIENT,
    ),
    on_recording("label_measurement", label="healthy"),
    on_recording("add_reference", values={"haemoglobin_g_dl": 12}),
    on_recording("mark_in_error"),
    post(
        "diagnostics/run_analysis/",
        STAFF,
        lambda s: {"measurement_ids": [s.recording]},
        HIDDEN_FROM_PATIENT,
    ),
    post("diagnostics/reanalyse/", CLINICAL, lambda s: {"study": s.id}),
    post("diagnostics/add_analysis/", CLINICAL, lambda s: s.diagnosis()),
    Route(
        "POST",
        "apis/diagnostics/referrals/<uuid:id>/close/",
        CLINICAL,
        lambda s: [s.referral],
        lambda s: {"status": "seen"},
        HIDDEN_FROM_PATIENT,
    ),
    Route(
        "POST",
        "apis/diagnostics/referrals/<uuid:id>/reopen/",
        CLINICAL,
        lambda s: [s.referral],
        lambda s: {},
        HIDDEN_FROM_PATIENT,
    ),
    # Each item has an answer of its own: see `test_a_pushed_item_fares_as_on_its_single_route`.
    post("sync/push/", SIGNED_IN, lambda s: {"items": [patient_item(s.id)]}),
    post("sync/parts/", STAFF, lambda s: part_body(uuid4(), s.id, s.other_patient, b"a file")),
    Route("GET", "apis/sync/pull/", STAFF, data=lambda s: {"study": s.id}, shows=STAFF),
    Route("GET", "apis/sync/definitions/", STAFF, data=lambda s: {"study": s.id}),
]
