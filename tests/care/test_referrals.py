from datetime import timedelta

from django.utils import timezone

from care import tasks
from harness.uploads import RAISED, URGENT, WELL


def referrals(clinic):
    return clinic.worker.list("diagnostics/referrals/")


def states(clinic):
    return [(referral["status"], referral["urgent"]) for referral in referrals(clinic)]


def close(clinic, status="seen"):
    path = f"diagnostics/referrals/{referrals(clinic)[0]['id']}/close/"
    return clinic.clinician.ok(path, {"status": status})


def test_one_referral_is_opened_and_then_raised(clinic):
    clinic.screen(clinic.upload(data=WELL))
    assert states(clinic) == []
    clinic.screen(clinic.upload(data=RAISED))
    assert referrals(clinic)[0]["due_on"] == str(timezone.localdate() + timedelta(days=14))
    clinic.screen(clinic.upload(data=URGENT))
    clinic.screen(clinic.upload(data=WELL))
    assert states(clinic) == [("open", True)]
    assert referrals(clinic)[0]["due_on"] == str(timezone.localdate())


def test_a_referral_is_due_no_later_than_the_page_says(clinic):
    clinic.screen(clinic.upload(data=RAISED))
    analysis = clinic.screen(clinic.upload(data=RAISED | {"systolic_mmhg": 185}))
    assert "within 2 days" in clinic.analysis(analysis)["html"]
    assert states(clinic) == [("open", False)]
    assert referrals(clinic)[0]["due_on"] == str(timezone.localdate() + timedelta(days=2))


def test_a_closed_referral_stays_closed_until_there_is_something_new(clinic):
    first = clinic.upload(data=RAISED)
    clinic.screen(first)
    assert close(clinic)["closed_by"]["username"] == "first-clinician"
    clinic.screen(first)
    assert states(clinic) == [("seen", False)]
    clinic.screen(clinic.upload(data=RAISED))
    assert states(clinic) == [("open", False), ("seen", False)]


def test_a_referral_follows_corrections(clinic):
    ids = [clinic.upload(data=data) for data in (URGENT, RAISED)]
    for id in ids:
        clinic.screen(id)
    for id, state in zip(ids, [("open", False), ("cancelled", False)], strict=True):
        clinic.clinician.ok("diagnostics/mark_in_error/", {"measurement_id": id})
        assert states(clinic) == [state]


def test_an_urgent_outcome_mails_clinicians_once_with_a_link_and_no_patient_data(
    clinic, elsewhere, settings, mailoutbox
):
    settings.MAIL_IS_SET_UP = True
    for caller in (clinic.clinician, clinic.worker, elsewhere.clinician):
        caller.send("patch", "users/me/", {"email": f"{caller.user.username}@example.org"})
    clinic.admin.send("patch", f"users/studies/{clinic.id}/", {"name": "A\r\nBcc: x@example.org"})
    clinic.screen(clinic.upload(data=URGENT))
    for _ in range(2):
        tasks.mail_clinicians(referrals(clinic)[0]["id"])
    [mail] = mailoutbox
    assert mail.recipients() == ["first-clinician@example.org"]
    assert f"/patients/{clinic.patient_id}/" in mail.body
    assert mail.message()["Bcc"] is None
    assert "Simulated" not in mail.message().as_string()
