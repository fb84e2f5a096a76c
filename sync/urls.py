from django.urls import path

from sync import api

urlpatterns = [
    path("sync/pull/", api.PullChanges.as_view()),
    path("sync/definitions/", api.Definitions.as_view()),
]
