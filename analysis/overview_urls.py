from django.urls import path

from analysis.api import overview, patient_list

urlpatterns = [
    path("diagnostics/worklist/", overview.WorklistItems.as_view()),
    path("diagnostics/dashboard/", overview.Dashboard.as_view()),
    path("diagnostics/files/<uuid:id>/traces/", overview.Traces.as_view()),
    path("diagnostics/files/<uuid:id>/sound/", overview.Sound.as_view()),
    path("users/patients/search/", patient_list.FindPatients.as_view()),
    path("users/patients/duplicates/", overview.Duplicates.as_view()),
    path("users/patients/<uuid:id>/trends/", overview.Trends.as_view()),
]
