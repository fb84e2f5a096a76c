from django.urls import path

from care.api import contacts, due, patient_list, plans, records, referrals, worklist

urlpatterns = [
    path("care/due/", due.Due.as_view()),
    path("care/plans/", plans.Plans.as_view()),
    path("care/medicines/", plans.Medicines.as_view()),
    path("care/contacts/", contacts.Contacts.as_view()),
    path("care/contacts/<uuid:id>/undo/", contacts.UndoContact.as_view()),
    path("diagnostics/referrals/", referrals.Referrals.as_view()),
    path("diagnostics/referrals/<uuid:id>/close/", referrals.CloseReferral.as_view()),
    path("diagnostics/referrals/<uuid:id>/reopen/", referrals.ReopenReferral.as_view()),
    path("diagnostics/worklist/", worklist.WorklistItems.as_view()),
    path("users/patients/search/", patient_list.FindPatients.as_view()),
    path("users/patients/<uuid:id>/merge/", records.Merge.as_view()),
    path("users/patients/<uuid:id>/erase/", records.Erase.as_view()),
]
