"""Patients stored by release 0.1.0 are found in other spellings, and follow a move."""

from uuid import uuid4

from harness.servers import Api
from tests.compatibility.installing import empty_server, install
from tests.compatibility.reading import RELEASES, expected_of


def pulled(api, study, cursor=""):
    return api.get("sync/pull/", params={"study": study, "cursor": cursor, "limit": 500}).json()


def test_a_phone_that_held_the_whole_study_keeps_only_its_new_place(tmp_path):
    expected = expected_of(release := RELEASES / "0.1.0")
    study, seen = expected["study"], expected["seen"]["admin"]
    measurements = seen["diagnostics/view_measurements/"].values()
    owners = {row["id"]: row["metadata"]["patient"] for row in measurements}
    kept, lost, *_ = sorted(set(owners.values()))
    with empty_server(tmp_path, "sqlite") as server:
        install(release, server)
        with server:
            admin, worker = (
                Api(server.url).sign_in(expected["accounts"][role])
                for role in ("admin", "health_worker")
            )
            assert kept in {row["id"] for row in admin.search(study, "Seemulated")}
            ids = {name: str(uuid4()) for name in ("Hill", "Lake")}
            for patient, name in ((kept, "Hill"), (lost, "Lake")):
                admin.ok("users/places/", {"id": ids[name], "study": study, "name": name})
                edit = {"changes": {"place_id": ids[name]}, "base": {"place_id": None}}
                admin.ok(f"users/patients/{patient}/edits/", edit | {"id": str(uuid4())})
            member = worker.list("users/members/")[0]["id"]
            admin.put(
                f"users/members/{member}/", json={"role": "health_worker", "places": [ids["Hill"]]}
            )
            removed = {row["id"] for row in pulled(worker, study, expected["cursor"])["removed"]}
            held = {row["id"] for row in pulled(worker, study)["measurements"]}
    assert {lost, *(id for id, owner in owners.items() if owner == lost)} <= removed
    assert held == {id for id, owner in owners.items() if owner == kept}
    assert not removed & {kept, *held}
