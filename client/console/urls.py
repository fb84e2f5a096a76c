from typing import Any

from django.urls import URLPattern, path

from client.console.views import (
    account,
    data,
    measurement,
    models,
    patient,
    places,
    questions,
    records,
    study,
    team,
    worklist,
)


def _under(prefix: str, *pages: tuple[str, Any, str]) -> list[URLPattern]:
    return [path(prefix + route, view.as_view(), name=name) for route, view, name in pages]


urlpatterns = [
    *_under(
        "",
        ("", account.Home, "home"),
        ("sign-in/", account.SignIn, "sign-in"),
        ("sign-out/", account.SignOut, "sign-out"),
        ("sign-up/", account.SignUp, "sign-up"),
        ("account/", account.Account, "account"),
        ("account/password/", account.Password, "password"),
        ("join/", account.Join, "join"),
        ("join/<uuid:id>/approve/", team.Approve, "approve"),
        ("join/<uuid:id>/decline/", account.Decline, "decline"),
        ("phones/<uuid:id>/revoke/", account.Revoke, "revoke"),
        ("screenings/<uuid:id>/", patient.ResultPage, "result-page"),
        ("referrals/<uuid:id>/reopen/", patient.ReopenReferral, "reopen-referral"),
        ("questions/<uuid:id>/", questions.OneQuestion, "question"),
        ("studies/new/", study.NewStudy, "new-study"),
        ("measurement.css", models.Stylesheet, "measurement-css"),
    ),
    *_under(
        "studies/<uuid:id>/",
        ("", worklist.WorklistPage, "worklist"),
        ("patients/", worklist.Patients, "patients"),
        ("duplicates/", records.Duplicates, "duplicates"),
        ("roster/", data.Roster, "roster"),
        ("exports/", data.Exports, "exports"),
        ("dashboard/", study.Dashboard, "dashboard"),
        ("settings/", study.Settings, "settings"),
        ("questions/", questions.Questions, "questions"),
        ("audit/", study.AuditLog, "audit"),
        ("places/", places.Places, "places"),
        ("villages/", places.Villages, "villages"),
        ("members/", team.Team, "members"),
        ("join-code/", team.NewJoinCode, "join-code"),
        ("models/", models.Models, "models"),
        ("models/<slug:recipe>/", models.Recipe, "recipe"),
        ("train/", models.Train, "train"),
        ("reanalyse/", models.AnalyseAgain, "reanalyse"),
    ),
    *_under(
        "patients/<uuid:id>/",
        ("", patient.PatientPage, "patient"),
        ("next/", patient.NextPatient, "next-patient"),
        ("edit/", records.Edit, "edit-patient"),
        ("merge/", records.FindDuplicate, "find-duplicate"),
        ("merge/<uuid:into>/", records.Merge, "merge"),
        ("consent/", records.Consent, "consent"),
        ("erase/", records.Erase, "erase"),
        ("sign-in/", records.GiveSignIn, "patient-sign-in"),
    ),
    *_under(
        "measurements/<uuid:id>/",
        ("", measurement.MeasurementPage, "measurement"),
        ("next/", measurement.NextRecording, "next-recording"),
        ("reference/", measurement.ReferenceValues, "reference"),
        ("error/", measurement.MarkInError, "in-error"),
        ("reanalyse/", measurement.AnalyseAgain, "reanalyse-one"),
        ("file/", measurement.OriginalFile, "file"),
        ("traces/", measurement.Traces, "traces"),
        ("sound/", measurement.Sound, "sound"),
    ),
    *_under(
        "places/<uuid:id>/",
        ("", places.OnePlace, "place"),
        ("remove/", places.Remove, "remove-place"),
    ),
    *_under(
        "members/<uuid:id>/",
        ("", team.Member, "member"),
        ("remove/", team.Remove, "remove-member"),
        ("password/", team.ResetPassword, "reset-password"),
        ("pair/", team.Pair, "pair"),
    ),
    *_under(
        "models/<uuid:id>/",
        ("", models.Run, "run"),
        ("activate/", models.Activate, "activate"),
        ("roll-back/", models.RollBack, "roll-back"),
    ),
]
