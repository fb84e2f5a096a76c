"""Text copied from a serial monitor: "10:00:05.300 -> 512", "IR=51234, BPM=72" or both at once."""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import chain, groupby, islice

from screening.readers import numbers
from screening.readers.headers import TIME, matches
from screening.readers.rows import Export, TableRow

#: The Arduino IDE writes "->" after the time, PlatformIO ">", and others put it in brackets.
STAMP = r"(?:(\d\d?:\d\d:\d\d[.,:]\d+)[ ,]*-?>|\[(?:[-\d]+ )?(\d\d?:\d\d:\d\d[.,:]\d+)\])[ ,]*"
#: "IR=51234", "red:812", "Avg BPM = 70" or "G[417]".
LABELLED_VALUE = re.compile(r"([A-Za-z][\w ]{0,30}?) *[=:\[] *(-?\d+(?:\.\d+)?|nan)(?![\d:])")
#: "Signal 512", which counts only as a whole line.
WORD_AND_VALUE = re.compile(r"^([A-Za-z]{1,30}) (?=-?[\d.]+$)")
#: Five lines with a time, or five that begin with the same label, perhaps with others between.
SIGNATURE = re.compile(
    rf"(?:^{STAMP}.*\n){{5}}"
    r"|^(?P<label>>?[A-Za-z][\w ]{0,30}[=:\[]) *-?\d.*\n"
    r"(?:(?:[>A-Za-z].*\n){0,5}?(?P=label).*\n){4}"
    r"|^(?P<word>[A-Za-z]{1,30}) -?[\d.]+\n(?:(?P=word) -?[\d.]+\n){4}",
    re.MULTILINE,
)
STAMPED_LINE = re.compile(rf"(?:{STAMP})?(.*)", re.DOTALL)
MIN_LINES = 5


def convert(head: list[TableRow], rows: Iterator[TableRow]) -> Export:
    """A row for each sample. The sketch's own clock is used if it prints one."""
    stamps, texts = zip(*map(_split, head), strict=True)
    if not any(stamps) and _is_table(head):
        return Export(rows, is_converted=False)
    plain = [values for text in texts if (values := _plain_values(text))]
    counts = Counter(label for text in texts for label, _ in LABELLED_VALUE.findall(text))
    rows = rows if any(stamps) else _with_marks_as_missing(rows)
    most = max(counts.values(), default=0)
    if most > len(plain):
        # A label that is printed less often, such as once a beat, is not part of a sample.
        headers = [label for label, count in counts.items() if count > most / 2]
        samples, has_clock = _labelled_samples(rows, headers), bool(matches(TIME, headers))
    else:
        width = len(plain[-1]) if plain else 1
        headers, samples = _printed_header(texts, width), _plain_samples(rows, width)
        has_clock = width > 1 and numbers.runs_one_way([values[0] for values in plain[1:]])
    use_stamps = any(stamps) and not has_clock
    header = [TableRow(0, [TIME.name] * use_stamps + headers)] if headers else []
    table = (TableRow(line, [stamp] * use_stamps + cells) for line, stamp, cells in samples)
    return Export(
        chain(header, table), times_are_arrivals=use_stamps, blank_lines_are_samples=False
    )


def _is_table(head: list[TableRow]) -> bool:
    """A header over plain numbers, where only the first cell looks like a label: "trial:1"."""
    last = head[-1].cells
    headers = (
        row for row in head if len(row.cells) == len(last) and not re.search(r"\d", row.text)
    )
    return any(map(numbers.looks_numeric, last[1:])) and any(headers)


def _split(row: TableRow) -> tuple[str, str]:
    """The monitor's time, if any, and what the board printed."""
    stamp, bracketed, text = STAMPED_LINE.findall(row.text)[0]
    return stamp or bracketed, WORD_AND_VALUE.sub(r"\1=", text)


def _with_marks_as_missing(rows: Iterator[TableRow]) -> Iterator[TableRow]:
    """One text, repeated line after line, is a board's own mark for missing samples."""
    for text, same in groupby(rows, key=lambda row: row.text):
        first, *others = islice(run := iter(same), 2)
        is_mark = others and not re.search(r"\d", text)
        for row in chain([first], others, run):
            yield TableRow(row.line, ["nan"]) if is_mark else row


def _plain_values(text: str) -> list[str]:
    values = re.split(r"[ ,;\t]+", re.sub(r"(?<=\d) ?[muµ]?V\b", "", text).strip(" ,;\t"))
    return values if all(map(numbers.looks_numeric, values)) else []


def _printed_header(texts: tuple[str, ...], width: int) -> list[str]:
    if width == 1:
        return ["signal"]
    for text in reversed(texts):
        names = re.split(r" *[,;\t] *", text)
        if len(names) == width and not any(map(numbers.looks_numeric, names)):
            return names
    return []


def _plain_samples(rows: Iterator[TableRow], width: int) -> Iterator[tuple[int, str, list[str]]]:
    """Messages are left out. A line with too few or too many values was garbled on its way."""
    for row in rows:
        stamp, text = _split(row)
        values = _plain_values(text)
        if len(values) == width:
            yield row.line, stamp, values
        elif values or (text and numbers.is_missing(text)):
            yield row.line, stamp, ["nan"] * width


def _labelled_samples(
    rows: Iterator[TableRow], labels: list[str]
) -> Iterator[tuple[int, str, list[str]]]:
    """One sample may span several lines. The next begins where a label comes again."""
    line, stamp, values = 0, "", dict[str, str]()
    for row in rows:
        row_stamp, text = _split(row)
        found = {label: value for label, value in LABELLED_VALUE.findall(text) if label in labels}
        if text and numbers.is_missing(text):
            found = dict.fromkeys(labels, "nan")
        if not found.keys().isdisjoint(values):
            yield line, stamp, [values.get(label, "nan") for label in labels]
            values = {}
        if not values:
            line, stamp = row.line, row_stamp
        values |= found
    # The last sample is left out, because the log may end in the middle of a number.
