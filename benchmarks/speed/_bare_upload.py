"""The yardstick for uploads: a DRF view that stores a body's bytes in one insert, and no more."""

import base64

import environ
from django.conf import settings
from django.core.wsgi import get_wsgi_application
from django.db import connection
from django.urls import path

settings.configure(
    ALLOWED_HOSTS=["127.0.0.1"],
    DATABASES={"default": environ.Env().db_url("DATABASE_URL") | {"CONN_MAX_AGE": None}},
    REST_FRAMEWORK={"DEFAULT_AUTHENTICATION_CLASSES": [], "UNAUTHENTICATED_USER": None},
    ROOT_URLCONF=__name__,
)
application = get_wsgi_application()

from rest_framework.request import Request  # noqa: E402
from rest_framework.response import Response  # noqa: E402
from rest_framework.views import APIView  # noqa: E402


class Store(APIView):
    def post(self, request: Request, anything: str) -> Response:
        body = dict(request.data)
        content = base64.b64decode(body["file"]["base64"])
        with connection.cursor() as cursor:
            cursor.execute("INSERT INTO bare_upload VALUES (%s, %s)", [body["id"], content])
        return Response({"id": body["id"]}, status=201)


urlpatterns = [path("<path:anything>", Store.as_view())]
