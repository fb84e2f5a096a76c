from django.urls import path

from client.phone import views

urlpatterns = [
    path("", views.shell, name="app"),
    path("service-worker.js", views.service_worker),
    path("manifest.webmanifest", views.manifest),
    path("files/<slug:version>/<path:name>", views.file),
]
