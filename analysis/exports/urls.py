from django.urls import path

from analysis.exports.api import export_view
from analysis.exports.services import Format

urlpatterns = [
    path("exports/measurements.csv", export_view(Format.CSV).as_view()),
    path("exports/dictionary.csv", export_view(Format.DICTIONARY).as_view()),
    path("exports/recordings.zip", export_view(Format.ZIP).as_view()),
    path("exports/fhir/", export_view(Format.FHIR).as_view()),
]
