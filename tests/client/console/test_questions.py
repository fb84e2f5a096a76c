"""A study's own questions, from the admin's form to the patient's page."""

from uuid import uuid4

import pytest

from harness.uploads import RAISED, upload_path
from tests.client.console.pages import browsing, hidden, text
from tests.clinic import work

FUEL = {"type": "choice", "label": "Cooking fuel", "label_hi": "खाना पकाने का ईंधन"}
FUEL |= {"choice_0_label": "Wood", "choice_0_label_hi": "लकड़ी", "choice_1_label": "Gas"}
FUEL |= {"choice_2_label": "Unknown"}
WALK = {"type": "number", "label": "Walk to the clinic", "unit": "min", "low": "0", "high": "600"}
WORK = {"type": "text", "label": "काम"}
ANSWERS = {"own_cooking_fuel": "unknown", "own_walk_to_the_clinic": 300}
ANSWERS |= {"own_question": "<b>=Farmer</b>"}


@pytest.fixture
def client(clinic):
    client = browsing(clinic.admin)
    for form in FUEL, WALK, WORK:
        sent = form | {"id": uuid4()}
        for _ in range(2):
            assert client.post(f"/studies/{clinic.id}/questions/", sent).status_code == 303
    return client


def asked(clinic):
    body = clinic.worker.get("sync/definitions/", study=clinic.id, version=2).json()
    return {question["name"]: question for question in body["questions"]}


def change(clinic, client, name, form):
    path = f"/questions/{clinic.study.questions.get(name=name).pk}/"
    return client.post(path, hidden(client.get(path)) | form)


def test_answers_reach_the_patients_page_as_text_and_change_no_outcome(clinic, client):
    assert list(asked(clinic)) == list(ANSWERS)
    assert asked(clinic)["own_cooking_fuel"]["choice_words"]["wood"]["hi"] == "लकड़ी"
    id = clinic.upload(data=RAISED | ANSWERS, visit=(visit := str(uuid4())))
    plain = clinic.screen(clinic.upload(data=RAISED, patient=clinic.enrol()))
    assert clinic.analysis(visit)["assessment"] == clinic.analysis(plain)["assessment"]
    assert clinic.measurement(id)["data"].items() >= ANSWERS.items()
    page = client.get(f"/patients/{clinic.patient_id}/")
    for said in "Cooking fuel Unknown", "Walk to the clinic 300 min", "काम <b>=Farmer</b>":
        assert said in text(page)
    assert "<b>=Farmer" not in page.text


def test_a_phone_with_an_old_form_still_uploads_and_no_answer_is_lost(clinic, client):
    clinic.upload(data={"own_cooking_fuel": "wood"})
    reworded = {"choice_0_label": "Firewood", "choice_0_retired": "on", "choice_3_label": "Dung"}
    change(clinic, client, "own_cooking_fuel", FUEL | reworded)
    change(clinic, client, "own_walk_to_the_clinic", WALK | {"high": "120", "unit": "hours"})
    change(clinic, client, "own_question", WORK | {"retired": "on"})
    now = asked(clinic)
    assert [name for name, _ in now["own_cooking_fuel"]["choices"]] == ["gas", "unknown", "dung"]
    assert (now["own_walk_to_the_clinic"]["high"], now["own_question"]["retired"]) == (120, True)
    clinic.upload(data=ANSWERS | {"own_cooking_fuel": "wood"})
    work()
    page = text(client.get(f"/patients/{clinic.patient_id}/"))
    assert (page.count("Firewood"), "300 min" in page, "Farmer" in page) == (2, True, True)


@pytest.mark.parametrize(
    "data",
    [{"own_walk_to_the_clinic": 601}, {"own_cooking_fuel": "coal"}, {"own_question": "x" * 501}],
)
def test_an_answer_that_no_form_allowed_is_refused_by_name(clinic, elsewhere, client, data):
    for study in clinic, elsewhere:
        error = study.worker.post(upload_path("questionnaire"), study.body(data)).json()["error"]
        assert list(error["fields"]) == list(data)


@pytest.mark.parametrize(
    ("form", "why"),
    [
        (WALK | {"high": ""}, "Give the lowest and the highest"),
        (WALK | {"low": "nan"}, "Nothing was saved"),
        (FUEL | {"choice_1_label": "wood"}, "Two choices have the same words"),
        ({"type": "choices", "label": "Animals", "choice_0_label": "Goat"}, "Offer 2 to 50"),
    ],
)
def test_a_question_that_cannot_be_answered_is_refused_with_the_form_kept(clinic, form, why):
    page = browsing(clinic.admin).post(f"/studies/{clinic.id}/questions/", form | {"id": uuid4()})
    assert why in text(page)
    assert f'value="{form["label"]}"' in page.text
    assert not asked(clinic)
