from django.urls import path

from users.api import accounts, members, patients, places, roster, studies

urlpatterns = [
    path("auth/login/", accounts.Login.as_view()),
    path("auth/logout/", accounts.Logout.as_view()),
    path("auth/pair/", accounts.Pair.as_view()),
    path("auth/password/", accounts.Password.as_view()),
    path("auth/register/", accounts.Register.as_view()),
    path("users/me/", accounts.Me.as_view()),
    path("users/devices/", accounts.Devices.as_view()),
    path("users/devices/<uuid:id>/", accounts.OneDevice.as_view()),
    path("users/studies/", studies.Studies.as_view()),
    path("users/studies/<uuid:id>/", studies.OneStudy.as_view()),
    path("users/audit/", studies.AuditLog.as_view()),
    path("users/join_requests/", members.JoinRequests.as_view()),
    path("users/join_requests/<uuid:id>/", members.OneJoinRequest.as_view()),
    path("users/join_requests/<uuid:id>/approve/", members.Approval.as_view()),
    path("users/members/", members.Members.as_view()),
    path("users/members/<uuid:id>/", members.OneMember.as_view()),
    path("users/members/<uuid:id>/reset_password/", members.PasswordReset.as_view()),
    path("users/members/<uuid:id>/pairing/", members.Pairing.as_view()),
    path("users/places/", places.Places.as_view()),
    path("users/places/<uuid:id>/", places.OnePlace.as_view()),
    path("users/patients/", patients.Patients.as_view()),
    path("users/patients/<uuid:id>/", patients.OnePatient.as_view()),
    path("users/patients/<uuid:id>/edits/", patients.Edits.as_view()),
    path("users/patients/<uuid:id>/consent/", patients.Consent.as_view()),
    path("users/patients/<uuid:id>/sign_in/", patients.PatientSignIn.as_view()),
    path("users/patients/duplicates/", patients.Duplicates.as_view()),
    path("users/roster/", roster.Roster.as_view()),
    path("users/roster/preview/", roster.RosterPreview.as_view()),
]
