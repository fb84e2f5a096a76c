"""Carrying withdrawals of consent from a database that is replaced into the restored one."""

from collections.abc import Iterable, Iterator
from datetime import datetime
from uuid import UUID

from django.db.models import Case, F, When

from users.models import Patient
from users.services import patients

KEPT = "Patients who withdrew consent since the backup stay withdrawn:"
ABSENT = (
    "These withdrew too, and are not in the backup. A phone that has not heard of it may send "
    "them again. If the console then has a page /patients/ID/, repeat the withdrawal there:"
)


def noted() -> Iterator[tuple[str, str]]:
    """Each patient who has withdrawn, with their study and the time.

    A merged record goes by the one that was kept, since a restore may part them again.
    """
    at = Case(When(merged_into=None, then=F("withdrawn_at")), default="merged_into__withdrawn_at")
    withdrawn = Patient.objects.annotate(at=at).filter(at__isnull=False)
    for patient, study, moment in withdrawn.values_list("pk", "study_id", "at").iterator():
        yield str(patient), f"{study} {moment.isoformat()}"


def repeat(notes: Iterable[tuple[str, str]], studies: set[UUID]) -> list[str]:
    """Withdraw each again, and say by id which were kept and which could not be."""
    kept, absent = [], []
    for id, note in notes:
        study, moment = note.split()
        study_id, at = UUID(study), datetime.fromisoformat(moment)
        line = f"  {id}  withdrew {at:%Y-%m-%d}"
        if Patient.objects.filter(study_id=study_id, pk=id).exists():
            if patients.withdraw_again(study_id=study_id, patient_id=UUID(id), at=at):
                kept.append(line)
        elif study_id in studies:
            absent.append(line)
    lists = ((KEPT, kept), (ABSENT, absent))
    return ["\n".join([heading, *lines]) for heading, lines in lists if lines]
