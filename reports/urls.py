from django.urls import path

from reports.api.dashboard import Dashboard
from reports.api.exports import export_view
from reports.services.exports.downloads import Format

urlpatterns = [
    path("diagnostics/dashboard/", Dashboard.as_view()),
    path("exports/measurements.csv", export_view(Format.CSV).as_view()),
    path("exports/dictionary.csv", export_view(Format.DICTIONARY).as_view()),
    path("exports/recordings.zip", export_view(Format.ZIP).as_view()),
    path("exports/fhir/", export_view(Format.FHIR).as_view()),
]
