"""Each patient's one next date, through stories that last for months."""

import pytest
from django.core.management import call_command

from analysis.models import Visit
from care.models import CarePlan, Contact, FollowUp
from harness.uploads import RAISED, URGENT, WELL
from tests.care.story import Story
from tests.clinic import refusal

pytestmark = pytest.mark.both_databases
SMOKER = WELL | {"smoker": True}
CONTROLLED = {"systolic_mmhg": 126, "diastolic_mmhg": 78}


@pytest.fixture
def story(clinic):
    return Story(clinic, phone="98765 43210")


def test_from_referral_to_control(story):
    assert story.next == ("unscreened", 30)
    story.visit(100, RAISED)
    assert story.next == ("referral", -86)
    assert story.listed["due_on"] == str(story.day(86))
    story.plan(80, after_days=28)
    assert (story.referral.status, story.next) == ("seen", ("plan", -52))
    visit = story.visit(1, CONTROLLED)
    assert visit["assessment"]["headline"]["code"] == "controlled"
    assert (story.next, story.listed) == (("screening", 90), None)


@pytest.mark.parametrize(("answers", "days"), [(WELL, 365), (SMOKER, 91)])
def test_an_outcome_sets_its_interval_from_the_day_of_screening(story, answers, days):
    story.visit(20, answers)
    assert story.next == ("screening", days - 20)


def test_an_older_visit_that_arrives_late_and_one_with_no_reading_move_nothing(story):
    story.visit(100, SMOKER)
    story.visit(200, WELL)
    assert story.visit(0, {"symptoms": []})["outcome"] == "advise"
    assert story.next == ("screening", -9)


@pytest.mark.parametrize(("days_early", "reason"), [(20, "plan"), (8, "plan"), (7, "screening")])
def test_only_a_visit_near_the_appointment_takes_its_place(story, days_early, reason):
    story.plan(28, after_days=28)
    story.visit(days_early, CONTROLLED)
    assert story.next[0] == reason


def test_a_plan_with_no_date_gives_a_review_and_the_latest_plan_stands(story):
    story.visit(30, RAISED)
    story.plan(10)
    story.plan(20, after_days=5)
    assert story.next == ("review", 80)


def test_a_plan_that_finds_nothing_keeps_the_outcomes_interval(story):
    story.visit(30, WELL)
    story.plan(10, conditions=[], medicines=[])
    assert story.next == ("screening", 335)


@pytest.mark.parametrize(
    ("status", "expected"),
    [("seen", ("review", 90)), ("lost", ("not_seen", 30)), ("declined", ("not_seen", 30))],
)
def test_a_closed_referral_still_leaves_a_date(story, status, expected):
    story.visit(40, RAISED)
    story.close(status)
    assert story.next == expected
    story.clinic.clinician.ok(f"diagnostics/referrals/{story.referral.pk}/reopen/")
    assert story.next == ("referral", -26)


def test_a_plan_shows_that_a_lost_patient_came(story):
    story.visit(40, RAISED)
    story.close("lost")
    story.plan(after_days=28)
    assert (story.referral.status, story.next) == ("seen", ("plan", 28))


def test_a_plan_closes_no_referral_without_the_patient_or_from_before_it(story):
    story.visit(5, RAISED)
    story.plan(patient_seen=False, after_days=28)
    story.plan(6)
    assert (story.referral.status, story.next) == ("open", ("referral", 9))


@pytest.mark.parametrize(("answers", "status"), [(RAISED, "seen"), (URGENT, "open")])
def test_a_visit_that_syncs_after_its_plan_is_already_seen_unless_urgent(story, answers, status):
    story.plan(3, after_days=28)
    story.visit(5, answers)
    assert story.referral.status == status


@pytest.mark.parametrize(
    ("result", "days"), [("will_go", 7), ("went", 14), ("no_answer", 2), ("moved", 90)]
)
def test_a_contact_delays_the_reminder_and_never_the_date(story, result, days):
    story.visit(30, RAISED)
    story.contact(result)
    row = story.listed
    assert (row["due_on"], row["remind_on"]) == (str(story.day(16)), str(story.day(-days)))
    assert (row["last_contact"]["result"], story.referral.status) == (result, "open")


def test_a_promise_holds_only_until_the_day_that_it_was_for(story):
    story.visit(0, WELL | {"systolic_mmhg": 184, "diastolic_mmhg": 100})
    story.contact("will_go")
    assert story.follow_up.remind_on == story.day(-3)


def test_an_old_contact_does_not_quieten_a_new_referral(story):
    story.contact("refused", days_ago=20)
    story.visit(15, RAISED)
    assert story.listed["remind_on"] is None


@pytest.mark.parametrize("result", ["will_go", "went", "no_answer", "refused", "moved"])
def test_no_contact_quietens_an_urgent_patient(story, result):
    story.visit(1, URGENT)
    story.contact(result)
    assert (story.listed["urgent"], story.listed["remind_on"]) == (True, None)


