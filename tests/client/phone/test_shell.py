import json
import shutil

import brotli
import pytest

from client.phone import bundle
from screening import i18n


def test_the_shell_runs_under_a_strict_policy_and_names_only_files_that_exist(client):
    response = client.get("/app/")
    assert "default-src 'self'" in response["Content-Security-Policy"]
    assert "unsafe" not in response["Content-Security-Policy"]
    release = client.get("/app/service-worker.js").text.partition(";")[0]
    files = json.loads(release.removeprefix("const RELEASE = "))["files"]
    icons = [icon["src"] for icon in client.get("/app/manifest.webmanifest").json()["icons"]]
    assert set(icons) < set(files)
    assert {client.get(url).status_code for url in files} == {200}


def test_only_a_browser_that_asks_for_brotli_gets_it(client):
    url = f"{bundle.current().base}app/main.js"
    plain, packed = (client.get(url, headers={"Accept-Encoding": a}) for a in ("", "gzip, br"))
    assert "Content-Encoding" not in plain
    assert (packed["Content-Encoding"], packed["Vary"].count("Accept-Encoding")) == ("br", 1)
    assert brotli.decompress(packed.content) == plain.content


@pytest.mark.parametrize("path", ["0ld/app/main.js", "{}/app/types.d.ts", "{}/../phone/views.py"])
def test_nothing_else_is_served(client, path):
    assert client.get(f"/app/files/{path.format(bundle.current().version)}").status_code == 404


@pytest.mark.parametrize("name", ["app/sync/push.js", "app/service-worker.js", "shared/base.css"])
def test_the_version_follows_from_the_content(tmp_path, name):
    static = shutil.copytree(bundle.STATIC, tmp_path / "static")
    before = bundle.build(static).version
    (static / name).touch()
    assert bundle.build(static).version == before
    (static / name).write_text("/* changed */")
    assert bundle.build(static).version != before


@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_scripts_lose_their_comments_and_keep_their_code_and_line_numbers(tmp_path, newline):
    static = shutil.copytree(bundle.STATIC, tmp_path / "static")
    code = '/** @type {X} */ (a).b = "http://c"; /** d */\n'
    script = f"/**\n * One.\n */\n{code}  // Two.\n{code}"
    (static / "app" / "main.js").write_text(script, newline=newline)
    assert bundle.build(static).files["app/main.js"].decode() == f"\n\n\n{code}\n{code}"


@pytest.mark.parametrize("language", sorted(set(i18n.LANGUAGES) - {"en"}))
def test_every_text_of_the_app_is_translated(language):
    marked = {text for text, _ in i18n.marked_texts(bundle.CLIENT)}
    strings = json.loads(bundle.current().files[f"app/strings/{language}.json"])
    assert len(marked) > 200
    assert not marked - set(strings), f"Run `python -m screening.i18n client {language}`."
