"""A kind whose values are all `research` is off until a study asks, and changes no outcome."""

from uuid import uuid4

import pytest

from analysis.models import Result
from harness.support import ROOT
from harness.uploads import RAISED, WELL
from screening import Status, analyze
from screening import result as science
from screening.doppler.simulate import doppler
from screening.outcome import assess
from screening.readers import write_csv
from screening.visit import Entry
from tests.clinic import work


def test_it_is_off_until_chosen_and_never_offered_to_the_first_app(clinic):
    def offered(**query):
        body = clinic.worker.get("sync/definitions/", study=clinic.id, **query).json()
        return [kind["name"] for kind in body["kinds"]]

    assert "doppler" not in offered(version=2)
    clinic.admin.send("patch", f"users/studies/{clinic.id}/", {"kinds": ["pwa", "doppler"]})
    assert offered(version=2) == ["questionnaire", "pwa", "doppler"]
    assert offered() == ["questionnaire", "pwa"]


@pytest.mark.parametrize("answers", [WELL, RAISED])
@pytest.mark.parametrize("status", list(Status))
def test_no_status_changes_the_assessment(answers, status):
    answers = answers | {"age_years": 45, "sex": "female", "country": "IND"}
    form = Entry(answers, analyze("questionnaire", **answers))
    probe = Entry({}, science.Result("doppler", status, "1"))
    assert assess([form, probe]) == assess([form])


def test_a_visit_does_not_wait_for_it_and_only_clinicians_see_its_values(clinic):
    visit = str(uuid4())
    clinic.upload(data=WELL, visit=visit)
    work()
    racing = write_csv(doppler(seed=1, heart_rate_bpm=150))
    id = clinic.upload("doppler", {"carrier_ghz": 24}, racing, visit=visit)
    assert Result.objects.get(measurement=id).status == "pending"
    waiting = clinic.analysis(visit)
    assert (waiting["status"], waiting["outcome"]) == ("done", "low")

    work()
    seen = clinic.analysis(visit, by=clinic.clinician)
    assert (seen["outcome"], seen["reasons"]) == ("low", waiting["reasons"])
    (result,) = (each for each in seen["results"] if each["kind"] == "doppler")
    assert result["values"]["heart_rate_bpm"] == pytest.approx(150, abs=3)
    assert clinic.measurement(id)["result"]["values"] == {}


def test_a_requested_analysis_is_done_once_it_has_every_result(clinic):
    form = clinic.upload(data=WELL)
    work()
    probe = clinic.upload("doppler", content=(ROOT / "examples" / "doppler.csv").read_bytes())
    asked = clinic.worker.ok("diagnostics/run_analysis/", {"measurement_ids": [form, probe]})
    assert asked["status"] == "pending"
    work()
    done = clinic.analysis(asked["id"])
    assert (done["status"], done["outcome"]) == ("done", "low")
