"""A study's places, and what a member with places may see and do."""

from uuid import uuid4

import pytest

from care.models import Referral
from care.services import referrals
from harness.uploads import URGENT, WELL, patient_body, upload_path
from tests.clinic import account, refusal
from tests.district import District
from users.models import FormerPatient, Patient, User
from users.services import moves

pytestmark = pytest.mark.both_databases


@pytest.fixture
def district(db):
    return District()


def seen_by(caller):
    return {row["id"] for row in caller.list("users/patients/")}


def edit(caller, patient, base, **changes):
    body = {"id": str(uuid4()), "changes": changes, "base": base}
    return caller.post(f"users/patients/{patient}/edits/", body)


def patch(district, place, **changes):
    return district.admin.send("patch", f"users/places/{place}/", changes)


def test_a_member_sees_their_places_and_the_unplaced_whom_they_enrolled(district, elsewhere):
    d = district
    here, there = d.resident(d.hill), d.resident(d.lake)
    own, anothers = d.enrol(), d.resident(None)
    assert seen_by(d.worker) == {d.patient_id, here, own}
    assert seen_by(d.clinician) == {d.patient_id, here, there, own, anothers}
    d.give_places(d.clinician, d.south)
    assert seen_by(d.clinician) == {there}
    d.move(own, d.lake)
    assert own not in seen_by(d.worker)
    elsewhere.hire("health_worker", d.worker.user)
    assert seen_by(d.worker) == {d.patient_id, here, elsewhere.patient_id}
    for patient in Patient.objects.all():
        staff = User.objects.exclude(memberships__role="patient")
        expected = {user for user in staff if patient in Patient.objects.visible_to(user)}
        assert {member.user for member in moves.members_who_see(patient)} == expected


def test_a_member_lists_their_own_places_and_those_above(district):
    d = district
    assert {p["id"] for p in d.worker.list("users/places/")} == {d.top, d.north, d.hill}
    assert d.worker.list("users/studies/")[0]["places"] == [d.north]
    assert not d.patient.list("users/places/")


def test_the_tree_stays_a_tree_of_one_study(district, elsewhere):
    d, foreign = district, elsewhere.add_place("Foreign")
    for parent in (d.top, d.hill, foreign, str(uuid4())):
        assert refusal(patch(d, d.top, parent=parent)) == (400, "invalid")
    body = patient_body(d.id, place_id=foreign)
    assert refusal(d.worker.post("users/patients/", body)) == (400, "invalid")
    member = f"users/members/{d.member_id(d.worker)}/"
    for body in ({"role": "clinician", "places": [foreign]}, {"role": "admin", "places": [d.hill]}):
        assert refusal(d.admin.send("put", member, body)) == (400, "invalid")
    assert d.admin.send("put", member, {"role": "clinician"}).json()["places"] == [d.north]
    assert d.admin.send("put", member, {"role": "admin"}).json()["places"] == []
    body = {"id": str(uuid4()), "study": d.id, "name": "Twice", "parent": None}
    statuses = [
        d.admin.post("users/places/", body | x).status_code for x in ({}, {}, {"name": "B"})
    ]
    assert statuses == [201, 200, 409]


def test_only_an_empty_place_is_removed_and_a_late_patient_brings_it_back(district):
    d = district
    d.give_places(d.clinician, d.lake)
    for place in (d.north, d.lake):
        assert refusal(d.admin.send("delete", f"users/places/{place}/")) == (409, "wrong_state")
    assert d.admin.send("delete", f"users/places/{d.hill}/").status_code == 204
    assert not d.admin.list("users/places/", ids=d.hill)
    assert d.enrol(place_id=d.hill) in seen_by(d.worker)
    assert d.admin.list("users/places/", ids=d.hill)


MOVES = {
    "the patient": lambda d, patient: d.move(patient, d.lake),
    "the worker": lambda d, patient: d.give_places(d.worker, d.south),
    "the village": lambda d, patient: patch(d, d.hill, parent=d.south),
    "a merge": lambda d, id: d.admin.ok(
        f"users/patients/{id}/merge/", {"into": d.resident(d.lake)}
    ),
}


