"""Every route, as every role, a second study and nobody. Each `routes_*.py` lists its own."""

import json
import re
from datetime import timedelta
from importlib import import_module
from pathlib import Path
from uuid import uuid4

import pytest
from django.db import connection, transaction
from django.test import Client
from django.test.utils import CaptureQueriesContext
from django.urls import URLResolver, get_resolver, resolve
from rest_framework.views import APIView

from sync.api.items import PUSHABLE
from tests.access.scene import Scene
from tests.access.table import ANYONE, MEMBERS, SIGNED_IN, STAFF, Route
from users.services import devices

ROUTES = [
    route
    for file in sorted(Path(__file__).parent.glob("routes_*.py"))
    for route in import_module(f"tests.access.{file.stem}").ROUTES
]
#: A refused call may leave a trace here, and nowhere else.
BOOKKEEPING = re.compile("users_(auditevent|signinfailure)|django_session")


def served(patterns, prefix=""):
    """Each pattern with its methods; a plain function view's cannot be known."""
    for entry in patterns:
        pattern = prefix + str(entry.pattern)
        if isinstance(entry, URLResolver):
            yield from served(entry.url_patterns, pattern)
        elif view := getattr(entry.callback, "view_class", None):
            verbs = ("get", "post", "put", "patch", "delete")
            yield from ((verb.upper(), pattern) for verb in verbs if hasattr(view, verb))
        else:
            yield None, pattern


def test_every_route_is_described():
    described = {(r.method, r.pattern) for r in ROUTES} | {(None, r.pattern) for r in ROUTES}
    assert not set(served(get_resolver().url_patterns)) - described


def test_the_api_is_closed_by_default():
    assert [permission.__name__ for permission in APIView.permission_classes] == ["IsAuthenticated"]


@pytest.fixture(scope="module")
def scene(django_db_setup, django_db_blocker):
    with django_db_blocker.unblock(), transaction.atomic():
        yield Scene()
        transaction.set_rollback(True)


@pytest.fixture(autouse=True)
def devices_seen_lately(monkeypatch):
    """In a slow run, the note of when a device was last seen would count as a route's write."""
    monkeypatch.setattr(devices, "LAST_SEEN_STEP", timedelta(days=1))


def call(route, scene, name):
    """The response, its text, and the tables written to. Everything is then rolled back."""
    caller, is_api = getattr(scene, name), route.pattern.startswith("apis/")
    with transaction.atomic():
        ids = iter(route.ids(scene))
        path = "/" + re.sub("<[^>]+>", lambda _: str(next(ids)), route.pattern)
        http, data = caller.http if is_api else Client(), route.data(scene)
        if caller.user and not is_api:
            http.force_login(caller.user)
        as_json = is_api and route.method != "GET" and not route.multipart
        with CaptureQueriesContext(connection) as queries:
            send = getattr(http, route.method.lower())
            response = send(path, data, "application/json") if as_json else send(path, data)
            text = response.getvalue().decode(errors="replace")
        transaction.set_rollback(True)
    writes = [q["sql"][:80] for q in queries if re.match("INSERT|UPDATE|DELETE", q["sql"])]
    return response, text, [sql for sql in writes if not BOOKKEEPING.search(sql)]


def status_of(response):
    """A page's redirect to the sign-in counts as 401, and any other as success."""
    if response.status_code in (302, 303):
        return 401 if "next=" in response["Location"] else 200
    return response.status_code


@pytest.mark.django_db
@pytest.mark.parametrize("route", ROUTES, ids=str)
def test_route_by_role(scene, route):
    for name in sorted(ANYONE):
        response, text, writes = call(route, scene, name)
        status = status_of(response)
        if name in route.allowed:
            assert 200 <= status < 300, (name, status, text[:300])
        else:
            usual = 401 if name == "nobody" else 403 if name in MEMBERS else 404
            assert status == (route.otherwise or {}).get(name, usual), (name, text[:300])
            assert not writes, name
        secrets = scene.patient_secrets() if name in MEMBERS else scene.study_secrets()
        # What the caller sent in the URL may come back in a link.
        sent = f"{route.ids(scene)} {route.data(scene)}" if name not in route.allowed else ""
        seen = [secret for secret in secrets if secret in text and secret not in sent]
        if name not in STAFF or name in route.hides:
            assert not seen, name
        if name in route.shows:
            assert seen, name


@pytest.mark.django_db
@pytest.mark.parametrize(
    "route", [r for r in ROUTES if r.allowed & {"worker", "clinician"}], ids=str
)
def test_route_from_another_place(scene, route):
    """Staff of another place, and a clinician who had the patient until the patient moved."""
    callers = {"far_worker": "worker", "far_clinician": "clinician", "former": "clinician"}
    for name in (name for name, role in callers.items() if role in route.allowed):
        response, text, writes = call(route, scene, name)
        with transaction.atomic():
            sent = f"{route.ids(scene)} {route.data(scene)}"
            transaction.set_rollback(True)
        secrets = [*scene.patient_secrets(), scene.referral, scene.village]
        assert not [secret for secret in secrets if secret in text and secret not in sent], name
        if not any(secret in sent for secret in secrets[1:]):
            assert status_of(response) < 300 or status_of(response) == 404, (name, text[:300])
        elif name != "former" or route.method == "GET" or not route.pattern.startswith("apis/"):
            assert (status_of(response), writes) == (404, []), name


def is_pushable(route):
    if route.method != "POST" or not route.pattern.startswith("apis/"):
        return False
    view = resolve("/" + re.sub("<[^>]+>", str(uuid4()), route.pattern)).func.view_class
    return issubclass(view, PUSHABLE) and not re.search(
        "/(pwv|ecg|heart_sound|doppler)/", str(route)
    )


def pushed(route):
    def body(scene):
        ids = iter(route.ids(scene))
        path = re.sub("<[^>]+>", lambda _: str(next(ids)), route.pattern.removeprefix("apis/"))
        return {"items": [{"id": str(uuid4()), "path": path, "body": route.data(scene)}]}

    return Route("POST", "apis/sync/push/", SIGNED_IN, data=body)


@pytest.mark.django_db
@pytest.mark.parametrize("route", [*filter(is_pushable, ROUTES)], ids=str)
def test_a_pushed_item_fares_as_on_its_single_route(scene, route):
    """The same status, fields and writes, the audit log's too, for every caller."""
    for name in [*sorted(SIGNED_IN), "far_worker", "far_clinician", "former"]:
        with CaptureQueriesContext(connection) as alone:
            single, text, _ = call(route, scene, name)
        expected = single.status_code, json.loads(text).keys(), tables_written(alone)
        with CaptureQueriesContext(connection) as in_push:
            (answer,) = call(pushed(route), scene, name)[0].json()["answers"]
        assert (answer["status"], answer["body"].keys(), tables_written(in_push)) == expected, name


def tables_written(queries):
    writes = (re.match(r'(INSERT|UPDATE|DELETE)[A-Z ]+"\w+"', query["sql"]) for query in queries)
    return sorted(write[0] for write in writes if write)
