"""Work for a record that was merged into one elsewhere is kept, and tells nothing of that one."""

from uuid import uuid4

import pytest

from analysis.models import Diagnosis
from care.models import CarePlan, Contact
from harness.uploads import WELL, upload_path
from measurements.models import Measurement
from tests.care.story import Story
from tests.district import District


@pytest.mark.parametrize("is_pushed", [False, True])
def test_no_answer_or_pull_names_the_record_that_was_kept(db, is_pushed):
    d = District()
    d.give_places(d.clinician, d.north)
    story, kept = Story(d, place_id=d.hill), d.resident(d.lake)
    pulled = d.clinician.get("sync/pull/", study=d.id).json()
    d.admin.ok(f"users/patients/{story.id}/merge/", {"into": kept})

    upload, contact = d.body(WELL, patient=story.id), story.contact_body("no_answer")
    about = {"id": str(uuid4()), "study": d.id, "patient": story.id}
    writes = [
        ("care/plans/", story.plan_body()),
        ("care/contacts/", contact),
        (f"care/contacts/{contact['id']}/undo/", {}),
        ("diagnostics/add_analysis/", about | {"diagnosis": "healthy"}),
        (upload_path("questionnaire"), upload),
        ("diagnostics/run_analysis/", {"id": str(uuid4()), "measurement_ids": [upload["id"]]}),
    ]
    for path, body in writes * 2:
        if is_pushed:
            item = {"id": str(uuid4()), "path": path, "body": body}
            (pushed,) = d.clinician.ok("sync/push/", {"items": [item]})["answers"]
            assert pushed["status"] < 300
            answer = pushed["body"]
        else:
            answer = d.clinician.ok(path, body)
        assert answer.get("patient", story.id) == story.id, path
        pulled = d.clinician.get("sync/pull/", study=d.id, cursor=pulled["cursor"]).json()
        assert kept not in f"{answer}{pulled}", path
        # Or the phone would wait for this work to show in a pull, and send it for ever.
        assert story.id in [row["id"] for row in pulled["removed"]], path
    for table in (CarePlan, Contact, Diagnosis, Measurement):
        assert str(table.objects.get().patient_id) == kept
    assert Contact.objects.get().undone_at
    assert d.admin.ok("care/plans/", story.plan_body())["patient"] == kept


def test_an_edit_cannot_find_the_place_of_the_record_that_was_kept(db):
    d = District()
    patient = d.resident(d.hill)
    d.admin.ok(f"users/patients/{patient}/merge/", {"into": d.resident(d.lake)})
    for guess in ({"place_id": d.lake}, {"place_id": d.south}):
        edit = {"id": str(uuid4()), "base": guess, "changes": guess}
        assert d.worker.post(f"users/patients/{patient}/edits/", edit).status_code == 403
