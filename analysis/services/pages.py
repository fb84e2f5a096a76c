"""A screening's result page, for one reader."""

from dataclasses import replace

from django.db.models import Prefetch
from django.utils import timezone

from analysis.evidence import shown_to
from analysis.models import Prediction, Result
from analysis.models.results import PredictionQuerySet
from analysis.services import predictions
from screening import outcome, page
from screening.visit import Entry
from users.models import Role


def with_results(rows: PredictionQuerySet, *, plots: bool) -> PredictionQuerySet:
    """Fetch what `entries_for` needs in a constant number of queries."""
    results = Result.objects.select_related("measurement").defer("features")
    return rows.select_related("patient", "study", "requested_by").prefetch_related(
        Prefetch("results", results if plots else results.defer("detail")), "measurements"
    )


def entries_for(role: Role, prediction: Prediction) -> list[tuple[Result, Entry]]:
    entries = []
    for result in predictions.in_order(prediction.results.all()):
        entry = predictions.entry_of(prediction, result)
        entries.append((result, replace(entry, result=shown_to(role, entry.result))))
    return entries


def result_page(role: Role, prediction: Prediction, language: str = "en") -> str | None:
    """One self-contained HTML page, or None while the outcome is pending."""
    if prediction.assessment is None:
        return None
    entries = [entry for _, entry in entries_for(role, prediction)]
    taken = [entry.recorded_at for entry in entries if entry.recorded_at]
    when = max(taken, default=timezone.localtime(prediction.received_at))
    header = page.Header(
        patient_name=prediction.patient.name,
        age_years=prediction.patient.age_on(when.date()),
        sex=prediction.patient.sex,
        study_name=prediction.study.name,
        screened_by=prediction.requested_by.display_name,
        when=when,
        reference=str(prediction.pk)[:8],
        simulated=prediction.study.simulated,
    )
    assessment = outcome.Assessment.from_stored(prediction.assessment)
    return page.render(entries, assessment, header=header, language=language)
