from datetime import timedelta
from uuid import uuid4

import pytest
from django.utils import timezone

from care import tasks
from care.models import Referral
from harness.uploads import RAISED, URGENT, WELL
from tests.clinic import ago, refusal, work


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


def urgent_names(clinic):
    items = clinic.clinician.list("diagnostics/worklist/", study=clinic.id, group="urgent")
    return [item["patient"]["id"] for item in items]


@pytest.mark.both_databases
@pytest.mark.parametrize("earlier", [RAISED, URGENT])
def test_a_new_emergency_comes_first_and_mails_whatever_was_open(
    clinic, settings, mailoutbox, earlier
):
    def screen(data, patient, visit=None, days_ago=0):
        """How many mails it sends."""
        at = (timezone.now() - timedelta(days=days_ago)).isoformat()
        clinic.upload(data=data, patient=patient, visit=visit or str(uuid4()), recorded_at=at)
        work()
        mailoutbox.clear()
        for referral in referrals(clinic):
            tasks.mail_clinicians(referral["id"])
        return len(mailoutbox)

    settings.MAIL_IS_SET_UP = True
    clinic.clinician.send("patch", "users/me/", {"email": "clinician@example.org"})
    first, other, today = clinic.patient_id, clinic.enrol(), str(uuid4())
    screen(earlier, first, days_ago=30)
    screen(URGENT, other)
    assert screen({"symptoms": ["chest_pain"]}, first, today) == 1
    assert urgent_names(clinic) == [first, other]
    assert screen(WELL | {"symptoms": []}, first, today) == 0
    assert screen({"symptoms": ["fits"]}, other) == 1
    assert urgent_names(clinic) == [other, first]
    assert screen({"symptoms": ["stroke_signs"]}, first, today) == 1
    assert urgent_names(clinic) == [first, other]
    assert screen({"symptoms": ["chest_pain"]}, late := clinic.enrol(), days_ago=7) == 1
    assert urgent_names(clinic) == [late, first, other]


def test_a_visit_that_was_dealt_with_refers_again_only_for_something_new(clinic):
    visit = str(uuid4())
    clinic.upload(data=RAISED, visit=visit)
    close(clinic)
    clinic.upload(data={"waist_cm": 80}, visit=visit)
    work()
    assert states(clinic) == [("seen", False)]
    clinic.upload(data={"random_glucose_mg_dl": 250}, visit=visit)
    assert states(clinic) == [("open", False), ("seen", False)]


CHEST_PAIN, PREGNANT = {"symptoms": ["chest_pain"]}, {"pregnant": True}


def pressure(upper, lower):
    return {"systolic_mmhg": upper, "diastolic_mmhg": lower}


@pytest.mark.parametrize(
    ("first", "later", "is_back"),
    [
        (CHEST_PAIN, CHEST_PAIN, True),
        (pressure(230, 130), pressure(222, 126), True),
        (pressure(230, 130), {"systolic_2_mmhg": 222, "diastolic_2_mmhg": 126}, True),
        (pressure(230, 130), {"symptoms": ["vomiting"]}, True),
        (pressure(165, 112) | PREGNANT, pressure(162, 110), True),
        ({"random_glucose_mg_dl": 40}, {"random_glucose_mg_dl": 45}, True),
        (pressure(230, 130), pressure(150, 95), True),
        (CHEST_PAIN | pressure(152, 96), pressure(150, 95), False),
        (CHEST_PAIN, WELL | {"symptoms": []}, False),
    ],
)
def test_a_danger_that_comes_back_after_the_clinic_refers_again(clinic, first, later, is_back):
    visit, patient = str(uuid4()), clinic.enrol(sex="female", age_years=34)

    def take(data):
        clinic.upload(data=data, patient=patient, visit=visit, recorded_at=ago(seconds=0))
        work()

    take(first)
    close(clinic)
    take(later)
    assert states(clinic) == [("open", True)] * is_back + [("seen", True)]
    close(clinic)
    take({"waist_cm": 80})
    assert states(clinic) == [("seen", True)] * (1 + is_back)


