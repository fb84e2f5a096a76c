from django.urls import path

from reports.api.dashboard import Dashboard
from reports.api.dhis2 import Dhis2Export, Dhis2IdsView
from reports.api.exports import export_view
from reports.api.indicators import FigurePatients, IndicatorsView
from reports.services.exports.downloads import FORMATS

urlpatterns = [
    path("diagnostics/dashboard/", Dashboard.as_view()),
    path("reports/indicators/", IndicatorsView.as_view()),
    path("reports/patients/", FigurePatients.as_view()),
    path("reports/dhis2/", Dhis2IdsView.as_view()),
    path("exports/dhis2.json", Dhis2Export.as_view()),
    *(path(f"exports/{each.route}", export_view(each).as_view()) for each in FORMATS.values()),
]
