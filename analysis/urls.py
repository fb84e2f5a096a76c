from django.urls import path

from analysis.api import diagnoses, playback, results, training, trends, visits
from analysis.api.instant import instant_view
from screening import kinds

urlpatterns = [
    *(path(f"analyze/{kind.name}/", instant_view(kind).as_view()) for kind in kinds.every()),
    path("diagnostics/view_measurements/", results.Measurements.as_view()),
    path("diagnostics/view_results/", results.Results.as_view()),
    path("diagnostics/reanalyse/", results.Reanalyse.as_view()),
    path("diagnostics/run_analysis/", visits.RunAnalysis.as_view()),
    path("diagnostics/view_analyses/", visits.Visits.as_view()),
    path("diagnostics/add_analysis/", diagnoses.AddDiagnosis.as_view()),
    path("diagnostics/view_clinician_analyses/", diagnoses.Diagnoses.as_view()),
    path("diagnostics/files/<uuid:id>/traces/", playback.Traces.as_view()),
    path("diagnostics/files/<uuid:id>/sound/", playback.Sound.as_view()),
    path("users/patients/<uuid:id>/trends/", trends.Trends.as_view()),
    path("training/recipes/", training.Recipes.as_view()),
    path("training/models/", training.Runs.as_view()),
    path("training/models/<uuid:id>/", training.Run.as_view()),
    path("training/models/<uuid:id>/activate/", training.Activate.as_view()),
    path("training/models/<uuid:id>/roll_back/", training.RollBack.as_view()),
]