@pytest.mark.parametrize(("upper", "lower", "days"), [(196, 118, [2]), (128, 80, [])])
def test_a_reading_after_treatment_is_weighed_though_it_is_filed_as_rested(
    clinic, upper, lower, days
):
    visit = str(uuid4())
    clinic.upload(data=pressure(225, 130), visit=visit)
    close(clinic)
    rested = {"systolic_2_mmhg": upper, "diastolic_2_mmhg": lower}
    clinic.upload(data=rested, visit=visit, recorded_at=ago(seconds=0))
    work()
    assert [referral.within_days for referral in Referral.objects.open()] == days


@pytest.mark.parametrize("status", ["seen", "declined", "lost"])
def test_a_danger_that_comes_back_mails_again(clinic, settings, status):
    settings.MAIL_IS_SET_UP = True
    visit = str(uuid4())
    clinic.upload(data=CHEST_PAIN, visit=visit)
    close(clinic, status)
    clinic.upload(data=CHEST_PAIN, visit=visit, recorded_at=ago(seconds=0))
    assert urgent_names(clinic) == [clinic.patient_id]
    assert Referral.objects.open().get().mail_due_at


def test_a_closed_referral_reopens_as_it_was_unless_another_is_open(clinic):
    clinic.screen(clinic.upload(data=URGENT))
    [before] = referrals(clinic)
    reopen = f"diagnostics/referrals/{close(clinic)['id']}/reopen/"
    assert clinic.clinician.ok(reopen) == clinic.clinician.ok(reopen) == before
    close(clinic)
    clinic.screen(clinic.upload(data=RAISED))
    assert refusal(clinic.clinician.post(reopen)) == (409, "wrong_state")


def test_a_closed_referral_that_rested_on_a_mistake_does_not_reopen(clinic):
    wrong = clinic.upload(data=URGENT, visit=str(uuid4()))
    reopen = f"diagnostics/referrals/{close(clinic)['id']}/reopen/"
    clinic.upload(data=WELL, replaces=wrong)
    work()
    assert refusal(clinic.clinician.post(reopen)) == (409, "wrong_state")
    assert states(clinic) == [("seen", True)]


def test_blood_tests_have_a_group_of_their_own_until_a_doctor_is_needed(clinic):
    def listed():
        items = clinic.clinician.list("diagnostics/worklist/", study=clinic.id)
        return [(item["group"], item["referral"]["within_days"]) for item in items]

    older = clinic.enrol(age_years=72)
    visit = clinic.analysis(clinic.screen(clinic.upload(data=WELL, patient=older)))
    assert visit["within_days"] == 90
    assert "Get blood tests within 90 days" in visit["html"]
    assert listed() == [("blood_tests", 90)]
    clinic.admin.send("patch", f"users/studies/{clinic.id}/", {"referral_days": 21})
    clinic.screen(clinic.upload(data=RAISED, patient=older))
    assert listed() == [("referred", 21)]
    assert referrals(clinic)[0]["due_on"] == str(timezone.localdate() + timedelta(days=21))


def test_each_reader_gets_their_own_words_and_only_a_clinician_the_other_scores(clinic):
    id = clinic.screen(clinic.upload(data=RAISED | {"smoker": True}))
    patient, worker, clinician = (
        clinic.analysis(id, by=reader)["html"]
        for reader in (clinic.patient, clinic.worker, clinic.clinician)
    )
    assert "Go to a clinic within 14 days" in patient
    assert "Offer help" in worker and "Offer help" not in patient
    assert [page.count("10-year risk:") for page in (patient, worker, clinician)] == [1, 1, 1]
    assert ["Framingham" in page for page in (patient, worker, clinician)] == [False, False, True]
