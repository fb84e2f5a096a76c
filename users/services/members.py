"""Joining a study, and what its admin may do to its members."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from uuid import UUID

from core.errors import Problem, Refusal, invalid
from users import access, audit
from users.models import ADMINS, STAFF, JoinRequest, Membership, Patient, Place, Role, Study, User
from users.search import fold
from users.services import accounts, devices, moves, places


@dataclass(frozen=True)
class Credentials:
    username: str
    password: str


def ask_to_join(*, by: User, join_code: str, role: Role) -> JoinRequest:
    study = Study.objects.filter(join_code=fold(join_code).replace(" ", "").upper()).first()
    if study is None:
        raise invalid("join_code", "No study has this code. Ask its admin.")
    # Staff made a patient's sign-in and saw its password, so it must never gain more rights.
    if by.memberships.filter(role=Role.PATIENT).exists():
        raise Refusal(Problem.FORBIDDEN, "A patient's sign-in cannot join as staff.")
    with access.locked(study.pk):
        if study.memberships.filter(user=by).exists():
            raise Refusal(Problem.WRONG_STATE, "You are already in this study.")
        request, _ = study.join_requests.update_or_create(user=by, defaults={"role": role})
        audit.record(by, "member.asked", study.pk, role=role)
    return request


def approve(
    *, by: User, request_id: UUID, role: Role | None = None, place_ids: Collection[UUID] = ()
) -> Membership:
    study_id = JoinRequest.objects.find(by, request_id).study_id
    with access.writing(by, study_id, ADMINS) as study:
        request = JoinRequest.objects.find(by, request_id)
        member = study.memberships.create(user=request.user, role=role or request.role)
        member.places.set(_places_for(member, place_ids))
        request.delete()
        audit.record(
            by,
            "member.approved",
            study_id,
            user=member.user_id,
            role=member.role,
            places=[*place_ids],
        )
    return member


def decline(*, by: User, request_id: UUID) -> None:
    """By the study's admin, or by whoever asked."""
    request = JoinRequest.objects.find(by, request_id)
    with access.locked(request.study_id):
        audit.record(by, "member.declined", request.study_id, user=request.user_id)
        request.delete()


@contextmanager
def _managing(by: User, member_id: UUID) -> Iterator[Membership]:
    in_my_studies = Membership.objects.filter(study__in=Study.objects.visible_to(by))
    study_id = in_my_studies.filter(pk=member_id).values_list("study", flat=True).first()
    if study_id is None:
        raise Refusal(Problem.NOT_FOUND)
    with access.writing(by, study_id, ADMINS):
        yield Membership.objects.find(by, member_id)


def _require_another_admin(leaving: Membership) -> None:
    if not leaving.study.memberships.filter(role=Role.ADMIN).exclude(pk=leaving.pk).exists():
        raise Refusal(Problem.LAST_ADMIN)


def _places_for(member: Membership, place_ids: Collection[UUID]) -> list[Place]:
    if place_ids and member.role == Role.ADMIN:
        raise invalid("places", "An admin sees the whole study, and cannot be given places.")
    return places.chosen(member.study_id, place_ids, "places")


def change(
    *, by: User, member_id: UUID, role: Role, place_ids: Collection[UUID] | None = None
) -> Membership:
    """Without `place_ids` they keep their places, unless they become an admin."""
    with _managing(by, member_id) as member:
        if member.role not in STAFF or role not in STAFF:
            raise invalid("role", "A patient's sign-in and a staff account cannot be exchanged.")
        if role != Role.ADMIN:
            _require_another_admin(member)
        member.role = role
        member.save(update_fields=["role"])
        had = set(member.places.values_list("pk", flat=True))
        if place_ids is None:
            place_ids = () if role == Role.ADMIN else had
        given = _places_for(member, place_ids)
        if set(place_ids) != had:
            if given:
                moves.before_member_moves(member, place_ids)
            member.places.set(given)
            places.tell_phones(member.study_id)
        audit.record(
            by,
            "member.changed",
            member.study_id,
            user=member.user_id,
            role=role,
            places=[*place_ids],
        )
    return member


def remove(*, by: User, member_id: UUID) -> None:
    with _managing(by, member_id) as member:
        _require_another_admin(member)
        audit.record(by, "member.removed", member.study_id, user=member.user_id)
        if member.role == Role.PATIENT:
            member.user.delete()
        else:
            member.user.pairing_codes.all().delete()
            member.delete()


def _require_admin_of_all(by: User, member: Membership) -> None:
    """Whoever holds a password or pairing code sees every study of that account."""
    administered = {study for study, role in access.roles_of(by).items() if role in ADMINS}
    asked = set(member.user.join_requests.values_list("study", flat=True))
    if not administered >= access.roles_of(member.user).keys() | asked and member.user != by:
        raise Refusal(Problem.SHARED_ACCOUNT)


def reset_password(*, by: User, member_id: UUID) -> Credentials:
    with _managing(by, member_id) as member:
        _require_admin_of_all(by, member)
        return Credentials(member.user.username, accounts.replace_password(by=by, user=member.user))


def start_pairing(*, by: User, member_id: UUID) -> devices.Pairing:
    with _managing(by, member_id) as member:
        _require_admin_of_all(by, member)
        audit.record(by, "pairing.started", member.study_id, user=member.user_id)
        return devices.new_pairing(user=member.user)


def give_patient_sign_in(*, by: User, patient_id: UUID) -> Credentials:
    """A sign-in that sees only this patient's results. Asking again gives a new password.

    Only an admin may ask, or staff could leave themselves a way in for after their removal.
    """
    study_id = Patient.objects.find(by, patient_id).study_id
    with access.writing(by, study_id, ADMINS) as study:
        patient = Patient.objects.unmerged().find(by, patient_id)
        member = patient.sign_ins.first()
        if member is None:
            user = User.objects.create(username=f"patient-{accounts.random_password()[:9]}")
            member = study.memberships.create(user=user, role=Role.PATIENT, patient=patient)
        audit.record_on(by, "patient.given_sign_in", patient)
        return Credentials(member.user.username, accounts.replace_password(by=by, user=member.user))
