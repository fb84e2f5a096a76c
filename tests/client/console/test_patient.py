import io
import wave
from datetime import date
from uuid import uuid4

import pytest

from analysis.models import Diagnosis, Result
from care.models import Referral
from harness.uploads import RAISED, URGENT, WELL, pulse_csv, upload_path
from measurements.models import Label, Reference
from screening.ecg.simulate import ecg
from screening.readers import write_csv
from tests.client.console.pages import browsing, hidden, screened, sound_wav, text
from tests.clinic import ago, refusal, work
from users.models import Patient


@pytest.fixture
def client(clinic):
    return browsing(clinic.admin)


def trends(caller, patient):
    return {trend["name"]: trend for trend in caller.list(f"users/patients/{patient}/trends/")}


def values(trend):
    return [point["value"] for point in trend["series"][0]["points"]]


def test_a_review_sent_twice_is_saved_once_and_a_changed_one_again(clinic, client):
    recording = clinic.upload("pwa", content=pulse_csv())
    clinic.screen(clinic.upload(data=URGENT), recording)
    path = f"/patients/{clinic.patient_id}/"
    form = hidden(client.get(path)) | {"diagnosis": "cvd", "notes": "One\r\ntwo", "status": "seen"}
    form[f"label_{recording}"] = "abnormal"
    assert [client.post(path, form).status_code for _ in range(2)] == [303, 303]
    assert (Diagnosis.objects.get().notes, Label.objects.get().label) == ("One\ntwo", "abnormal")
    assert Referral.objects.get().status == "seen"
    client.post(path, form | {"diagnosis": "hypertension"})
    assert Diagnosis.objects.count() == 2


def test_a_visit_of_small_forms_is_one_section_that_leads_to_each_form(clinic, client):
    history = {name: answer for name, answer in WELL.items() if not name.endswith("_mmhg")}
    first = {"systolic_mmhg": 162, "diastolic_mmhg": 100}
    rested = {"systolic_2_mmhg": 150, "diastolic_2_mmhg": 92}
    visit = str(uuid4())
    forms = [clinic.upload(data=d, visit=visit) for d in ({"symptoms": []}, first, history, rested)]
    work()
    page = client.get(f"/patients/{clinic.patient_id}/")
    assert text(page).count("Before rest: 162/100") == 1
    assert text(page).count("Questionnaire") == 2  # Its section, and the timeline.
    for id in forms:
        assert f'name="measurement_ids" value="{id}"' in page.text
        assert f'/{id}/"' in page.text


def test_a_refused_review_saves_no_part_and_keeps_the_notes(clinic, client):
    path = f"/patients/{screened(clinic, RAISED)}/"
    form = hidden(client.get(path)) | {"notes": "Took a while to type"}
    for wrong in ({"status": "seen"}, {"diagnosis": "cvd", "status": "cancelled"}):
        refused = client.post(path, form | wrong)
        assert (refused.status_code, "Took a while to type" in text(refused)) == (400, True)
    assert (Diagnosis.objects.count(), Referral.objects.get().status) == (0, "open")


def test_a_patient_given_up_as_lost_can_still_be_seen(clinic, client):
    path = f"/patients/{screened(clinic, RAISED)}/"
    for status in ("lost", "seen"):
        client.post(path, hidden(client.get(path)) | {"status": status})
        assert Referral.objects.get().status == status


def test_an_open_referrals_reasons_stay_in_sight_after_a_better_visit(clinic, client):
    old = clinic.upload(data=URGENT, recorded_at=ago(days=3))
    clinic.screen(old)
    clinic.screen(clinic.upload(data=WELL))
    path = f"/patients/{clinic.patient_id}/"
    page = text(client.get(path))
    assert page.index("Urgent: get care today") < page.index("Low risk")
    assert "Low risk" not in text(client.get(path, {"visit": old}))


