"""One visit has one outcome, in any order of arrival, and the patient is remembered."""

from datetime import UTC, datetime, timedelta
from itertools import permutations
from uuid import uuid4

import pytest
from django.utils import timezone

from harness.support import ROOT
from harness.uploads import WELL, upload_path
from tests.clinic import ago, refusal, work

pytestmark = pytest.mark.both_databases
CUFF = ("systolic_mmhg", "diastolic_mmhg")
NO_CUFF = {name: answer for name, answer in WELL.items() if name not in CUFF}


def cuff(systolic, diastolic, reading=""):
    return {f"systolic{reading}_mmhg": systolic, f"diastolic{reading}_mmhg": diastolic}


def example(name):
    return (ROOT / "examples" / name).read_bytes()


def visit_of(clinic, data, **options):
    """The id of a new, finished visit of one questionnaire."""
    clinic.upload(data=data, visit=(id := str(uuid4())), **options)
    work()
    return id


def referrals(clinic, patient=None):
    return clinic.worker.list("diagnostics/referrals/", patient_ids=patient or clinic.patient_id)


def test_a_rested_reading_leaves_one_outcome_and_no_referral_in_any_order(clinic):
    forms = [cuff(162, 100), NO_CUFF, cuff(116, 76, "_2")]
    for order in permutations(range(3)):
        patient, id, start = clinic.enrol(), str(uuid4()), timezone.now() - timedelta(hours=1)
        for step in order:
            at = (start + timedelta(minutes=3 * step)).isoformat()
            clinic.upload(data=forms[step], visit=id, patient=patient, recorded_at=at)
            work()
        [visit] = clinic.worker.list("diagnostics/view_analyses/", patient_ids=patient)
        assert (visit["id"], visit["status"], visit["outcome"]) == (id, "done", "low")
        assert datetime.fromisoformat(visit["screened_at"]) == start
        assert visit["html"].count("Questionnaire</h2>") == 1
        assert "Before rest: 162/100" in visit["html"]
        assert [row["status"] for row in referrals(clinic, patient)] in ([], ["cancelled"])
        last = clinic.measurement(visit["results"][-1]["measurement_id"])
        assert last["result"]["values"]["pressure_grade"] == "optimal"
        assert "who_2019_chart_pct" in last["result"]["values"]


def test_a_rested_reading_excuses_no_later_pressure(clinic):
    id = visit_of(clinic, WELL | cuff(150, 95) | cuff(116, 76, "_2"), recorded_at=ago(hours=3))
    clinic.upload(data=cuff(205, 110), visit=id)
    assert clinic.analysis(id)["outcome"] == "urgent"


@pytest.mark.parametrize("before", [{}, {"symptoms": []}, cuff(150, 95)])
def test_a_rested_reading_that_was_saved_by_itself_excuses_no_later_pressure(clinic, before):
    id = str(uuid4())
    for hours, data in [(3, before), (2, cuff(138, 86, "_2")), (1, cuff(228, 132)), (0, NO_CUFF)]:
        if data:
            clinic.upload(data=data, visit=id, recorded_at=ago(hours=hours))
    work()
    assert clinic.analysis(id)["outcome"] == "urgent"


def test_a_danger_sign_opens_its_referral_before_any_worker_has_run(clinic):
    clinic.upload(data={"symptoms": ["chest_pain"]}, visit=(id := str(uuid4())))
    visit = clinic.analysis(id)
    assert (visit["status"], visit["outcome"], visit["within_days"]) == ("pending", "urgent", 0)
    assert [row["urgent"] for row in referrals(clinic)] == [True]
    work()
    assert clinic.analysis(id)["revision"] > visit["revision"]


@pytest.mark.parametrize("order", list(permutations(range(3))))
def test_a_correction_takes_its_referral_and_its_copy_away_in_any_order(clinic, order):
    id = str(uuid4())
    wrong = clinic.body(WELL | cuff(210, 80), visit=id)
    sends = [
        ("questionnaire", wrong),
        ("ecg", clinic.body(cuff(210, 80), example("ecg.csv"), visit=id)),
        ("questionnaire", clinic.body(WELL | cuff(120, 80), visit=id, replaces=wrong["id"])),
    ]
    for kind, body in (sends[step] for step in order):
        clinic.worker.ok(upload_path(kind), body)
        work()
    assert clinic.analysis(id)["outcome"] == "low"
    assert [row["status"] for row in referrals(clinic)] in ([], ["cancelled"])
    assert clinic.measurement(wrong["id"])["entered_in_error_at"]
    assert clinic.worker.post(upload_path("questionnaire"), wrong).status_code == 200


def test_a_correction_with_no_visit_takes_the_place_of_what_it_replaces(clinic):
    first = clinic.upload(data=WELL | cuff(210, 80))
    id = clinic.screen(first)
    clinic.upload(data=WELL | cuff(150, 80), replaces=first)
    work()
    assert clinic.analysis(id)["within_days"] == 14
    assert [(row["status"], row["urgent"]) for row in referrals(clinic)] == [("open", False)]


def test_a_visit_that_refers_again_takes_back_its_referral(clinic):
    id = visit_of(clinic, WELL | cuff(150, 95))
    for data in cuff(116, 76, "_2"), {"random_glucose_mg_dl": 250}:
        clinic.upload(data=data, visit=id)
        work()
    assert [row["status"] for row in referrals(clinic)] == ["open"]


