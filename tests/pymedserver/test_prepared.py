from concurrent.futures import ThreadPoolExecutor
from uuid import uuid4

import pytest
from django.db import IntegrityError, connection, transaction

from pymedserver.prepared import Prepared, insert, inserts_together, update
from users.models import AuditEvent, Patient

HOSTILE = "%s'); DROP TABLE users_patient; --"


@Prepared
def women_named(study_id, name):
    return Patient.objects.filter(study_id=study_id, name=name, sex="female").select_related(
        "study"
    )


def test_each_call_takes_its_own_values_and_sees_the_present_rows(
    clinic, elsewhere, django_assert_num_queries
):
    assert women_named(clinic.study.pk, "x' OR ''='") == []
    wanted = [study.enrol(name="x' OR ''='") for study in (clinic, elsewhere)]
    with django_assert_num_queries(2):
        found = [women_named.first(study.study.pk, "x' OR ''='") for study in (clinic, elsewhere)]
        assert [patient.study.name for patient in found] == ["The first study", "The second study"]
    assert [str(patient.pk) for patient in found] == wanted


def test_threads_never_get_each_others_rows(committing, clinic):
    ids = {name: clinic.enrol(name=name) for name in "abcd"}

    def ask(name):
        try:
            return {str(women_named.first(clinic.study.pk, name).pk) for _ in range(200)}
        finally:
            connection.close()

    with ThreadPoolExecutor(len(ids)) as pool:
        assert list(pool.map(ask, ids)) == [{id} for id in ids.values()]


def event(**columns):
    return AuditEvent(action=HOSTILE, detail={"text": [HOSTILE, None]}, **columns)


def test_held_inserts_are_stored_as_save_would_and_before_any_other_query(db):
    saved, first, second = (event() for _ in range(3))
    saved.save()
    with inserts_together():
        insert(first)
        assert AuditEvent.objects.count() == 2
        insert(second)
    for row in (saved, first, second):
        stored = AuditEvent.objects.values().get(pk=row.pk)
        assert stored == {name: getattr(row, name) for name in stored}


def test_held_inserts_fail_as_one(db):
    taken = uuid4()
    with pytest.raises(IntegrityError), transaction.atomic(), inserts_together():
        for row in (event(), event(id=taken), event(id=taken)):
            insert(row)
    with pytest.raises(KeyError), inserts_together():
        insert(event())
        raise KeyError
    assert not AuditEvent.objects.exists()


def test_an_update_changes_only_the_rows_that_match_in_full(clinic):
    id = clinic.enrol(name="before")
    assert update(Patient, {"id": id, "name": "other"}, place="lost") == 0
    assert update(Patient, {"id": id, "name": "before"}, name=HOSTILE) == 1
    assert [str(patient.pk) for patient in Patient.objects.filter(name=HOSTILE)] == [id]
    assert not Patient.objects.filter(place="lost").exists()
