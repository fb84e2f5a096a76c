"""How a study's field work is going, for its admins. Counts only: nothing here names a patient."""

import math
from collections import Counter
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from typing import Any
from uuid import UUID

from django.db.models import Count, Min, Q, QuerySet
from django.db.models.functions import TruncDate

from analysis.models import Diagnosis, Result, Visit
from analysis.models.jobs import PENDING
from care.models import Referral
from measurements.models import Finding, Measurement
from reports.services.indicators.histories import real_referrals, screenings
from screening import kinds
from screening.outcome import Outcome
from screening.result import Status
from users import access
from users.models import ADMINS, STAFF, Device, Patient, Sex, Study, User

#: Each band's name, by the age that it starts at. The WHO charts run from 40 to 74.
AGE_BANDS = {0: "Under 40", 40: "40–49", 50: "50–59", 60: "60–69", 70: "70 and over"}
#: The first of these spans, in days, that gives few enough bars to read is used.
SPANS_DAYS, MOST_SPANS = (1, 7, 28, 91, 364), 31
#: For a 95% interval.
Z = 1.96
NOT_DIAGNOSED = (Finding.HEALTHY, Finding.UNDETERMINED)


@dataclass(frozen=True)
class Span:
    """Patients in the days from `start`. One who comes back in another span counts there too."""

    start: date
    counts: dict[str, int]


@dataclass(frozen=True)
class Outcomes:
    sex: str
    ages: str
    counts: dict[str, int]


@dataclass(frozen=True)
class RetakeRate:
    name: str
    recordings: int
    retakes: int

    @property
    def rate(self) -> float:
        return self.retakes / self.recordings

    @property
    def interval(self) -> tuple[float, float]:
        """Wilson's, so that two poor recordings of three do not look like a finding."""
        n = self.recordings
        middle = (self.retakes + Z**2 / 2) / (n + Z**2)
        half = Z * math.sqrt(self.retakes * (1 - self.rate) + Z**2 / 4) / (n + Z**2)
        return max(middle - half, 0), min(middle + half, 1)


@dataclass(frozen=True)
class Backlog:
    waiting: int
    oldest_at: datetime | None
    #: Old recordings that are being analysed again, at a lower priority than new ones.
    reanalysing: int
    failed: int


@dataclass(frozen=True)
class Dashboard:
    enrolled: int
    #: Patients screened, referred, seen and diagnosed in the period.
    totals: dict[str, int]
    span_days: int
    spans: list[Span]
    #: Each patient's latest outcome in the period.
    outcomes: list[Outcomes]
    retakes_by_worker: list[RetakeRate]
    retakes_by_phone: list[RetakeRate]
    phones: list[Device]
    backlog: Backlog


def of_study(*, by: User, study_id: UUID, days: int | None = None) -> Dashboard:
    """The last `days` days, in the study's time zone, or the whole study."""
    access.require(by, study_id, ADMINS)
    study = Study.objects.find(by, study_id)
    first_day = study.today() - timedelta(days=days - 1) if days else None

    def rows(table: Any) -> Any:
        return table.objects.visible_to(by).filter(study_id=study_id)

    def within(chosen: Any, column: str) -> Any:
        dated = chosen.annotate(day=TruncDate(column, tzinfo=study.zone))
        return dated.filter(day__gte=first_day) if first_day else dated

    visits = within(screenings(rows(Visit)), "screened_at")
    stages = {
        "screened": visits,
        "referred": within(real_referrals(rows(Referral)), "referred_at"),
        "seen": within(rows(Referral).filter(status=Referral.Status.SEEN), "closed_at"),
        "diagnosed": within(rows(Diagnosis).exclude(diagnosis__in=NOT_DIAGNOSED), "received_at"),
    }
    patient_days = {
        name: set(chosen.values_list("day", "patient")) for name, chosen in stages.items()
    }
    span_days, spans = _spans(patient_days, first_day, study.today())
    recordings = _recordings(within(rows(Measurement).valid(), "taken_at"))
    return Dashboard(
        enrolled=rows(Patient).unmerged().count(),
        totals={
            name: len({patient for _, patient in pairs}) for name, pairs in patient_days.items()
        },
        span_days=span_days,
        spans=spans,
        outcomes=_outcomes(visits),
        retakes_by_worker=_retake_rates(recordings, "recorded_by__name", "recorded_by__username"),
        retakes_by_phone=_retake_rates(recordings, "device_model"),
        phones=list(phones_of(by, study_id)),
        backlog=_backlog(rows(Result)),
    )