def test_a_visit_or_correction_cannot_reach_another_patient_or_itself(clinic, elsewhere):
    def sent(**metadata):
        return clinic.worker.post(upload_path("questionnaire"), clinic.body(WELL, **metadata))

    other, foreign = clinic.enrol(), elsewhere.upload(data=WELL)
    assert refusal(sent(visit=visit_of(clinic, WELL, patient=other))) == (409, "id_conflict")
    assert sent(replaces=clinic.upload(data=WELL, patient=other)).status_code == 400
    assert sent(replaces=foreign).status_code == 201
    assert not elsewhere.measurement(foreign)["entered_in_error_at"]
    second = clinic.body(WELL)
    second["metadata"]["replaces"] = clinic.upload(data=WELL, replaces=second["id"])
    assert clinic.worker.post(upload_path("questionnaire"), second).status_code == 400


def test_a_refused_upload_says_what_its_other_answers_call_for(clinic):
    body = clinic.body({"symptoms": ["chest_pain"], "height_cm": 1.7})
    error = clinic.worker.post(upload_path("questionnaire"), body).json()["error"]
    assert "height_cm" in error["message"]
    assert "Urgent: get care today" in error["message"]


def test_a_poor_take_hides_no_good_one(clinic):
    id = visit_of(clinic, WELL)
    flat = "time,ppg\n" + "".join(f"{n / 30:.3f},{n * 7919 % 13}\n" for n in range(150))
    for content in example("pulse.csv"), flat.encode():
        clinic.upload("pwa", content=content, visit=id)
    work()
    visit = clinic.analysis(id)
    assert sorted(row["status"] for row in visit["results"]) == ["ok", "ok", "retake"]
    assert "retake" not in [reason["code"] for reason in visit["reasons"]]
    assert "record this again" not in visit["html"]


def test_a_velocity_takes_the_height_that_arrives_after_it(clinic):
    probes = clinic.upload("pwv", content=example("probes.csv"), visit=(id := str(uuid4())))
    work()
    assert "pwv_ear_toe_m_s" not in clinic.measurement(probes)["result"]["values"]
    clinic.upload(data={"height_cm": 170}, visit=id)
    work()
    assert "pwv_ear_toe_m_s" in clinic.measurement(probes)["result"]["values"]


@pytest.mark.parametrize(("days", "outcome"), [(60, "urgent"), (280, "refer")])
@pytest.mark.parametrize("comes_late", [False, True])
def test_a_pregnancy_is_remembered_for_nine_months(clinic, days, outcome, comes_late):
    visits = [({"pregnant": True, "smoker": False}, ago(days=days)), (cuff(150, 96), ago(hours=1))]
    ids = [visit_of(clinic, data, recorded_at=at) for data, at in visits[:: 1 - 2 * comes_late]]
    visit = clinic.analysis(ids[1 - comes_late])
    assert visit["outcome"] == outcome
    assert ("Pregnant: Yes" in visit["html"]) == (outcome == "urgent")
    assert "Carried over from earlier visits" in visit["html"]
    assert visit["carried"]["smoker"]["value"] is False


def test_history_stands_until_it_is_changed_or_found_wrong(clinic):
    wrong = clinic.upload(data={"diabetes": True}, recorded_at=ago(days=200))
    id = visit_of(
        clinic, {k: v for k, v in WELL.items() if k != "diabetes"}, recorded_at=ago(days=9)
    )
    assert clinic.analysis(id)["outcome"] == "refer"
    assert clinic.analysis(visit_of(clinic, WELL | {"diabetes": False}))["outcome"] == "low"
    clinic.upload(data={"diabetes": False}, replaces=wrong, recorded_at=ago(days=200))
    work()
    assert clinic.analysis(id)["outcome"] == "low"
    assert [row["status"] for row in referrals(clinic)] == ["cancelled"]


@pytest.mark.parametrize(("zone", "later"), [("Asia/Kolkata", 1), ("America/Lima", 0)])
def test_a_late_sync_is_due_from_its_day_of_screening_in_the_studys_zone(clinic, zone, later):
    assert clinic.admin.send("patch", f"users/studies/{clinic.id}/", {"time_zone": zone}).json()
    day = timezone.now().date() - timedelta(days=6)
    at = datetime(day.year, day.month, day.day, 20, tzinfo=UTC)
    id = visit_of(clinic, cuff(214, 126), recorded_at=at.isoformat())
    [referral] = referrals(clinic)
    assert referral["due_on"] == str(day + timedelta(days=later))
    [item] = clinic.clinician.list("diagnostics/worklist/", study=clinic.id)
    assert datetime.fromisoformat(item["since"]) == at
    assert ("01:30 IST" if later else "15:00") in clinic.analysis(id)["html"]


def test_a_study_chooses_its_kinds_and_still_accepts_the_others(clinic):
    def offered(**query):
        body = clinic.worker.get("sync/definitions/", study=clinic.id, **query).json()
        return [kind["name"] for kind in body["kinds"]]

    assert offered() == ["questionnaire", "pwa", "pwv", "ecg", "heart_sound"]
    study = clinic.admin.send("patch", f"users/studies/{clinic.id}/", {"kinds": ["pwa"]}).json()
    assert offered() == offered(version=2) == study["kinds"] == ["questionnaire", "pwa"]
    assert clinic.upload("ecg", content=example("ecg.csv"))


@pytest.mark.parametrize("wrong", [{"time_zone": "../IST"}, {"emergency_phone": "call 108"}])
def test_a_setting_that_cannot_work_is_refused(clinic, wrong):
    error = clinic.admin.send("patch", f"users/studies/{clinic.id}/", wrong).json()["error"]
    assert list(error["fields"]) == list(wrong)
