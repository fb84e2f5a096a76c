"""A clinician's consultation, the follow-up list and the list of medicines."""

import re
from datetime import date

import pytest

from analysis.models import Visit
from care.models import CarePlan, Contact
from client.console import treatment
from harness.uploads import RAISED, URGENT, WELL
from tests.care.story import Story
from tests.client.console.pages import browsing, hidden, text
from tests.clinic import ago, work

pytestmark = pytest.mark.both_databases
CHEST_PAIN = {"symptoms": ["chest_pain"]}
PRESSURE = {"systolic_mmhg": "158", "diastolic_mmhg": "96"}


@pytest.fixture
def story(clinic):
    return Story(clinic, name="Simulated Asha", phone="+91 98765-43210")


@pytest.fixture
def console(clinic):
    return browsing(clinic.clinician)


def consult(console, story, times=1, **changes):
    path = f"/patients/{story.id}/plan/"
    form = {"form_id": hidden(console.get(path))["form_id"], "day": story.day(0), "in_days": "28"}
    form |= {"conditions": ["hypertension"], "medicine": ["Listed", "Typed", ""]}
    form |= {"dose": ["", "5 mg", ""], "treats": ["diabetes", "", ""], "listed": ["yes", "", ""]}
    responses = [console.post(path, form | changes) for _ in range(times)]
    work()
    return responses[-1]


def test_one_form_sent_twice_stores_one_reading_and_one_plan_and_ends_the_referral(console, story):
    story.visit(5, RAISED)
    assert consult(console, story, times=2, **PRESSURE).status_code == 303
    assert CarePlan.objects.get().medicines == [{"name": "Typed", "dose": "5 mg", "treats": ""}]
    assert Visit.objects.count() == 2
    assert (story.referral.status, story.next) == ("seen", ("plan", 28))
    page = text(console.get(f"/patients/{story.id}/"))
    assert "Pressure and medicines" in page and "158/96" in page and "Typed 5 mg" in page


def test_an_urgent_reading_at_the_clinic_stays_in_sight(console, story):
    consult(console, story, random_glucose_mmol_l="22")
    assert story.listed["urgent"]


def sheet(console, visit, **query):
    return text(console.get(f"/screenings/{visit}/", query))


@pytest.mark.parametrize("at_clinic", [PRESSURE, {"systolic_mmhg": "124", "diastolic_mmhg": "78"}])
def test_a_treated_patients_sheet_gives_the_plan_and_no_referral(console, story, at_clinic):
    referred = story.visit(0, RAISED)["id"]
    assert "Go to a clinic within 14 days" in sheet(console, referred)
    consult(console, story, **at_clinic)
    day = story.day(-28)
    for visit in Visit.objects.all():
        page = sheet(console, visit.pk)
        assert "Seen at the clinic on" in page and "Typed 5 mg" in page
        assert f"Next visit: {day.day} {day:%b %Y}" in page
        assert "within 14 days" not in page and "Referral slip" not in page
    assert "क्लिनिक में देखा गया" in sheet(console, referred, language="hi")


def test_a_sheet_stays_urgent_until_the_clinic_has_dealt_with_all_of_it(clinic, console, story):
    def is_urgent():
        page = sheet(console, visit)
        assert ("Urgent: get care today" in page) != ("Seen at the clinic" in page)
        return "Urgent: get care today" in page

    story.plan(0)
    visit = story.visit(1, URGENT)["id"]  # It reaches the server after the plan.
    assert is_urgent() and "Amlodipine 5 mg" in sheet(console, visit)
    story.close("lost")
    assert is_urgent()
    story.close("seen")
    assert not is_urgent()
    for data, is_ill in [({"weight_kg": 64}, False), (URGENT, True)]:
        clinic.upload(data=data, patient=story.id, visit=visit, recorded_at=ago(seconds=0))
        work()
        assert is_urgent() == is_ill


