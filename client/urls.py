from django.urls import include, path

urlpatterns = [
    path("app/", include("client.phone.urls")),
    path("", include("client.console.urls")),
]