@pytest.mark.parametrize("move", MOVES)
def test_late_work_is_accepted_from_whoever_had_the_patient_and_shows_nothing(district, move):
    d = district
    patient, never_had = d.resident(d.hill, name="Secret"), d.resident(d.lake, name="Secret")
    newcomer = d.hire("health_worker", account("newcomer"))
    d.give_places(newcomer, d.add_place("Far"))
    MOVES[move](d, patient)
    assert patient not in seen_by(d.worker)

    body = d.body(URGENT, patient=patient)
    answers = [d.worker.post(upload_path("questionnaire"), body) for _ in range(2)]
    analysis = {"id": str(uuid4()), "measurement_ids": [body["id"]]}
    answers.append(d.worker.post("diagnostics/run_analysis/", analysis))
    answers.append(edit(d.worker, patient, {"phone": ""}, phone="1"))
    answers.append(edit(d.worker, patient, {"name": "A guess"}, name="Other"))
    assert [answer.status_code for answer in answers] == [201, 200, 202, 201, 409]
    others = map(str, Patient.objects.exclude(pk=patient).values_list("pk", flat=True))
    assert not [text for text in ("Secret", *others) for a in answers if text in a.text]
    for guess in (d.hill, d.lake):
        assert edit(d.worker, patient, {"place_id": guess}, place_id=d.top).status_code in (
            403,
            409,
        )
    assert d.measurement(body["id"], by=d.admin)["data"]
    assert not d.worker.list("diagnostics/view_measurements/", ids=body["id"])
    for caller, about in ((newcomer, patient), (newcomer, never_had)):
        refused = caller.post(upload_path("questionnaire"), d.body(WELL, patient=about))
        assert refusal(refused) == (404, "not_found")
    d.admin.ok(f"users/patients/{patient}/erase/")
    assert not FormerPatient.objects.filter(patient=patient).exists()


def test_a_first_place_leaves_a_worker_only_those_whom_their_phone_held(district):
    d = district
    d.give_places(d.worker)
    pulled = d.resident(d.lake)
    d.worker.get("sync/pull/", study=d.id)
    later = d.resident(d.lake)
    d.give_places(d.worker, d.north)
    sent = [d.body(WELL, patient=patient) for patient in (pulled, later)]
    assert [d.worker.post(upload_path("questionnaire"), b).status_code for b in sent] == [201, 404]


def test_a_repeated_registration_shows_nothing_of_a_patient_who_has_left(district):
    d = district
    body = patient_body(d.id, place_id=d.hill)
    assert d.worker.ok("users/patients/", body)["place_id"] == d.hill
    d.move(body["id"], d.lake)
    again = d.worker.post("users/patients/", body)
    assert (again.status_code, again.json()) == (200, {"id": body["id"], "study": d.id})


def test_mail_goes_to_the_clinicians_who_see_the_patient(district, settings, mailoutbox):
    d, settings.MAIL_IS_SET_UP = district, True
    southern = d.hire("clinician", account("southern"))
    d.give_places(southern, d.south)
    d.give_places(d.clinician, d.north)
    for caller in (southern, d.clinician, d.admin):
        caller.send("patch", "users/me/", {"email": f"{caller.user.username}@example.org"})
    for patient in (d.resident(d.hill), d.patient_id):
        d.screen(d.upload(data=URGENT, patient=patient))
        referrals.mail_clinicians(referral_id=Referral.objects.get(patient=patient).pk)
    assert [m.to for m in mailoutbox] == [
        ["first-clinician@example.org"],
        ["first-admin@example.org"],
    ]


def test_the_slip_names_the_nearest_clinic(district):
    d = district
    patient = d.resident(d.hill)
    visit = d.screen(d.upload(data=URGENT, patient=patient))
    page = d.analysis(visit)["html"]
    assert "North clinic" in page and "555 0101" in page and "District hospital" not in page
    patch(d, d.north, is_clinic=False)
    assert "District hospital" in d.analysis(visit)["html"]


def test_typed_villages_become_places_in_bulk(district):
    d = district
    rampur = {d.enrol(place=text) for text in ("Rampur", "Rampur", "rāmpur")}
    hill, misspelt = d.enrol(place="HILL"), d.enrol(place="Rampoor")
    d.resident(d.lake, place="Rampur")
    path = "users/places/villages/"
    listed = [(row["name"], row["patients"]) for row in d.admin.list(path, study=d.id)]
    assert listed == [("HILL", 1), ("Rampoor", 1), ("Rampur", 3)]
    body = {"study": d.id, "names": ["Rampur"], "parent": d.south}
    assert [d.admin.ok(path, body)["patients"] for _ in range(2)] == [3, 0]
    (new,) = {p.home for p in Patient.objects.filter(pk__in=rampur)}
    assert (new.name, str(new.parent_id)) == ("Rampur", d.south)
    d.admin.ok(path, {"study": d.id, "names": ["Rampoor"], "place_id": str(new.pk)})
    d.admin.ok(path, {"study": d.id, "names": ["hill"]})
    assert Patient.objects.get(pk=misspelt).home == new
    assert seen_by(d.worker) == {d.patient_id, hill}
    assert d.upload(data=WELL, patient=misspelt)
