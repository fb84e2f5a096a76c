"""A visit's result page, for one reader."""

from dataclasses import replace
from typing import cast

from django.db.models import Prefetch
from django.utils import timezone

from analysis.evidence import shown_to
from analysis.models import Result, Visit
from analysis.models.visits import VisitQuerySet
from analysis.services import history, visits
from analysis.signals import care_wanted
from screening import page
from screening.visit import Entry
from users.models import Role

READERS = dict.fromkeys(Role, page.Reader.CLINICIAN) | {
    Role.PATIENT: page.Reader.PATIENT,
    Role.HEALTH_WORKER: page.Reader.HEALTH_WORKER,
}


def with_results(rows: VisitQuerySet, *, plots: bool) -> VisitQuerySet:
    """Fetch what `entries_for` needs in a constant number of queries."""
    results = Result.objects.select_related("measurement").defer("features")
    return rows.select_related(
        "patient__home__parent__parent", "study", "requested_by"
    ).prefetch_related(
        Prefetch("results", results if plots else results.defer("detail")), "measurements"
    )


def entries_for(role: Role, visit: Visit) -> list[tuple[Result, Entry]]:
    entries = []
    for result in visits.in_order(visit.results.all()):
        entry = visits.entry_of(visit, result)
        entries.append((result, replace(entry, result=shown_to(role, entry.result))))
    return entries


def care_since(visit: Visit) -> page.Care:
    [(_, care)] = care_wanted.send(Visit, visit=visit)
    return cast(page.Care, care)


def result_page(
    role: Role, visit: Visit, language: str = "en", care: page.Care | None = None
) -> str | None:
    """One self-contained HTML page, or None while the outcome is pending."""
    if (assessment := visit.assessed) is None:
        return None
    entries = [entry for _, entry in entries_for(role, visit)]
    when = timezone.localtime(visit.screened_at, visit.study.zone)
    clinic = visit.patient.home and visit.patient.home.nearest_clinic()
    header = page.Header(
        patient_name=visit.patient.name,
        age_years=visit.patient.age_on(when.date()),
        sex=visit.patient.sex,
        study_name=visit.study.name,
        screened_by=visit.requested_by.display_name,
        when=when,
        reference=str(visit.pk)[:8],
        simulated=visit.study.simulated,
        clinic_name=clinic.name if clinic else "",
        clinic_phone=clinic.phone if clinic else "",
    )
    return page.render(
        entries,
        assessment,
        header=header,
        language=language,
        reader=READERS[role],
        carried=history.from_stored(visit.carried),
        care=care,
    )