def test_reference_values_are_checked_in_the_studys_units(clinic, client):
    clinic.admin.send("patch", f"users/studies/{clinic.id}/", {"units": "mg_dl"})
    id = clinic.upload("pwa", content=pulse_csv())
    page, path = client.get(f"/measurements/{id}/"), f"/measurements/{id}/reference/"
    assert "Glucose mg/dL" in text(page)
    form = hidden(page) | {"haemoglobin_g_dl": "12,5", "systolic_mmhg": ""}
    assert "outside 41 to 720" in text(client.post(path, form | {"glucose_mg_dl": "5.5"}))
    for _ in range(2):
        client.post(path, form | {"glucose_mg_dl": "99"})
    assert Reference.objects.get().values == {"haemoglobin_g_dl": 12.5, "glucose_mg_dl": 99}


def test_a_measurement_in_error_is_kept_but_leaves_trends_and_the_referral(clinic, client):
    for days, answers in ((20, WELL), (30, RAISED)):
        clinic.upload(data=answers, recorded_at=ago(days=days))
    clinic.screen(wrong := clinic.upload(data=URGENT))
    assert values(trends(clinic.clinician, clinic.patient_id)["pressure"]) == [150, 112, 210]
    page = text(client.post(f"/measurements/{wrong}/error/", {"reason": "Wrong arm"}, follow=True))
    assert all(words in page for words in ("Wrong arm", "Referral cancelled", "Was urgent"))
    assert values(trends(clinic.clinician, clinic.patient_id)["pressure"]) == [150, 112]


def test_every_result_stays_readable_with_the_models_that_made_it(clinic, client):
    path = f"/measurements/{(id := clinic.upload('pwa', content=pulse_csv()))}/"
    work()
    client.post(f"{path}reanalyse/")
    work()
    page, models = text(client.get(path)), clinic.measurement(id, clinic.admin)["result"]["models"]
    assert "Result 2 Current" in page
    assert models and all(model in page for model in models.values())
    assert "This is result 1" in text(client.get(path, {"result": 1}))
    assert client.get(path, {"result": 3}).status_code == 404


def test_worsening_severity_is_flagged_only_to_those_who_may_see_its_grade(clinic, client):
    def visit(days, systolic, diastolic, bpm):
        cuff = {"systolic_mmhg": systolic, "diastolic_mmhg": diastolic, "cvd_history": True}
        trace = write_csv(ecg(seed=days, heart_rate_bpm=bpm, rate_hz=128))
        clinic.upload("ecg", cuff, trace, patient=patient, recorded_at=ago(days=days))
        work()
        return trends(clinic.clinician, patient)["severity"]

    patient = clinic.patient_id
    visit(30, 134, 80, 62)
    assert visit(20, 100, 56, 108)["worsening"] is False
    severity = visit(10, 96, 52, 112)
    assert (severity["worsening"], severity["grade"]) == (True, "research")
    page = text(client.get(f"/patients/{patient}/"))
    assert "Worsening" in page
    assert "Research estimate: not for decisions" in page
    assert [set(trends(who, patient)) for who in (clinic.worker, clinic.patient)] == [
        {"pressure"}
    ] * 2
    assert clinic.clinician.list("diagnostics/worklist/", study=clinic.id) == []

    latest = Result.objects.latest("received_at")
    latest.summary["models"]["severity_probability"] = "another"
    latest.save()
    severity = trends(clinic.clinician, patient)["severity"]
    assert (len(values(severity)), severity["worsening"]) == (1, False)


def test_the_whole_of_an_ecg_can_be_had_with_its_beats(clinic, client):
    id = clinic.upload("ecg", content=write_csv(ecg(seed=1, heart_rate_bpm=60, duration_s=40)))
    work()
    trace = client.get(f"/measurements/{id}/traces/").json()["ecg"]
    assert len(trace["samples"]) / trace["rate_hz"] == pytest.approx(40, abs=0.1)
    assert len(trace["beats_s"]) == pytest.approx(40, abs=2)


def test_heart_sounds_play_and_can_be_sought(clinic, client):
    path = f"/measurements/{clinic.upload('heart_sound', content=sound_wav())}/sound/"
    whole = client.get(path, headers={"Accept-Encoding": "gzip"}).content
    with wave.open(io.BytesIO(whole)) as sound:
        assert sound.getnframes() / sound.getframerate() == pytest.approx(8, abs=0.1)
    part = client.get(path, headers={"Range": "bytes=100-199"})
    assert (part.status_code, part.content) == (206, whole[100:200])
    assert part["Content-Range"] == f"bytes 100-199/{len(whole)}"
    silent = clinic.upload("pwa", content=pulse_csv())
    assert client.get(f"/measurements/{silent}/sound/").status_code == 404


