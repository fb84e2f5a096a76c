"""Who needs a clinician, most urgent first.

Each group's query reads one index and stops at the end of the page, and no count goes past
`MOST_COUNTED`, so the cost does not grow with the study.
"""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from itertools import chain, zip_longest
from typing import Any
from uuid import UUID

from django.db.models import (
    Exists,
    OuterRef,
    Prefetch,
    Q,
    QuerySet,
    TextChoices,
    prefetch_related_objects,
)

from analysis.models import Diagnosis, Result, Visit
from care.models import Referral
from care.services.referrals import REFERRING, URGENT, days_given
from measurements.models import Label, Measurement
from screening import kinds
from screening.outcome import Assessment, Outcome
from users import access, audit
from users.models import CLINICAL, Patient, Study, User

MOST_COUNTED = 100


class Group(TextChoices):
    URGENT = "urgent"
    REFERRED = "referred"
    #: Routine referrals only: an urgent one stays urgent.
    OVERDUE = "overdue"
    #: Referrals that ask for nothing else, overdue or not.
    BLOOD_TESTS = "blood_tests", "Blood tests"
    RETAKES = "retakes"
    UNLABELLED = "unlabelled", "To label"


REFERRAL_GROUPS = (Group.URGENT, Group.REFERRED, Group.OVERDUE, Group.BLOOD_TESTS)
#: The groups that concern a patient's care. Labelling serves research, and can wait.
CARE_GROUPS = (*REFERRAL_GROUPS, Group.RETAKES)


@dataclass(frozen=True)
class Item:
    group: Group
    patient: Patient
    since: datetime
    reasons: Sequence[str]
    screened_by: User | None
    referral: Referral | None = None
    measurement: Measurement | None = None
    #: The latest diagnosis since the referral's last visit. None if one is still needed.
    diagnosis: Diagnosis | None = None


@dataclass(frozen=True)
class Part:
    group: Group
    items: list[Item]
    more: bool


class Worklist:
    """One study's worklist, for a clinician or admin, narrowed by any of the filters."""

    def __init__(
        self,
        *,
        by: User,
        study_id: UUID,
        undiagnosed: bool = False,
        sex: str = "",
        screened_by: UUID | None = None,
    ) -> None:
        access.require(by, study_id, CLINICAL)
        self._by = by
        self._rows = _queries(by, study_id, Study.objects.find(by, study_id).today())
        for group, rows in self._rows.items():
            if sex:
                rows = rows.filter(patient__sex=sex)
            if undiagnosed:
                rows = rows.filter(
                    ~_diagnosed_since("raised_at" if group in REFERRAL_GROUPS else "received_at")
                )
            self._rows[group] = rows.filter(_by_worker(group, screened_by)) if screened_by else rows

    def count(self, group: Group) -> int:
        """Up to `MOST_COUNTED`."""
        return self._rows[group].values("pk")[:MOST_COUNTED].count()

    def read(self, groups: Iterable[Group], *, start: int = 0, most: int) -> list[Part]:
        parts = []
        for group in groups:
            rows = list(self._rows[group][start : start + most + 1])
            describe = _referred if group in REFERRAL_GROUPS else _recorded
            parts.append(Part(group, describe(group, rows[:most]), more=len(rows) > most))
        audit.record_read(self._by, "worklist", (i.patient for p in parts for i in p.items))
        return parts

    def next_to_diagnose(self, after: Patient) -> UUID | None:
        """The next referred patient with no diagnosis yet. After the last comes the first."""
        waiting = [
            self._rows[group].filter(~_diagnosed_since()).exclude(patient=after)
            for group in REFERRAL_GROUPS
        ]
        if here := after.referrals.filter(status=Referral.Status.OPEN).first():
            at = REFERRAL_GROUPS.index(_group_of(here))
            onwards = [waiting[at].filter(_listed_after(here)), *waiting[at + 1 :]]
            # An urgent patient who is still waiting comes before any other.
            waiting = [onwards[0], *waiting] if here.urgent else [waiting[0], *onwards, *waiting]
        return _first(waiting, "patient_id")

    def next_to_label(self, after: Measurement) -> UUID | None:
        """The patient's other recordings first, then older ones, then newer ones."""
        rows = self._rows[Group.UNLABELLED].exclude(measurement=after)
        older = rows.filter(received_at__lte=after.received_at)
        return _first([older.filter(patient=after.patient_id), older, rows], "measurement_id")


def _first(choices: Iterable[QuerySet[Any]], column: str) -> UUID | None:
    return next((id for rows in choices for id in rows.values_list(column, flat=True)[:1]), None)


