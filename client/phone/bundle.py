"""Every file of the phone app, under one version that follows from their content."""

import hashlib
import json
import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from babel import Locale
from django.conf import settings

from client.phone import search_data
from screening import i18n, readers

CLIENT = Path(__file__).parent.parent
STATIC = CLIENT / "static"
WORKER = STATIC / "app" / "service-worker.js"
SHELL = CLIENT / "templates" / "phone" / "shell.html"
CONTENT_TYPES = {
    ".js": "text/javascript; charset=utf-8",
    ".css": "text/css; charset=utf-8",
    ".json": "application/json",
    ".svg": "image/svg+xml",
    ".png": "image/png",
}
#: A comment with whole lines to itself. These hold the types, and are a fifth of the app.
_COMMENT = re.compile(rb"^ *(?:/\*\*(?:(?!\*/).)*\*/|//[^\n]*)$", re.MULTILINE | re.DOTALL)


@dataclass(frozen=True)
class Bundle:
    version: str
    files: Mapping[str, bytes]

    @property
    def base(self) -> str:
        """Each version has its own addresses, so that a phone never runs a mix of two."""
        return f"/app/files/{self.version}/"


def config() -> dict[str, Any]:
    """What the app must know before anyone has signed in."""
    return {
        "languages": {
            code: {"name": name, "direction": Locale.parse(code).text_direction}
            for code, name in i18n.LANGUAGES.items()
        },
        "max_recording_bytes": readers.MAX_RECORDING_BYTES,
        "max_video_bytes": readers.MAX_VIDEO_BYTES,
    }


def _strings(language: str) -> bytes:
    """Questions and outcomes are worded by `screening`, and shown offline by the app."""
    both = i18n.messages(CLIENT / "locale", language) | i18n.messages(i18n.LOCALE_FOLDER, language)
    return json.dumps(both, ensure_ascii=False, separators=(",", ":")).encode()


def _as_served(path: Path) -> bytes:
    """A script goes without its comments. Its lines keep their numbers, for reports of errors."""
    content = path.read_bytes()
    if path.suffix != ".js":
        return content
    content = content.replace(b"\r\n", b"\n")  # As Git checks files out on Windows.
    return _COMMENT.sub(lambda comment: b"\n" * comment[0].count(b"\n"), content)


def build(static: Path = STATIC) -> Bundle:
    paths = [static / "shared" / "base.css", *sorted((static / "app").rglob("*"))]
    files = {
        path.relative_to(static).as_posix(): _as_served(path)
        for path in paths
        if path.suffix in CONTENT_TYPES
    }
    files |= {f"app/strings/{code}.json": _strings(code) for code in i18n.LANGUAGES}
    files["app/search/data.js"] = search_data.module()
    digest = hashlib.sha256(SHELL.read_bytes() + json.dumps(config()).encode())
    for name, content in files.items():
        digest.update(name.encode() + hashlib.sha256(content).digest())
    del files[WORKER.relative_to(STATIC).as_posix()]
    return Bundle(digest.hexdigest()[:12], files)


_built_once = cache(build)


def current() -> Bundle:
    return build() if settings.DEBUG else _built_once()
