from django.urls import path

from sync.api import parts, pull, push

urlpatterns = [
    path("sync/push/", push.PushItems.as_view()),
    path("sync/parts/", parts.AddPart.as_view()),
    path("sync/pull/", pull.PullChanges.as_view()),
    path("sync/definitions/", pull.Definitions.as_view()),
]
