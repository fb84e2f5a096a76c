from datetime import timedelta

import pytest
from django.utils import timezone

from tests.clinic import PASSWORD, Caller, account, refusal
from users.models import Device, PairingCode, SignInFailure

pytestmark = pytest.mark.django_db


def login(username, password=PASSWORD, address="127.0.0.1"):
    body = {"username": username, "password": password, "device_name": "Test phone"}
    return Caller().http.post("/apis/auth/login/", body, "application/json", REMOTE_ADDR=address)


def is_signed_in(caller):
    return caller.get("users/me/").status_code == 200


def test_a_wrong_password_and_an_unknown_name_look_alike():
    account("worker")
    wrong, unknown = login("worker", "not it"), login("nobody")
    assert refusal(wrong) == (401, "wrong_credentials")
    assert wrong.json() == unknown.json()


def test_each_sign_in_gets_its_own_token_and_only_a_hash_is_kept():
    account("worker")
    first, second = (login(" Worker").json()["token"] for _ in range(2))
    assert first != second
    assert first not in str(list(Device.objects.values()))
    Caller(token=first).ok("auth/logout/")
    assert not is_signed_in(Caller(token=first))
    assert is_signed_in(Caller(token=second))


def register(username):
    return Caller().post("auth/register/", {"username": username, "password": PASSWORD})


@pytest.mark.parametrize("name", ["सुनीता", "लक्ष्मी.वर्मा2", "आँचल", "রীনা", "லட்சுமி", "josé", "कमल"])
def test_a_name_with_vowel_signs_signs_up_and_in(client, name):
    assert register(name).json()["username"] == name
    assert login(name).json()["user"]["username"] == name
    assert client.post("/sign-in/", {"username": name, "password": PASSWORD}).status_code == 303


def test_spellings_that_look_alike_are_one_account_with_one_limit_on_guesses():
    # A letter with its dot as one character or two, and with marks that cannot be seen.
    spellings = [f"{za}रीना" for za in ("\u095b", "ज\u093c", "ज\u200d\u093c", "\u095b\ufe0f")]
    assert [register(name).status_code for name in spellings] == [201, 409, 409, 409]
    assert {login(name).status_code for name in spellings} == {200}
    assert {login(name, "guess").status_code for name in spellings * 2} == {401}
    assert {login(name).status_code for name in spellings} == {429}


def test_a_name_with_a_misplaced_sign_is_refused():
    like_others = ["अ\u093eशा", "मा\u0947ना", "सु\u0941नीता", "गं\u0902गा", "admi\u0307n", "a\u0902"]
    for name in [*like_others, "\u093eम", "\u200d", "सुनीता देवी", "a/b"]:
        assert "username" in register(name).json()["error"]["fields"], name


def test_expiry_slides_with_use():
    caller = Caller(account("worker"))
    Device.objects.update(last_seen_at=timezone.now() - timedelta(days=29))
    assert is_signed_in(caller)
    assert Device.objects.get().expires_at > timezone.now() + timedelta(days=29)
    Device.objects.update(last_seen_at=timezone.now() - timedelta(days=31))
    assert refusal(caller.get("users/me/")) == (401, "not_signed_in")


def test_guessing_is_throttled_without_locking_the_owner_out():
    account("worker")
    assert {login("worker", "guess").status_code for _ in range(8)} == {401}
    blocked = login("worker")
    assert refusal(blocked) == (429, "throttled")
    assert int(blocked["Retry-After"]) > 0
    assert login("worker", address="127.0.0.2").status_code == 200
    SignInFailure.objects.update(received_at=timezone.now() - timedelta(minutes=16))
    assert login("worker").status_code == 200


def test_changing_a_password_signs_out_the_other_devices():
    user = account("worker")
    here, there = Caller(user), Caller(user)
    change = {"old_password": PASSWORD, "new_password": "something quite new"}
    wrong = here.post("auth/password/", change | {"old_password": "no"})
    assert "old_password" in wrong.json()["error"]["fields"]
    weak = here.post("auth/password/", change | {"new_password": "password"})
    assert "new_password" in weak.json()["error"]["fields"]
    here.ok("auth/password/", change)
    assert (is_signed_in(here), is_signed_in(there)) == (True, False)
    assert login("worker").status_code == 401
    assert login("worker", "something quite new").status_code == 200


def test_a_user_name_is_taken_whatever_its_case():
    Caller().ok("auth/register/", {"username": "Worker", "password": PASSWORD})
    again = Caller().post("auth/register/", {"username": "wORKER", "password": PASSWORD})
    assert refusal(again) == (409, "username_taken")


def test_an_admin_resets_a_password(clinic):
    new = clinic.admin.ok(f"users/members/{clinic.member_id(clinic.worker)}/reset_password/")
    assert not is_signed_in(clinic.worker)
    assert login(new["username"]).status_code == 401
    assert login(**new).status_code == 200


@pytest.mark.parametrize("action", ["reset_password", "pairing"])
def test_an_admin_cannot_take_over_an_account_that_sees_another_study(clinic, elsewhere, action):
    elsewhere.hire("clinician", clinic.worker.user)
    response = clinic.admin.post(f"users/members/{clinic.member_id(clinic.worker)}/{action}/")
    assert refusal(response) == (403, "shared_account")


def test_a_pairing_code_works_once_and_briefly(clinic):
    path = f"users/members/{clinic.member_id(clinic.worker)}/pairing/"
    pairing = clinic.admin.ok(path)
    assert pairing["url"].endswith(f"/app/#pair={pairing['code']}")
    paired = Caller().ok("auth/pair/", {"code": pairing["code"]})
    assert paired["user"]["username"] == clinic.worker.user.username
    assert refusal(Caller().post("auth/pair/", {"code": pairing["code"]}))[1] == "pairing_expired"
    late = clinic.admin.ok(path)
    PairingCode.objects.update(expires_at=timezone.now())
    assert Caller().post("auth/pair/", {"code": late["code"]}).status_code == 401


def test_an_admin_revokes_a_lost_phone(clinic):
    devices = clinic.admin.list("users/devices/")
    lost = next(d for d in devices if d["user"]["username"] == clinic.worker.user.username)
    assert clinic.admin.send("delete", f"users/devices/{lost['id']}/").status_code == 204
    assert not is_signed_in(clinic.worker)
