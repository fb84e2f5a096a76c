"""The server and the phone, held to one list of spellings, scripts and phone numbers."""

import csv
import json
import random
import subprocess
from datetime import date, timedelta
from pathlib import Path

import pytest

from client.phone import bundle
from harness.support import program
from users.models import Patient
from users.search.namesakes import Namesakes, Person

HERE = Path(__file__).parent
with (HERE / "cases.csv").open(encoding="utf-8") as file:
    CASES = list(csv.DictReader(file))
NAMES = [case for case in CASES if case["field"] == "name"]
PERSON = {
    "sex": "female",
    "birth_date": "1970-01-01",
    "phone": "",
    "place": "",
    "record_number": "",
}


def wrong(cases, answers):
    return [c for c, found in zip(cases, answers, strict=True) if found != (c["same"] == "yes")]


def found(clinic, words):
    answer = clinic.worker.ok("users/patients/search/", {"study": clinic.id, "words": words})
    return {row["id"] for row in answer["results"]}


@pytest.mark.both_databases
def test_the_server_finds_each_spelling_and_no_other_name(clinic):
    ids = [clinic.enrol(**{case["field"]: case["stored"]}) for case in CASES]
    answers = [id in found(clinic, case["typed"]) for id, case in zip(ids, CASES, strict=True)]
    assert not wrong(CASES, answers)


def test_the_server_warns_of_each_spelling_and_no_other_name(clinic):
    def is_paired(case):
        Patient.objects.all().delete()
        for name in (case["stored"], case["typed"]):
            clinic.enrol(name=name)
        return bool(clinic.admin.list("users/patients/duplicates/", study=clinic.id))

    assert not wrong(NAMES, map(is_paired, NAMES))


def test_the_phone_gives_the_same_answers(tmp_path):
    for name, content in (bundle.build().files | {"package.json": b'{"type":"module"}'}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_bytes(content)
    # A phone number is a sign of a duplicate only beside the same first name.
    cases = [
        {
            "stored": PERSON | {"name": "Asha Patil", case["field"]: case["stored"]},
            "typed": PERSON | {"name": "Asha Jadhav", case["field"]: case["typed"]},
            "words": case["typed"],
        }
        for case in CASES
    ]
    done = subprocess.run(
        [program("node"), HERE / "phone.js"],
        input=json.dumps({"app": (tmp_path / "app").as_uri(), "cases": cases}),
        capture_output=True,
        encoding="utf-8",
        check=False,
    )
    assert done.returncode == 0, done.stderr
    for job in ("search", "duplicate"):
        assert not wrong(CASES, [answer[job] for answer in json.loads(done.stdout)]), job


@pytest.mark.both_databases
def test_words_narrow_a_search_and_follow_an_edit(clinic):
    village = clinic.add_place("Rāmpur")
    here = clinic.enrol(name="सुनीता देवी", phone="09876500000", place_id=village)
    other = clinic.enrol(name="Sunitha Rao", record_number="0000012")
    assert found(clinic, "suneeta") == {here, other}
    assert found(clinic, "suneeta rampur") == found(clinic, "sunita +91 98765 00000") == {here}
    assert found(clinic, "0000012") == {other}
    assert not found(clinic, "% _ - #")
    edit = {"id": village, "changes": {"name": "Lakshmi Rao"}, "base": {"name": "Sunitha Rao"}}
    clinic.worker.ok(f"users/patients/{other}/edits/", edit)
    assert (found(clinic, "laxmi"), found(clinic, "suneeta")) == ({other}, {here})


def test_the_server_also_reads_chinese_characters(clinic):
    patient = clinic.enrol(name="王伟")
    assert found(clinic, "Wang Wei") == {patient}


def test_namesakes_are_those_that_comparing_every_pair_finds():
    rng = random.Random(1)
    spellings = [case[side] for case in NAMES for side in ("stored", "typed")]
    born = [date(1970, 1, 1) + timedelta(days=rng.randrange(3000)) for _ in spellings]
    people = [Person.of(name, "female", day) for name, day in zip(spellings, born, strict=True)]
    known = Namesakes()
    for at, person in enumerate(people):
        assert set(known.like(person)) == {i for i in range(at) if person.may_be(people[i])}
        known.add(person, at)
