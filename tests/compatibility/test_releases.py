"""What each release stored must still read the same, from its data folder and from its backup."""

import json

import pytest

from harness.servers import Api
from harness.uploads import WELL, patient_body, upload_body, upload_path
from screening import kinds
from screening.outcome import Outcome
from tests.clinic import refusal
from tests.compatibility.installing import empty_server, install
from tests.compatibility.reading import LISTS, RELEASES, THIS_RELEASE, expected_of, read_whole

MADE = sorted(path for path in RELEASES.iterdir() if path.is_dir())


@pytest.fixture(scope="module", params=MADE, ids=lambda path: path.name)
def release(request):
    return request.param


@pytest.fixture(scope="module")
def expected(release):
    return expected_of(release)


@pytest.fixture(
    scope="module", params=["sqlite", pytest.param("postgres", marks=pytest.mark.services)]
)
def database(request):
    return request.param


@pytest.fixture(scope="module", params=["folder", "backup"])
def upgraded(request, release, database, tmp_path_factory):
    with empty_server(tmp_path_factory.mktemp("release"), database) as server:
        server.restored = request.param == "backup"
        if server.restored:
            server.run("restore", release / "backup.tar.gz")
        else:
            install(release, server)
        with server:
            yield server


@pytest.fixture
def admin(upgraded, expected):
    return Api(upgraded.url).sign_in(expected["accounts"]["admin"])


def assert_kept(then, now, where=""):
    """Later releases may add fields, but change and drop none."""
    if isinstance(then, dict):
        for key, value in then.items():
            assert key in now, f"{where}/{key} is gone"
            assert_kept(value, now[key], f"{where}/{key}")
    elif isinstance(then, list):
        assert len(now) == len(then), where
        # Lists of ids have no order.
        order = sorted if all(isinstance(item, str) for item in then) else list
        for before, after in zip(order(then), order(now), strict=True):
            assert_kept(before, after, where)
    else:
        assert now == then, where


def with_sorted_warnings(seen):
    """Warnings follow the keys of a JSON object, whose order PostgreSQL does not keep."""

    def sort(row):
        row.get("warnings", []).sort(key=lambda note: note["message"])
        return row

    return json.loads(json.dumps(seen), object_hook=sort)


def test_each_role_reads_what_it_read_then_and_no_other_rows(upgraded, database, expected):
    then, seen = expected["seen"], read_whole(upgraded.url, expected["accounts"])
    if database == "postgres":
        then, seen = with_sorted_warnings(then), with_sorted_warnings(seen)
    assert_kept(then, seen)
    for role, lists in expected["seen"].items():
        for path in lists.keys() - {"users/audit/"}:
            assert seen[role][path].keys() == lists[path].keys(), (role, path)


def test_every_view_and_export_of_it_works(upgraded, admin, expected):
    seen = expected["seen"]["admin"]
    paths = [f"exports/{name}" for name in ("measurements.csv", "recordings.zip", "fhir/")]
    paths += ["diagnostics/dashboard/", "diagnostics/worklist/", "sync/definitions/"]
    paths = [f"{path}?study={expected['study']}" for path in paths]
    paths += [f"users/patients/{id}/trends/" for id in seen["users/patients/"]]
    paths += [f"training/models/{id}/" for id in seen["training/models/"]]
    assert [path for path in paths if not admin.get(path).ok] == []
    upgraded.run("verify")


def test_a_new_phone_pulls_every_visit_and_referral(admin, expected):
    pull = admin.get("sync/pull/", params={"study": expected["study"], "limit": 500}).json()
    for name, path in (("analyses", "view_analyses"), ("referrals", "referrals")):
        then = expected["seen"]["admin"][f"diagnostics/{path}/"]
        assert {row["id"] for row in pull[name]} >= then.keys()


def test_each_open_referral_still_has_the_visit_that_explains_it(admin, expected):
    seen = expected["seen"]["admin"]
    items = admin.list("diagnostics/worklist/", study=expected["study"])
    listed = {item["referral"]["id"]: item["reasons"] for item in items if item["referral"]}
    still_open = [row for row in seen["diagnostics/referrals/"].values() if row["status"] == "open"]
    assert still_open
    for referral in still_open:
        visits = seen["diagnostics/view_analyses/"].values()
        own = [visit["reasons"] for visit in visits if visit["patient"] == referral["patient"]]
        assert listed[referral["id"]] in [[note["message"] for note in notes] for notes in own]


def test_a_phone_carries_on_where_it_was(upgraded, admin, expected):
    study, (duplicate, kept) = expected["study"], expected["merged"]
    pull = admin.get("sync/pull/", params={"study": study, "cursor": expected["cursor"]}).json()
    # Only a restore makes it start over.
    assert pull["restored"] == bool(pull["measurements"]) == upgraded.restored
    again = admin.post("users/patients/", json=patient_body(study, id=expected["erased"]))
    assert refusal(again) == (410, "erased")

    late = admin.ok(upload_path("questionnaire"), upload_body(study, duplicate, WELL))
    assert late["patient"] == kept
    asked = admin.ok("diagnostics/run_analysis/", {"measurement_ids": [late["id"]]})
    [result] = admin.finished_analysis(asked["id"])["results"]
    [model] = expected["seen"]["admin"]["training/models/"].values()
    assert model["model"] in result["models"].values()


def test_this_release_has_a_small_folder_with_one_of_everything_and_no_secret_key():
    release = THIS_RELEASE
    assert release in MADE, "Run `python -m tests.compatibility.make`."
    seen = expected_of(release)["seen"]["admin"]
    assert [path for path in LISTS if not seen[path]] == []
    results = seen["diagnostics/view_results/"].values()
    usual = {kind.name for kind in kinds.every() if kind.by_default}
    assert {result["kind"] for result in results if result["status"] == "ok"} >= usual
    assert {result["status"] for result in results} >= {"ok", "retake", "failed"}
    assert {row["outcome"] for row in seen["diagnostics/view_analyses/"].values()} == {*Outcome}
    assert sum(path.stat().st_size for path in release.rglob("*") if path.is_file()) < 1_500_000
    assert not list(release.rglob("secret_key"))
    assert (release / "phone.json.xz").exists()
