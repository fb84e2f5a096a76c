"""When a patient, a member or a place moves, remember who had whom.

A phone that is offline learns of a move late, and its work meanwhile must still be accepted.
Call each function before the move, under the study's lock.
"""

from collections.abc import Iterable
from itertools import product
from uuid import UUID

from django.db.models import Q, QuerySet

from users.models import STAFF, Change, Feed, FormerPatient, Membership, Patient, Place

BATCH = 1000


def members_who_see(patient: Patient) -> QuerySet[Membership]:
    """The staff for whom `visible_to` holds this patient."""
    staff = Membership.objects.filter(study_id=patient.study_id, role__in=STAFF)
    if patient.home_id is None:
        return staff.filter(Q(places=None) | Q(user=patient.enrolled_by_id)).distinct()
    above = Place.objects.ids_above([patient.home_id])
    return staff.filter(Q(places=None) | Q(places__in=above)).distinct()


def before_patient_moves(patient: Patient) -> None:
    users = members_who_see(patient).exclude(places=None).values_list("user", flat=True)
    _remember(patient.study_id, product(users, [patient.pk]))


def before_first_places(study_id: UUID, patients: QuerySet[Patient]) -> None:
    """For many patients at once, none of whom has a place."""
    placed = Membership.objects.filter(study_id=study_id).exclude(places=None).values("user")
    _remember(study_id, patients.filter(enrolled_by__in=placed).values_list("enrolled_by", "pk"))


def before_place_moves(place: Place, parent: Place | None) -> None:
    still_above = Place.objects.ids_above([parent.pk] if parent else [])
    no_longer_above = Place.objects.ids_above([place.pk]) - still_above - {place.pk}
    users = Membership.objects.filter(places__in=no_longer_above).values_list("user", flat=True)
    patients = Patient.objects.within([place.pk]).values_list("pk", flat=True)
    _remember(place.study_id, product(set(users), patients))


def before_member_moves(member: Membership, place_ids: Iterable[UUID]) -> None:
    leaving = Patient.objects.visible_to(member.user).filter(study_id=member.study_id)
    leaving = leaving.exclude(home__in=Place.objects.ids_below(place_ids))
    if not member.places.exists():
        # They could see everyone, but had only those whom they pulled or enrolled.
        feed = Feed.objects.filter(study_id=member.study_id, user=member.user).first()
        sent = Change.objects.filter(study_id=member.study_id, pk__lte=feed.position if feed else 0)
        leaving = leaving.filter(Q(pk__in=sent.values("patient_id")) | Q(enrolled_by=member.user))
    _remember(member.study_id, product([member.user_id], leaving.values_list("pk", flat=True)))


def _remember(study_id: UUID, pairs: Iterable[tuple[UUID, UUID]]) -> None:
    rows = (FormerPatient(study_id=study_id, user_id=u, patient_id=p) for u, p in pairs)
    FormerPatient.objects.bulk_create(rows, BATCH)
