"""Who may do what in a study, and the lock that every write takes."""

from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from uuid import UUID

from django.db import transaction

from core.errors import Problem, Refusal
from users.models import Change, Patient, PatientData, Role, Study, User


def roles_of(user: User) -> dict[UUID, Role]:
    """The user's role in each of their studies."""
    return {study: Role(role) for study, role in user.memberships.values_list("study", "role")}


def require(user: User, study_id: UUID, roles: Collection[Role]) -> Role:
    """The user's role. A study that they are not in does not exist for them."""
    role = roles_of(user).get(study_id)
    if role is None:
        raise Refusal(Problem.NOT_FOUND)
    if role not in roles:
        raise Refusal(Problem.FORBIDDEN)
    return role


def has_places(user: User, study_id: UUID) -> bool:
    """Whether the user sees only part of the study."""
    return user.memberships.filter(study_id=study_id, places__isnull=False).exists()


def require_anywhere(user: User, roles: Collection[Role]) -> None:
    if not user.memberships.filter(role__in=roles).exists():
        raise Refusal(Problem.FORBIDDEN)


@contextmanager
def locked(study_id: UUID) -> Iterator[Study]:
    """A transaction that holds the study's lock until it commits.

    Writes to one study run one at a time, so a check made inside still holds at commit: an upload
    cannot race an erasure, nor two admins remove each other. Keep slow work outside.
    """
    with transaction.atomic():
        study = Study.objects.select_for_update(no_key=True).filter(pk=study_id).first()
        if study is None:
            raise Refusal(Problem.NOT_FOUND)
        yield study


@contextmanager
def writing(user: User, study_id: UUID, roles: Collection[Role]) -> Iterator[Study]:
    """`locked`, for a user who has one of these roles."""
    with locked(study_id) as study:
        require(user, study_id, roles)
        yield study


def announce(study_id: UUID, rows: Iterable[Patient | PatientData]) -> None:
    """Log that these rows changed or will be deleted, for phones. Needs the study's lock."""
    Change.objects.bulk_create(
        Change(
            study_id=study_id,
            table=str(row._meta.model_name),
            row_id=row.pk,
            patient_id=row.patient_id,
        )
        for row in rows
    )
