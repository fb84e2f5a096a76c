from pymedserver.prepared import Prepared
from users.models import Patient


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
