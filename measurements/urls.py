from django.urls import path

from measurements.api import annotations
from measurements.api.uploads import upload_view
from screening import kinds

urlpatterns = [
    *(
        path(f"diagnostics/add_measurement/{kind.name}/clinician/", upload_view(kind).as_view())
        for kind in kinds.every()
    ),
    path("diagnostics/label_measurement/", annotations.LabelMeasurement.as_view()),
    path("diagnostics/view_labels/", annotations.Labels.as_view()),
    path("diagnostics/add_reference/", annotations.AddReference.as_view()),
    path("diagnostics/view_references/", annotations.References.as_view()),
    path("diagnostics/mark_in_error/", annotations.MarkInError.as_view()),
    path("diagnostics/files/<uuid:id>/", annotations.OriginalFile.as_view(), name="original-file"),
]
