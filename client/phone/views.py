"""The app's shell, files, service worker and manifest. None holds anything about anyone."""

import json
import re
from functools import lru_cache
from pathlib import PurePosixPath

import brotli
from csp.constants import SELF
from csp.decorators import csp_update
from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from client.phone import bundle

#: Loaded into the audio thread, never into the page.
WORKLET_SUFFIX = "-worklet.js"
#: Brotli makes the app a seventh smaller than gzip does. It is slow, so its output is kept.
_with_brotli = lru_cache(maxsize=512)(brotli.compress)


@require_safe
@csp_update({"media-src": [SELF, "blob:"]})  # To listen to a recording before it is kept.
def shell(request: HttpRequest) -> HttpResponse:
    app = bundle.current()
    modules = [n for n in app.files if n.endswith(".js") and not n.endswith(WORKLET_SUFFIX)]
    config = bundle.config() | {"version": app.version}
    context = {"base": app.base, "modules": modules, "config": config}
    return render(request, "phone/shell.html", context)


@require_safe
def file(request: HttpRequest, version: str, name: str) -> HttpResponse:
    app = bundle.current()
    if version != app.version or name not in app.files:
        raise Http404
    content = app.files[name]
    headers = {"Cache-Control": "public, max-age=31536000, immutable", "Vary": "Accept-Encoding"}
    if "br" in re.split(r"\s*,\s*", request.headers.get("Accept-Encoding", "")):
        content, headers["Content-Encoding"] = _with_brotli(content), "br"
    content_type = bundle.CONTENT_TYPES[PurePosixPath(name).suffix]
    return HttpResponse(content, content_type=content_type, headers=headers)


@require_safe
def service_worker(request: HttpRequest) -> HttpResponse:
    app = bundle.current()
    release = {"version": app.version, "files": [app.base + name for name in app.files]}
    source = f"const RELEASE = {json.dumps(release)};\n{bundle.WORKER.read_text('utf-8')}"
    return HttpResponse(source, content_type=bundle.CONTENT_TYPES[".js"])


@require_safe
def manifest(request: HttpRequest) -> HttpResponse:
    base = bundle.current().base
    icons = [
        {
            "src": f"{base}app/icon-{size}.png",
            "sizes": f"{size}x{size}",
            "type": "image/png",
            "purpose": "any maskable",
        }
        for size in (192, 512)
    ]
    described = {
        "id": "/app/",
        "name": "PyMedServer heart screening",
        "short_name": "Screening",
        "start_url": "/app/",
        "scope": "/app/",
        "display": "standalone",
        "background_color": "#eef2f6",
        "theme_color": "#0b5394",
        "icons": icons,
    }
    return JsonResponse(described, content_type="application/manifest+json")
