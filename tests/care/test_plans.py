"""Recording plans and contacts, and what a plan adds to the patient's history."""

from datetime import datetime, timedelta
from uuid import uuid4

import pytest
from django.utils import timezone

from care.models import CarePlan
from harness.uploads import RAISED, WELL
from tests.care.story import AMLODIPINE, Story
from tests.clinic import ago, refusal

CUFF = {"systolic_mmhg": 122, "diastolic_mmhg": 76}
LOW_SUGAR = CUFF | {"random_glucose_mmol_l": 3.5}
DIABETIC = {"conditions": ["diabetes"], "medicines": [{"name": "Tablet", "dose": "1"}]}


@pytest.fixture
def story(clinic):
    return Story(clinic)


def test_a_replay_succeeds_and_other_content_under_the_id_does_not(clinic, story):
    for path, body, other in [
        ("care/plans/", story.plan_body(), {"conditions": ["stroke"]}),
        ("care/contacts/", story.contact_body("went"), {"result": "died"}),
    ]:
        assert [clinic.clinician.post(path, body).status_code for _ in range(2)] == [201, 200]
        assert refusal(clinic.clinician.post(path, body | other)) == (409, "id_conflict")


@pytest.mark.parametrize(
    "wrong",
    [{"conditions": ["gout"]}, {"next_visit_on": "2206-01-01"}, {"medicines": [{"dose": "5 mg"}]}],
)
def test_a_wrong_plan_is_refused_by_its_field(clinic, story, wrong):
    response = clinic.clinician.post("care/plans/", story.plan_body(**wrong))
    assert refusal(response) == (400, "invalid")
    assert next(iter(response.json()["error"]["fields"])).startswith(next(iter(wrong)))


def test_a_contact_from_a_wrong_clock_is_put_at_its_true_time(clinic, story):
    phone_now = timezone.now() - timedelta(days=50)
    body = story.contact_body("went", days_ago=52) | {"sent_at": phone_now.isoformat()}
    taken_at = datetime.fromisoformat(clinic.worker.ok("care/contacts/", body)["taken_at"])
    assert abs(timezone.now() - timedelta(days=2) - taken_at) < timedelta(minutes=1)


def test_the_list_says_what_a_medicine_treats_and_changing_it_alters_no_plan(clinic, story):
    def put(*medicines):
        body = {"study": clinic.id, "medicines": medicines}
        return clinic.clinician.send("put", "care/medicines/", body)

    assert clinic.worker.get("care/medicines/", study=clinic.id).json() == {"medicines": []}
    listed = {"name": "amlodipine", "doses": ["5 mg"], "treats": "pressure"}
    assert put(listed).json() == {"medicines": [listed]}
    assert refusal(put(listed, listed | {"name": "AMLODIPINE"})) == (400, "invalid")
    story.plan(conditions=["diabetes"])
    put()
    plan = CarePlan.objects.get()
    assert plan.medicines == [AMLODIPINE | {"treats": "pressure"}]
    said = {"diabetes": True, "bp_medication": True, "diabetes_medication": False, "in_care": True}
    assert plan.answers == said


def test_a_plan_denies_nothing_that_it_does_not_deal_with(story):
    assert story.plan()["answers"] == {"bp_medication": True, "in_care": True}
    assert story.plan(conditions=[], medicines=[])["answers"] == {}


def test_a_plan_is_history_for_later_visits_and_overrules_earlier_answers(story):
    story.visit(30, WELL)
    story.plan(20, **DIABETIC)
    visit = story.visit(0, LOW_SUGAR)
    assert (visit["outcome"], visit["within_days"]) == ("refer", 2)


def test_a_plan_that_is_entered_late_reaches_the_visits_after_it_only(clinic, story):
    before, after = story.visit(30, LOW_SUGAR), story.visit(5, LOW_SUGAR)
    assert after["outcome"] != "refer"
    story.plan(20, **DIABETIC)
    outcomes = [clinic.analysis(visit["id"])["outcome"] for visit in (before, after)]
    assert outcomes == [before["outcome"], "refer"]


def test_a_mistaken_condition_goes_with_the_plan_that_had_it(story):
    story.plan(20, **DIABETIC)
    story.plan(19)
    assert story.visit(0, LOW_SUGAR)["outcome"] != "refer"


def test_a_patient_who_asks_for_care_reads_the_plan_and_is_not_sent_back(clinic):
    visit = str(uuid4())
    clinic.upload(data=RAISED, visit=visit, recorded_at=ago(days=3))
    story = Story(clinic)
    plan = story.plan(1, after_days=28, patient=clinic.patient_id)
    own = clinic.analysis(visit, by=clinic.patient, care=True)
    assert own["care"] == {
        "seen_on": str(story.day(1)),
        "medicines": ["Amlodipine 5 mg"],
        "next_visit_on": plan["next_visit_on"],
        "emergency_on": None,
    }
    assert "Amlodipine 5 mg" in own["html"] and "within 14 days" not in own["html"]
    as_given = clinic.analysis(visit, by=clinic.patient)
    assert as_given["care"] is None and "within 14 days" in as_given["html"]
