"""The tables inside a JSON document, as rows. A row's number is its place in its list."""

import json
import re
from collections import deque
from collections.abc import Iterator
from itertools import chain, islice, zip_longest
from typing import Any

from screening.errors import InvalidInput, TooLarge
from screening.readers import limits
from screening.readers.rows import TableRow, trimmed

#: Each takes 30 to 200 bytes of memory once parsed. Thirty minutes of three probes at 250 Hz fit.
MAX_VALUES = 3_000_000
MAX_CONTAINERS = 1_000_000
#: Apps keep their samples near the top of the document.
MAX_SEARCHED = 200
#: A few long lists are signals, and not rows.
MAX_SIDEWAYS_ROWS, MIN_SIDEWAYS_SAMPLES = 30, 100
MAX_GROUP_DEPTH, MAX_GROUP_CHARS = 4, 30
SPACE = re.compile(r"\s*")


def tables(text: str) -> Iterator[Iterator[TableRow]]:
    """Each list of records, of rows or of numbers, and each object of columns, outermost first."""
    document = _parse(text)
    queue: deque[tuple[str, Any, list[TableRow]]] = deque([("", document, [])])
    for _ in range(MAX_SEARCHED):
        if not queue:
            break
        name, node, above = queue.popleft()
        if isinstance(node, dict):
            members = dict(islice(node.items(), limits.MAX_COLUMNS))
            # Plain members, such as a sampling rate, stand above the header as in a CSV file.
            plain = [
                TableRow(-1, [k, _cell(v)])
                for k, v in members.items()
                if isinstance(v, int | float)
            ]
            above = (plain + above)[:50]
            if columns := {k: v for k, v in members.items() if _is_column(v)}:
                yield chain(above, _from_columns(columns))
            queue.extend((key, value, above) for key, value in members.items() if _is_nested(value))
        elif node and isinstance(node, list):
            yield chain(above, _from_list(name, node))
            if len(node) == 1 and isinstance(node[0], dict):
                queue.append((name, node[0], above))
    if isinstance(document, dict):
        yield _from_list("", [document])


def _parse(text: str) -> Any:
    """One document, or a list of those that follow each other, as in JSON Lines."""
    if text.count(",") > MAX_VALUES or text.count("[") + text.count("{") > MAX_CONTAINERS:
        message = f"The JSON is over the limit of {MAX_VALUES:,} values in {MAX_CONTAINERS:,} lists"
        raise TooLarge("too_large", f"{message} or objects. Send it as CSV, or send less.")
    decoder = json.JSONDecoder()
    documents: list[Any] = []
    end = len(text) - len(text.lstrip())
    try:
        while end < len(text) and len(documents) <= MAX_CONTAINERS:
            document, end = decoder.raw_decode(text, end)
            documents.append(document)
            end = space.end() if (space := SPACE.match(text, end)) else end
    except json.JSONDecodeError as error:
        why = f"is broken or cut off at line {error.lineno}, column {error.colno} ({error.msg})"
    except (RecursionError, ValueError):
        why = "is nested too deeply, or holds a number of absurd length"
    else:
        return documents[0] if len(documents) == 1 else documents
    raise InvalidInput("invalid_json", f"The JSON {why}. Export it again.")


def _is_column(value: object) -> bool:
    return isinstance(value, list) and len(value) > 1 and not isinstance(value[0], list | dict)


def _is_signal(value: Any) -> bool:
    return (
        _is_column(value) and len(value) >= MIN_SIDEWAYS_SAMPLES and not isinstance(value[1], str)
    )


def _is_nested(value: object) -> bool:
    return isinstance(value, list | dict) and not _is_column(value)


def _from_columns(columns: dict[str, list[Any]]) -> Iterator[TableRow]:
    """Shorter lists, such as beat times, are something else and are left out."""
    length = max(map(len, columns.values()))
    full = {name: values for name, values in columns.items() if len(values) == length}
    yield TableRow(0, list(full))
    yield from _numbered(zip(*full.values(), strict=True))


def _from_list(name: str, items: list[Any]) -> Iterator[TableRow]:
    if isinstance(items[0], dict):
        records = [item for item in items if isinstance(item, dict)]
        if any(isinstance(value, dict) for value in records[0].values()):
            records = [dict(_flattened(record)) for record in records]
        keys = list(dict.fromkeys(chain.from_iterable(records)))
        limits.check_shape(1, len(keys))
        limits.check_shape(len(keys) * len(records) // 10)
        yield TableRow(0, keys or [name])
        yield from _numbered(map(record.get, keys) for record in records)
    elif len(items) <= MAX_SIDEWAYS_ROWS and all(map(_is_signal, items)):
        yield from _numbered(zip_longest(*items))
    else:
        rows = (item if isinstance(item, list) else [item] for item in items)
        yield from _numbered(row[: limits.MAX_COLUMNS] for row in rows)


def _flattened(record: dict[str, Any], group: str = "") -> Iterator[tuple[str, Any]]:
    """Members of inner objects get headers such as "body/height", as survey tools write them."""
    for key, value in record.items():
        if isinstance(value, dict) and group.count("/") < MAX_GROUP_DEPTH:
            yield from _flattened(value, f"{group}{key[:MAX_GROUP_CHARS]}/")
        else:
            yield group + key, value


def _numbered(rows: Iterator[Any]) -> Iterator[TableRow]:
    for number, values in enumerate(rows, start=1):
        if cells := trimmed([_cell(value) for value in values]):
            yield TableRow(number, cells)


def _cell(value: object) -> str:
    if isinstance(value, list) and all(isinstance(item, str) for item in value):
        return ";".join(value) or "none"
    if isinstance(value, list | dict):
        return "(nested data)"
    # A lone surrogate is legal in JSON and cannot be printed or stored.
    return "" if value is None else str(value).encode(errors="replace").decode()
