"""The committed API schema. Refresh it with `python -m tests.compatibility.openapi`.

General diff tools take a dropped input field as harmless. This API refuses unknown fields.
"""

import argparse
import json
import subprocess
import sys

from harness.support import ROOT

COMMITTED = ROOT / "docs" / "openapi.json"
FLOORS = ("minimum", "minLength", "minItems")
CEILINGS = ("maximum", "maxLength", "maxItems")


def committed():
    return json.loads(COMMITTED.read_bytes())


def generate():
    options = ["--format", "openapi-json", "--settings", "tests.settings"]
    command = [sys.executable, "manage.py", "spectacular", *options]
    return json.loads(subprocess.check_output(command, cwd=ROOT))


def breaking_changes(old, new):
    """Each way in which a client written against `old` could fail on `new`."""
    old, new = (_resolved(schema["paths"], schema) for schema in (old, new))
    return [
        f"{method.upper()} {path}: {change}"
        for path, methods in old.items()
        for method, operation in methods.items()
        for change in _operation(operation, new.get(path, {}).get(method))
    ]


def _resolved(node, schema):
    """With each reference replaced by what it names, so that renaming one changes nothing."""
    if isinstance(node, list):
        return [_resolved(item, schema) for item in node]
    if not isinstance(node, dict):
        return node
    if "$ref" in node:
        return _resolved(schema["components"]["schemas"][node["$ref"].split("/")[-1]], schema)
    resolved = {key: _resolved(value, schema) for key, value in node.items()}
    return resolved.pop("allOf")[0] | resolved if len(node.get("allOf", ())) == 1 else resolved


def _operation(old, new):
    if new is None:
        yield "removed"
        return
    if any(way not in new.get("security", [{}]) for way in old.get("security", [{}])):
        yield "a way to sign in was removed"
    yield from _shape("parameters", _parameters(old), _parameters(new), sent=True)
    before, after = (operation.get("requestBody", {}) for operation in (old, new))
    if after.get("required") and not before.get("required"):
        yield "a body is now required"
    yield from _content("body", before, after, sent=True)
    for status, response in old["responses"].items():
        if status in new["responses"]:
            yield from _content(status, response, new["responses"][status], sent=False)
        else:
            yield f"{status} was removed"


def _parameters(operation):
    named = {f"{each['in']}.{each['name']}": each for each in operation.get("parameters", ())}
    return {
        "properties": {name: each["schema"] for name, each in named.items()},
        "required": [name for name, each in named.items() if each.get("required")],
    }


def _content(where, old, new, *, sent):
    for media_type, before in old.get("content", {}).items():
        if after := new.get("content", {}).get(media_type):
            yield from _shape(where, before["schema"], after["schema"], sent=sent)
        else:
            yield f"{where} as {media_type} was removed"


def _shape(where, old, new, *, sent):
    """What a client sends may only widen, and what it gets may only narrow. Nothing may go."""
    narrow, wide = (old, new) if sent else (new, old)
    yield from (f"{where}: {limit} changed" for limit in _exceeded(narrow, wide))
    for choice in old.get("enum", ()):
        if choice not in new.get("enum", [choice]):
            yield f"{where}: the choice {choice} was removed"
    for name in sorted({*wide.get("required", ())} - {*narrow.get("required", ())}):
        yield f"{where}.{name} is {'now required' if sent else 'no longer always given'}"
    for name, field in old.get("properties", {}).items():
        if name in new.get("properties", {}):
            yield from _shape(f"{where}.{name}", field, new["properties"][name], sent=sent)
        else:
            yield f"{where}.{name} was removed"
    for inner in ("items", "additionalProperties"):
        if isinstance(old.get(inner), dict):
            yield from _shape(f"{where}[]", old[inner], new.get(inner) or {}, sent=sent)


def _exceeded(narrow, wide):
    """The limits of `wide` that some value of `narrow` does not keep."""
    for key in ("type", "format", "pattern", "oneOf"):
        widened = (narrow.get(key), wide.get(key)) == ("integer", "number")
        if key in wide and narrow.get(key) != wide[key] and not widened:
            yield key
    if narrow.get("nullable") and not wide.get("nullable"):
        yield "nullable"
    if "enum" in wide and "enum" not in narrow:
        yield "enum"
    for key in FLOORS + CEILINGS:
        sign = 1 if key in CEILINGS else -1
        if key in wide and (key not in narrow or sign * narrow[key] > sign * wide[key]):
            yield key


def main():
    parser = argparse.ArgumentParser(description="Write docs/openapi.json afresh.")
    parser.add_argument("--breaking", action="store_true", help="even if clients could fail")
    allowed, schema = parser.parse_args().breaking, generate()
    if not allowed and (changes := breaking_changes(committed(), schema)):
        sys.exit("\n".join(["Not written, since clients could fail:", *changes]))
    COMMITTED.write_text(json.dumps(schema, indent=1, ensure_ascii=False) + "\n", "utf-8")


if __name__ == "__main__":
    main()