def _queries(by: User, study_id: UUID, today: date) -> dict[Group, QuerySet[Any]]:
    referrals = Referral.objects.visible_to(by).filter(study_id=study_id).open()
    referrals = referrals.select_related("patient__home", "patient__follow_up__last_contact")
    referrals = referrals.order_by("due_on", "raised_at")
    results = Result.objects.visible_to(by).filter(study_id=study_id, patient__withdrawn_at=None)
    results = results.select_related("patient__home", "measurement__recorded_by")
    results = results.defer("features", "detail").order_by("-received_at")
    recordings = [kind.name for kind in kinds.every() if kind.reader]
    labelled = Exists(Label.objects.filter(measurement=OuterRef("measurement")))
    routine = referrals.filter(urgent=False, for_blood_tests=False)
    return {
        # The last to arrive first, so that referrals which nobody closed hide neither today's
        # emergency nor one that synced a week late.
        Group.URGENT: referrals.filter(urgent=True).order_by("-raised_at"),
        Group.REFERRED: routine.filter(due_on__gte=today),
        Group.OVERDUE: routine.filter(due_on__lt=today),
        Group.BLOOD_TESTS: referrals.filter(urgent=False, for_blood_tests=True),
        Group.RETAKES: results.filter(to_retake=True),
        Group.UNLABELLED: results.filter(
            ~labelled, current=True, status="ok", kind__in=recordings, measurement__void=None
        ),
    }


def _group_of(referral: Referral) -> Group:
    if referral.urgent:
        return Group.URGENT
    if referral.for_blood_tests:
        return Group.BLOOD_TESTS
    return Group.OVERDUE if referral.due_on < referral.study.today() else Group.REFERRED


def _listed_after(here: Referral) -> Q:
    if here.urgent:
        return Q(raised_at__lt=here.raised_at)
    return (Q(due_on__gt=here.due_on) | Q(raised_at__gt=here.raised_at)) & Q(
        due_on__gte=here.due_on
    )


def _diagnosed_since(heard_at: str = "raised_at") -> Exists:
    """Whether the patient was diagnosed after the row arrived or a referral's last visit."""
    added = Visit.objects.filter(
        referrals=OuterRef(OuterRef("pk")), received_at__gt=OuterRef("received_at")
    )
    since = Diagnosis.objects.filter(received_at__gte=OuterRef(heard_at))
    return Exists(since.filter(~Exists(added), patient=OuterRef("patient")))


def _by_worker(group: Group, user_id: UUID) -> Q | Exists:
    if group in REFERRAL_GROUPS:
        return Exists(Visit.objects.filter(referrals=OuterRef("pk"), requested_by=user_id))
    return Q(measurement__recorded_by=user_id)


def most_severe(visits: Iterable[Visit]) -> Visit | None:
    """The visit with the most severe outcome, then the fewest days. Of several, the latest."""
    done = sorted(
        (v for v in visits if v.outcome), key=lambda v: (v.screened_at, v.received_at), reverse=True
    )
    return min(done, key=_severity, default=None)


def _severity(visit: Visit) -> tuple[int, int]:
    days = days_given(visit) if visit.outcome in REFERRING else 0
    return list(Outcome).index(Outcome(visit.outcome)), days


def pressing(visits: Iterable[Visit]) -> list[Visit]:
    """The most severe of a referral's visits, and any other that is urgent too."""
    visits = list(visits)
    first = most_severe(visits)
    others = [visit for visit in visits if visit.outcome == URGENT and visit != first]
    return [first, *others] if first else []


def reasons_of(visit: Visit | None) -> list[str]:
    if visit is None or visit.assessment is None:
        return []
    return [note.message for note in Assessment.from_stored(visit.assessment).reasons]


def _reasons_in_turn(visits: Iterable[Visit]) -> list[str]:
    """Each visit's first reason comes first, since a row has room for two."""
    in_turn = chain.from_iterable(zip_longest(*map(reasons_of, visits)))
    return list(dict.fromkeys(filter(None, in_turn)))


def latest_diagnoses(patient_ids: Collection[UUID]) -> dict[UUID, Diagnosis]:
    rows = Diagnosis.objects.filter(patient__in=patient_ids).order_by("received_at")
    return {row.patient_id: row for row in rows}


def _referred(group: Group, referrals: Sequence[Referral]) -> list[Item]:
    visits = Visit.objects.select_related("requested_by", "study").defer(
        "thresholds", "completed", "earlier"
    )
    prefetch_related_objects(referrals, Prefetch("visits", visits))
    diagnoses = latest_diagnoses([referral.patient_id for referral in referrals])
    items = []
    for referral in referrals:
        own = referral.visits.all()
        why, diagnosis = most_severe(own), diagnoses.get(referral.patient_id)
        added_at = max([referral.raised_at, *(visit.received_at for visit in own)])
        items.append(
            Item(
                group,
                referral.patient,
                (why or referral).screened_at,
                _reasons_in_turn(pressing(own)),
                why.requested_by if why else None,
                referral=referral,
                diagnosis=diagnosis if diagnosis and diagnosis.received_at >= added_at else None,
            )
        )
    return items


def _recorded(group: Group, results: Sequence[Result]) -> list[Item]:
    items = []
    for result in results:
        taken, reason = result.measurement, result.unfiltered().reason
        reasons = [kinds.get(result.kind).title, *([reason.message] if reason else [])]
        items.append(
            Item(
                group, result.patient, taken.taken_at, reasons, taken.recorded_by, measurement=taken
            )
        )
    return items
