from django.urls import include, path

from analysis.api import care, predictions, records, results, sync
from analysis.api.instant import instant_view
from screening import kinds

urlpatterns = [
    *(path(f"analyze/{kind.name}/", instant_view(kind).as_view()) for kind in kinds.every()),
    path("diagnostics/view_measurements/", results.Measurements.as_view()),
    path("diagnostics/view_results/", results.Results.as_view()),
    path("diagnostics/reanalyse/", results.Reanalyse.as_view()),
    path("diagnostics/run_analysis/", predictions.RunAnalysis.as_view()),
    path("diagnostics/view_analyses/", predictions.Screenings.as_view()),
    path("diagnostics/add_analysis/", care.AddDiagnosis.as_view()),
    path("diagnostics/view_clinician_analyses/", care.Diagnoses.as_view()),
    path("diagnostics/referrals/", care.Referrals.as_view()),
    path("diagnostics/referrals/<uuid:id>/close/", care.CloseReferral.as_view()),
    path("users/patients/<uuid:id>/merge/", records.Merge.as_view()),
    path("users/patients/<uuid:id>/erase/", records.Erase.as_view()),
    path("sync/pull/", sync.PullChanges.as_view()),
    path("sync/definitions/", sync.Definitions.as_view()),
    path("", include("analysis.overview_urls")),
    path("", include("analysis.training.urls")),
    path("", include("analysis.exports.urls")),
]