def test_a_death_is_undone_by_undo_or_by_being_seen(clinic, story):
    story.visit(30, URGENT)
    died = story.contact("died", days_ago=5)
    story.contact("no_answer", days_ago=4)
    assert (story.next, story.listed) == (("died", None), None)
    worklist = clinic.clinician.list("diagnostics/worklist/", study=clinic.id)
    assert [item["patient"]["id"] for item in worklist] == [story.id]
    for _ in range(2):
        clinic.worker.ok(f"care/contacts/{died}/undo/")
    assert story.listed["urgent"]
    story.contact("died", days_ago=3)
    story.plan(1, after_days=15)
    assert (story.next, story.follow_up.died_at) == (("plan", 14), None)


def test_nobody_chases_or_treats_a_patient_who_withdrew(clinic, story):
    story.plan(40, after_days=28)
    consent = f"users/patients/{story.id}/consent/"
    clinic.admin.ok(consent, {"consent": False})
    assert (story.next, story.listed) == (("withdrawn", None), None)
    for path, body in [("plans", story.plan_body()), ("contacts", story.contact_body("went"))]:
        assert refusal(clinic.admin.post(f"care/{path}/", body)) == (403, "consent_withdrawn")
    assert not CarePlan.objects.for_research().exists()
    clinic.admin.ok(consent, {"consent": True})
    assert story.next == ("plan", -12)


def test_a_merge_leaves_one_date_and_an_erasure_nothing(clinic, story):
    duplicate = Story(clinic)
    story.visit(100, WELL)
    duplicate.plan(40, after_days=28)
    duplicate.contact("no_answer")
    clinic.admin.ok(f"users/patients/{duplicate.id}/merge/", {"into": story.id})
    assert (story.next, duplicate.listed) == (("plan", -12), None)
    duplicate.contact("went")
    assert story.listed["last_contact"]["result"] == "went"
    cursor = clinic.worker.get("sync/pull/", study=clinic.id).json()["cursor"]
    clinic.admin.ok(f"users/patients/{story.id}/erase/")
    assert not CarePlan.objects.exists() and not Contact.objects.exists()
    assert [str(row.pk) for row in FollowUp.objects.all()] == [clinic.patient_id]
    removed = clinic.worker.get("sync/pull/", study=clinic.id, cursor=cursor).json()["removed"]
    assert {"plans", "contacts"} <= {row["list"] for row in removed}


def test_an_upgrade_gives_earlier_patients_a_date(story):
    story.visit(100, SMOKER)
    Visit.objects.update(assessment={"outcome": "advise", "reasons": [], "next_steps": []})
    FollowUp.objects.all().delete()
    call_command("migrate", verbosity=0)
    assert story.next == ("screening", -9)


def test_a_phone_hears_of_a_new_date_in_the_patients_row(clinic, story):
    cursor = clinic.worker.get("sync/pull/", study=clinic.id).json()["cursor"]
    plan = story.plan(after_days=28)
    page = clinic.worker.get("sync/pull/", study=clinic.id, cursor=cursor).json()
    assert [row["follow_up"]["due_on"] for row in page["patients"]] == [plan["next_visit_on"]]
    assert page["plans"] == [plan]


def test_the_list_keeps_to_places_and_puts_urgent_patients_first(clinic):
    district = clinic.add_place("District")
    east, west = clinic.add_place("East", district), clinic.add_place("West")
    late, urgent, away = (Story(clinic, place_id=place) for place in (east, east, west))
    for story, days_ago, answers in [(late, 15, RAISED), (urgent, 9, URGENT), (away, 20, RAISED)]:
        story.visit(days_ago, answers)

    def listed(by, **query):
        return [row["patient"] for row in by.list("care/due/", study=clinic.id, **query)]

    assert listed(clinic.admin) == [urgent.id, late.id, away.id]
    assert listed(clinic.admin, limit=2, page=2) == [away.id]
    assert listed(clinic.admin, place=district) == [urgent.id, late.id]
    clinic.give_places(clinic.worker, west)
    assert listed(clinic.worker) == [away.id]
    assert clinic.worker.get("care/due/", study=clinic.id, place=east).status_code == 404


def test_a_contact_and_its_undoing_are_accepted_after_the_patient_moved_away(clinic):
    east, west = clinic.add_place("East"), clinic.add_place("West")
    story = Story(clinic, place_id=east)
    clinic.give_places(clinic.worker, east)
    clinic.move(story.id, west)
    anothers = clinic.admin.ok("care/contacts/", story.contact_body("went"))["id"]
    clinic.worker.ok(f"care/contacts/{story.contact('died')}/undo/")
    assert story.next[0] == "unscreened"
    assert clinic.worker.post(f"care/contacts/{anothers}/undo/").status_code == 404
    assert clinic.worker.list("care/contacts/") == []