def test_an_emergency_that_came_back_leads_over_the_clinics_mild_reading(clinic, console, story):
    visit = story.visit(0, CHEST_PAIN)["id"]
    consult(console, story, systolic_mmhg="150", diastolic_mmhg="95")
    clinic.upload(data=CHEST_PAIN, patient=story.id, visit=visit, recorded_at=ago(seconds=0))
    work()
    page = text(console.get(f"/patients/{story.id}/"))
    assert page.index("Urgent: get care") < page.index("Referred again") < page.index("14 days")
    mild = sheet(console, Visit.objects.exclude(pk=visit).get().pk)
    assert mild.index("Urgent: get care today") < mild.index("14 days")
    assert "Next visit:" not in mild + sheet(console, visit)
    assert "Urgent referral" in text(console.get(f"/studies/{clinic.id}/patients/"))


def own_fields(response):
    names, fields = ("form_id", "referral_shown", "plan_shown", "referral"), hidden(response)
    return {name: fields[name] for name in names if name in fields}


STROKE, VERY_HIGH = {"symptoms": ["stroke_signs"]}, {"systolic_mmhg": 196, "diastolic_mmhg": 118}


@pytest.mark.parametrize(
    ("before", "news", "words"),
    [
        (RAISED, STROKE, "a stroke"),
        (CHEST_PAIN, STROKE, "a stroke"),
        (RAISED, VERY_HIGH, "196/118"),
    ],
)
@pytest.mark.parametrize(("page", "typed"), [("plan/", "in_days=28"), ("", "status=declined")])
def test_a_form_closes_nothing_that_its_page_did_not_show(
    clinic, console, story, before, news, words, page, typed
):
    path = f"/patients/{story.id}/{page}"
    typed = dict([typed.split("=")], day=story.day(0), note="My words")
    story.visit(0, before)
    shown = console.get(path)
    story.visit(0.01, news)  # From a phone that synced late, so it is not the latest visit.
    for _ in range(2):
        shown = console.post(path, own_fields(shown) | typed)
        assert "a new result came" in text(shown) and words in text(shown)
        assert "My words" in shown.text
    assert words in text(console.get(f"/studies/{clinic.id}/"))
    assert (story.referral.status, CarePlan.objects.count()) == ("open", 0)
    fields = own_fields(shown)
    tick = re.search('checkbox" name="referral_shown" value="(.*?)"', shown.text)[1]
    fields["referral_shown"] = [fields["referral_shown"], tick]
    assert console.post(path, fields | typed).status_code == 303
    assert story.referral.status != "open"


@pytest.mark.parametrize("had_a_plan", [False, True])
def test_a_plan_stops_no_medicine_that_its_page_did_not_show(console, story, had_a_plan):
    if had_a_plan:
        story.plan(30)
    path, typed = f"/patients/{story.id}/plan/", {"day": story.day(0), "in_days": "28"}
    shown = console.get(path)
    theirs = story.plan(medicines=[{"name": "Insulin", "dose": "10 units"}])["id"]
    for _ in range(2):
        shown = console.post(path, own_fields(shown) | typed | {"note": "My words"})
        assert "another plan was saved" in text(shown) and "Insulin 10 units" in text(shown)
        assert "My words" in shown.text
    assert str(CarePlan.objects.oldest_first().last().pk) == theirs
    fields = own_fields(shown)
    tick = re.search('checkbox" name="plan_shown" value="(.*?)"', shown.text)[1]
    fields["plan_shown"] = [fields["plan_shown"], tick]
    for _ in range(2):
        assert console.post(path, fields | typed).status_code == 303
    assert CarePlan.objects.count() == 2 + had_a_plan


def test_a_routine_referral_does_not_bring_back_a_treated_emergency(console, story):
    treated = story.visit(0, CHEST_PAIN)["id"]
    consult(console, story)
    later = sheet(console, story.visit(0, VERY_HIGH)["id"])
    assert "within 2 days" in later and "Next visit:" not in later
    page = sheet(console, treated)
    assert "Seen at the clinic" in page and "Urgent" not in page and "Next visit:" not in page


