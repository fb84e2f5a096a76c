"""Recording what happened when a patient was called or visited."""

from datetime import datetime
from uuid import UUID

from django.utils import timezone

from care.models import Contact
from care.services import follow_up
from core.replay import Stored, content_hash, replay_of, unique_id
from measurements.services.uploads import best_time
from users import access, audit
from users.models import STAFF, User
from users.services import patients


def add_contact(
    *,
    by: User,
    id: UUID,
    study_id: UUID,
    patient_id: UUID,
    recorded_at: datetime,
    result: str,
    sent_at: datetime | None = None,
) -> Stored[Contact]:
    sent = content_hash(about=(study_id, patient_id, recorded_at), result=result)
    with access.writing(by, study_id, STAFF) as study:
        patient = patients.resolve(by, study_id, patient_id)
        if replay := replay_of(Contact, id, sent):
            return replay
        patients.require_consent(patient)
        with unique_id():
            contact = Contact.objects.create(
                id=id,
                study=study,
                patient=patient,
                by=by,
                recorded_at=recorded_at,
                taken_at=best_time(recorded_at, sent_at, timezone.now()),
                result=result,
                content_hash=sent,
            )
        access.announce(study_id, [contact])
        audit.record_on(by, "contact.added", contact)
        follow_up.refresh(study, [patient.pk])
    return Stored(contact, created=True)


def _undoable(by: User, contact_id: UUID) -> Contact:
    """A worker can still undo their own contact with a patient who has left their places."""
    own = Contact.objects.had_by(by).filter(by=by, pk=contact_id).first()
    return own or Contact.objects.find(by, contact_id)


def undo(*, by: User, contact_id: UUID) -> Contact:
    """Take back a mistaken contact. It is kept, and counts for nothing."""
    study_id = _undoable(by, contact_id).study_id
    with access.writing(by, study_id, STAFF) as study:
        contact = _undoable(by, contact_id)
        patients.release_if_unseen(by, contact.patient)
        if contact.undone_at is None:
            contact.undone_at = timezone.now()
            contact.save(update_fields=["undone_at"])
            access.announce(study_id, [contact])
            audit.record_on(by, "contact.undone", contact)
            follow_up.refresh(study, [contact.patient_id])
    return contact