def phones_of(by: User, study_id: UUID) -> QuerySet[Device]:
    """The staff's sign-ins that still work, the longest silent first."""
    staff = Q(user__memberships__study=study_id, user__memberships__role__in=STAFF)
    phones = Device.objects.visible_to(by).live().filter(staff).select_related("user")
    return phones.order_by("last_seen_at")


def _spans(
    patient_days: dict[str, set[tuple[date, UUID]]], first_day: date | None, today: date
) -> tuple[int, list[Span]]:
    """Counted back from today, so that the last span is a whole one."""
    earliest = min((day for pairs in patient_days.values() for day, _ in pairs), default=today)
    length = max((today - (first_day or earliest)).days, 0) + 1
    step = next((days for days in SPANS_DAYS if length <= days * MOST_SPANS), SPANS_DAYS[-1])
    counts = {
        name: Counter(ago for ago, _ in {((today - day).days // step, who) for day, who in pairs})
        for name, pairs in patient_days.items()
    }
    return step, [
        Span(
            today - timedelta(days=min((ago + 1) * step, length) - 1),
            {name: counts[name][ago] for name in patient_days},
        )
        for ago in reversed(range(math.ceil(length / step)))
    ]


def _outcomes(visits: QuerySet[Any]) -> list[Outcomes]:
    columns = ("patient", "patient__sex", "patient__birth_date", "day", "outcome")
    in_order = visits.order_by("screened_at", "received_at")
    latest = {row[0]: row[1:] for row in in_order.values_list(*columns)}
    counts: Counter[tuple[str, int, str]] = Counter()
    for sex, born, day, outcome in latest.values():
        age = Patient(birth_date=born).age_on(day)
        counts[sex, max(start for start in AGE_BANDS if start <= age), outcome] += 1
    return [
        Outcomes(sex, ages, {outcome.value: counts[sex, start, outcome] for outcome in Outcome})
        for sex in Sex.values
        for start, ages in AGE_BANDS.items()
    ]


def _recordings(measurements: QuerySet[Measurement]) -> QuerySet[Measurement]:
    """The recordings whose quality was judged. A failed analysis says nothing about quality."""
    return measurements.filter(
        kind__in=[kind.name for kind in kinds.every() if kind.reader],
        results__current=True,
        results__status__in=[Status.OK, Status.RETAKE, Status.INVALID],
    )


def _retake_rates(recordings: QuerySet[Measurement], *names: str) -> list[RetakeRate]:
    """Grouped by these columns, and named by the first that is filled in. The worst first."""
    poor = Q(results__status__in=[Status.RETAKE, Status.INVALID])
    groups = recordings.values_list(*names).annotate(n=Count("pk"), poor=Count("pk", filter=poor))
    rates = [
        RetakeRate(next(filter(None, named), "Not recorded"), total, retakes)
        for *named, total, retakes in groups
    ]
    return sorted(rates, key=lambda each: (-each.rate, each.name))


def _backlog(results: QuerySet[Result]) -> Backlog:
    new = Q(deferred=False)
    pending = results.filter(status=PENDING).aggregate(
        waiting=Count("pk", filter=new),
        oldest_at=Min("received_at", filter=new),
        reanalysing=Count("pk", filter=~new),
    )
    failed = results.filter(status=Status.FAILED, current=True, measurement__void=None)
    return Backlog(**pending, failed=failed.count())