def test_a_reading_alone_is_a_visit_that_moves_the_date_on(console, story):
    story.plan(40, after_days=28)
    normal = {"systolic_mmhg": "124", "diastolic_mmhg": "78"}
    consult(console, story, readings_only="true", day=story.day(2), **normal)
    assert (CarePlan.objects.count(), story.next) == (1, ("screening", 89))


@pytest.mark.parametrize(
    ("wrong", "words"),
    [
        ({"systolic_mmhg": "1580", "diastolic_mmhg": "96"}, "ystolic"),
        ({"systolic_mmhg": "158"}, "both"),
        ({"in_days": ""}, "Choose the next visit"),
        ({"next_visit_on": "2020-01-01"}, "after the consultation"),
        ({"day": "2190-01-01"}, "must be today"),
        ({"dose": ["", "5 mg", "10 mg"]}, "no medicine"),
        ({"readings_only": "true"}, "Enter a pressure"),
    ],
)
def test_a_mistake_saves_nothing_and_keeps_what_was_typed(console, story, wrong, words):
    response = consult(console, story, **wrong)
    assert (response.status_code, CarePlan.objects.count(), Visit.objects.count()) == (400, 0, 0)
    assert words in text(response)
    assert 'value="Typed"' in response.text and 'value="hypertension" checked' in response.text


def test_the_form_starts_from_the_last_plan_even_off_the_list(clinic, console, story):
    listed = {"name": ["Amlodipine", ""], "doses": ["2,5 mg; 5 mg", ""], "treats": ["pressure", ""]}
    assert console.post(f"/studies/{clinic.id}/medicines/", listed).status_code == 303
    story.plan(medicines=[{"name": "Amlodipine", "dose": "5 mg"}, {"name": "<Other>", "dose": "1"}])
    page = console.get(f"/patients/{story.id}/plan/").text
    assert '<option value="2,5 mg">' in page and '<option value="5 mg" selected>' in page
    assert 'value="&lt;Other&gt;"' in page


def test_the_referred_come_before_routine_checks_in_their_place(clinic, console, story):
    story.visit(30, RAISED)
    Story(clinic, name="Simulated Ravi").visit(367, WELL)
    listed = text(console.get(f"/studies/{clinic.id}/due/"))
    assert listed.index("Asha") < listed.index("Ravi")


def test_a_contact_moves_a_patient_to_waiting_and_can_be_undone(clinic, console, story):
    story.visit(20, RAISED)
    urgent = Story(clinic, name="Simulated Ravi", place_id=clinic.add_place("East"))
    urgent.visit(1, URGENT)
    urgent.contact("will_go")
    path = f"/studies/{clinic.id}/due/"
    page = console.get(path)
    assert text(page).index("Ravi") < text(page).index("Asha") and "tel:+919876543210" in page.text
    sent = console.post(f"/patients/{story.id}/contact/", hidden(page) | {"result": "will_go"})
    assert sent["Location"] == path
    assert "Asha" not in text(console.get(path))
    assert "Asha" in text(console.get(path, {"group": "waiting"}))
    urgent.contact("died")
    assert "Reported dead" in text(console.get(f"/studies/{clinic.id}/"))
    undo = f"/contacts/{Contact.objects.get(patient=story.id).pk}/undo/"
    assert console.post(undo, {"back": "//example.org/"})["Location"] == f"/patients/{story.id}/"
    assert "Asha" in text(console.get(path))


def test_a_dose_lasts_until_a_plan_drops_it(clinic, story):
    for days_ago, doses in [(90, ["5"]), (60, ["5"]), (30, ["100"]), (30, ["10"]), (10, [])]:
        story.plan(days_ago, medicines=[{"name": "A", "dose": dose} for dose in doses])
    courses = treatment.courses(clinic.study, CarePlan.objects.oldest_first())
    day = story.day
    assert courses == [("A", "5", day(90), day(30)), ("A", "10", day(30), day(10))]
    assert treatment.chart([], courses, date.max) is None