def test_the_page_for_the_patient_has_no_research_estimates(clinic, client):
    screening = clinic.screen(clinic.upload("pwa", content=pulse_csv()))
    assert "Estimated glucose" in text(client.get(f"/patients/{clinic.patient_id}/"))
    printed = client.get(f"/screenings/{screening}/")
    assert "Heart rate" in printed.text
    assert "Estimated glucose" not in printed.text


def test_two_corrections_of_one_field_are_not_lost_in_silence(clinic, client):
    path = f"/patients/{clinic.patient_id}/edit/"
    mine, theirs = hidden(client.get(path)), hidden(client.get(path))
    client.post(path, theirs | {"phone": "111", "place": "There"})
    clash = client.post(path, mine | {"phone": "222", "place": ""})
    assert "changed this to “111”" in text(clash)
    client.post(path, hidden(clash) | {"phone": "222", "place": ""})
    assert Patient.objects.values_list("phone", "place").get() == ("222", "There")


def test_likely_duplicates_are_offered_and_merged(clinic, client):
    twin = screened(clinic, RAISED, "PATIENT, Simulated", age_years=46)
    clinic.enrol(age_years=20)
    clinic.enrol(sex="male")
    [pair] = clinic.admin.list("users/patients/duplicates/", study=clinic.id)
    assert (pair["older"]["id"], pair["newer"]["id"]) == (clinic.patient_id, twin)
    merge = f"/patients/{twin}/merge/{clinic.patient_id}/"
    assert merge in client.get(f"/studies/{clinic.id}/duplicates/").text
    assert "150/95" in text(client.post(merge, follow=True))
    assert client.get(f"/patients/{twin}/")["Location"] == f"/patients/{clinic.patient_id}/"
    assert clinic.admin.list("users/patients/duplicates/", study=clinic.id) == []


def test_withdrawal_stops_uploads_and_erasure_needs_its_word(clinic, client):
    path = f"/patients/{clinic.patient_id}/"
    client.post(f"{path}consent/", hidden(client.get(f"{path}consent/")))
    assert "Consent was withdrawn" in text(client.get(path))
    late = upload_path("questionnaire"), clinic.body(WELL)
    assert refusal(clinic.worker.post(*late)) == (403, "consent_withdrawn")
    assert client.post(f"{path}erase/", {"word": "yes"}).status_code == 400
    client.post(f"/studies/{clinic.id}/patients/", {"words": "Simulated"})
    client.post(f"{path}erase/", {"word": "Erase "})
    assert (client.get(path).status_code, "search" in client.session) == (404, False)
    assert refusal(clinic.worker.post(*late)) == (410, "erased")


def test_closing_a_referral_names_the_patient_and_can_be_undone(clinic, client):
    patient = screened(clinic, URGENT, name="Simulated <b>Asha</b>")
    path = f"/patients/{patient}/"
    after = client.post(path, hidden(client.get(path)) | {"status": "seen"}, follow=True)
    assert "The urgent referral of Simulated <b>Asha</b> is closed as seen" in text(after)
    undo = f"/referrals/{Referral.objects.get().pk}/reopen/"
    assert undo in after.text
    assert "Undo" not in text(client.post(undo, follow=True))
    assert Referral.objects.get().status == "open"


def test_the_console_and_the_slip_show_the_time_of_screening_in_the_studys_zone(clinic, client):
    clinic.admin.send("patch", f"users/studies/{clinic.id}/", {"time_zone": "Asia/Kolkata"})
    evening = ago(days=6)[:10] + "T20:00:00Z"
    visit = clinic.screen(clinic.upload(data=URGENT, recorded_at=evening))
    shown = text(client.get(f"/patients/{clinic.patient_id}/"))
    day = f"{date.fromisoformat(ago(days=5)[:10]):%d %b %Y}".lstrip("0")
    assert f"Urgent: get care today {day}, 01:30" in shown
    assert "days overdue" in shown
    assert f"{day}, 01:30 IST" in client.get(f"/screenings/{visit}/").text
