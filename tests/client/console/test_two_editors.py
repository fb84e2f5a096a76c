"""A page that was left open saves only what its user changed on it."""

from html.parser import HTMLParser

import pytest

from reports.services import dhis2
from tests.client.console.pages import browsing, text
from tests.district import District
from users.models import Patient, Place, Question, Study


class OpenForm(HTMLParser):
    """The form of a page that has this field, holding what a browser would send."""

    def __init__(self, client, path, field):
        super().__init__()
        self.client, self.path, self.field = client, path, field
        self.show(client.get(path))

    def show(self, response):
        self.fields, self.inside, self.text = {}, None, text(response)
        self.feed(next(f for f in response.text.split("<form") if f'name="{self.field}"' in f))

    def handle_starttag(self, tag, attrs):
        has = dict(attrs)
        if tag in ("select", "textarea"):
            self.inside = tag, self.fields.setdefault(has["name"], [])
            self.inside[1].append(None)
        elif tag == "option" and ("selected" in has or self.inside[1][-1] is None):
            self.inside[1][-1] = has["value"]
        elif tag == "input" and (has.get("type") != "checkbox" or "checked" in has):
            self.fields.setdefault(has["name"], []).append(has.get("value", "on"))

    def handle_data(self, data):
        if self.inside and self.inside[0] == "textarea":
            self.inside[1][-1], self.inside = data[1:].replace("\n", "\r\n"), None

    def save(self, **typed):
        response = self.client.post(self.path, self.fields | typed)
        if response.status_code != 303:
            self.show(response)
        return response.status_code


@pytest.fixture
def d(db):
    return District()


@pytest.fixture
def pages(d):
    client = browsing(d.admin)
    return lambda path, field, count=2: [OpenForm(client, path, field) for _ in range(count)]


def test_settings_keep_the_changes_of_both(d, pages):
    theirs, mine = pages(f"/studies/{d.id}/settings/", "consent_text")
    changes = {"consent_text": "Theirs.", "units": "mg_dl", "kinds": ["questionnaire", "ecg"]}
    assert theirs.save(refer_systolic_mmhg="150", refer_glucose_mmol_l="7.5", **changes) == 303
    assert mine.save(name="Mine", refer_cholesterol_mmol_l="7", referral_days="0") == 400
    assert mine.save(referral_days="9") == 303
    study = Study.objects.get()
    assert (study.name, study.units, study.referral_days) == ("Mine", "mg_dl", 9)
    assert (study.consent_version, set(study.kinds)) == (2, {"questionnaire", "ecg"})
    limits = {"systolic_mmhg": 150, "glucose_mmol_l": 7.5, "cholesterol_mmol_l": 7}
    assert study.thresholds == {f"refer_{name}": limit for name, limit in limits.items()}


def test_a_clash_saves_nothing_shows_both_and_can_be_overruled(d, pages):
    theirs, mine = pages(f"/studies/{d.id}/settings/", "consent_text")
    theirs.save(consent_text="Theirs.", refer_systolic_mmhg="150", kinds=["questionnaire", "ecg"])
    typed = {"consent_text": "Mine.", "refer_systolic_mmhg": "155", "kinds": ["questionnaire"]}
    assert mine.save(name="Mine", **typed) == 409
    assert mine.text.count("Someone else changed this to") == 3
    assert "“Theirs.”" in mine.text and "“150”" in mine.text
    assert Study.objects.get().name != "Mine"
    assert mine.save() == 303
    study = Study.objects.get()
    assert (study.name, study.kinds) == ("Mine", ["questionnaire"])
    assert study.thresholds == {"refer_systolic_mmhg": 155}
    assert study.consent_texts.latest("version").text == "Mine."


def test_a_place(d, pages):
    theirs, mine, late = pages(f"/places/{d.hill}/", "parent", 3)
    assert theirs.save(parent=d.south, is_clinic="on") == mine.save(name="High hill") == 303
    assert late.save(parent=d.top) == 409 and "this to “South clinic" in late.text
    place = Place.objects.get(pk=d.hill)
    assert (place.name, str(place.parent_id), place.is_clinic) == ("High hill", d.south, True)


def test_a_member(d, pages):
    theirs, mine, late = pages(f"/members/{d.member_id(d.worker)}/", "role", 3)
    assert theirs.save(places=[d.lake]) == mine.save(role="clinician") == 303
    assert late.save(places=[d.hill]) == 409 and "this to “Lake" in late.text
    assert (late.fields["role"], late.fields["places"]) == (["clinician"], [d.hill])
    member = d.worker.user.memberships.get()
    assert (member.role, member.places.get().name) == ("clinician", "Lake")


def test_medicines(d, pages):
    def lines(**doses):
        return {"name": [*doses], "doses": [*doses.values()], "treats": ["pressure"] * len(doses)}

    path = f"/studies/{d.id}/medicines/"
    assert pages(path, "doses", 1)[0].save(**lines(A="1", B="1", C="1")) == 303
    theirs, mine, late = pages(path, "doses", 3)
    assert theirs.save(**lines(A="2", B="1", D="1")) == 303
    assert mine.save(**lines(A="1", B="3", C="1", E="1")) == 303
    assert late.save(**lines(A="4", B="1", C="4")) == 409
    assert "“A” as: 2" in late.text and "removed “C”" in late.text
    assert late.save() == 303
    listed = {medicine.name: "".join(medicine.doses) for medicine in d.study.medicines.all()}
    assert listed == {"A": "4", "B": "3", "C": "4", "D": "1", "E": "1"}


def test_a_question_keeps_the_choices_that_each_added(d, pages):
    (new,) = pages(f"/studies/{d.id}/questions/", "label", 1)
    new.save(type="choice", label="Fuel?", choice_0_label="Wood", choice_1_label="Gas")
    theirs, mine, late = pages(f"/questions/{Question.objects.get().pk}/", "label", 3)
    assert theirs.save(label="Which fuel?", choice_2_label="Coal", choice_0_retired="on") == 303
    assert mine.save(choice_2_label="Dung", choice_1_label="LPG") == 303
    assert late.save(choice_1_label="Biogas", choice_2_label="Oil") == 409
    assert "“LPG”" in late.text and late.fields["choice_4_label"] == ["Oil"]
    question = Question.objects.get()
    offered = [choice["label"] for choice in question.choices if not choice["retired"]]
    assert (question.label, offered) == ("Which fuel?", ["LPG", "Coal", "Dung"])


def test_dhis2_ids(d, pages):
    theirs, mine = pages(f"/studies/{d.id}/exports/dhis2/", "org_unit")
    assert theirs.save(**{f"org_units.{d.hill}": "H" * 11}) == mine.save(org_unit="S" * 11) == 303
    ids = dhis2.ids_of(by=d.admin.user, study_id=d.study.pk)
    assert (ids.org_unit, ids.org_units) == ("S" * 11, {d.hill: "H" * 11})


def test_a_patients_details(d, pages):
    theirs, mine, late = pages(f"/patients/{d.patient_id}/edit/", "sex", 3)
    assert theirs.save(phone="1") == mine.save(name="Mine") == 303
    assert late.save(phone="2") == 409 and late.save() == 303
    assert Patient.objects.values_list("name", "phone").get() == ("Mine", "2")
