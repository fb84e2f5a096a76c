from django.urls import path

from users.roster import api

urlpatterns = [
    path("users/roster/", api.Roster.as_view()),
    path("users/roster/preview/", api.RosterPreview.as_view()),
]
