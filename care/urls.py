from django.urls import path

from care.api import patient_list, records, referrals, worklist

urlpatterns = [
    path("diagnostics/referrals/", referrals.Referrals.as_view()),
    path("diagnostics/referrals/<uuid:id>/close/", referrals.CloseReferral.as_view()),
    path("diagnostics/worklist/", worklist.WorklistItems.as_view()),
    path("users/patients/search/", patient_list.FindPatients.as_view()),
    path("users/patients/<uuid:id>/merge/", records.Merge.as_view()),
    path("users/patients/<uuid:id>/erase/", records.Erase.as_view()),
]
