"""The quirks of devices and their apps. Each entry of DEVICES turns one export into a plain table.

Messages never quote the lines above the samples, where devices write names and birth dates.
"""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import chain, dropwhile, islice, pairwise

from screening.notes import N_, Note
from screening.readers import limits, numbers, serial_log, sideways
from screening.readers.headers import heading, words
from screening.readers.rows import Export, TableRow
from screening.readers.signals import damaged

Rows = Iterator[TableRow]
#: The larger is enough for a board's start-up messages and some samples after them.
MIN_INSPECTED_ROWS, MAX_INSPECTED_ROWS = 10, 60
INSPECTED_CHARS = 200


@dataclass(frozen=True)
class Device:
    name: str
    #: Searched for in the first rows, which are joined by line breaks, and their cells by commas.
    signature: re.Pattern[str]
    #: Takes the first rows, and all the rows.
    convert: Callable[[list[TableRow], Rows], Export]


def as_plain_table(rows: Rows) -> Export:
    """A known device's rows as a plain table. Any other rows are left as they are."""
    head = list(islice(rows, MIN_INSPECTED_ROWS))
    # Every signature has shown by the time that the rows are plain numbers.
    if not all(numbers.looks_numeric(row.text) for row in head[MIN_INSPECTED_ROWS // 2 :]):
        head += islice(rows, MAX_INSPECTED_ROWS - len(head))
    text = "".join(f"{row.text[:INSPECTED_CHARS]}\n" for row in head)
    for device in DEVICES:
        if device.signature.search(text):
            return device.convert(head, chain(head, rows))
    return Export(chain(head, rows), is_converted=False)


def _under(headers: list[str], rows: Rows) -> Rows:
    return chain([TableRow(0, headers, len(headers))], rows)


def _number(text: str) -> float | None:
    """The number that the text begins with."""
    found = re.match(r"\d{1,12}(?:[.,]\d+)?(?:e[-+]?\d\d?)?", text, re.IGNORECASE)
    return float(found[0].replace(",", ".")) if found else None


def _apple_watch(head: list[TableRow], rows: Rows) -> Export:
    """Settings in the phone's language, then one bare column. "Lead,Lead I" is not its header."""
    settings = [",".join(row.cells[1:]) for row in head if not numbers.looks_numeric(row.cell(0))]
    # "512 hertz" or "511,562 Hertz": no other setting, in any language, is three digits and a unit.
    rates = (text for text in settings if re.fullmatch(r"\d{3}(?:[.,]\d+)?\s*[^\d.,]+", text))
    units = (heading(text).unit for text in settings if len(words(text)) == 1)
    unit = next((unit for unit in units if unit.endswith("V")), "uV")
    samples = dropwhile(lambda row: not numbers.looks_numeric(row.cell(0)), rows)
    return Export(_under([f"ecg ({unit})"], samples), _number(next(rates, "")))


#: An Empatica E4 file does not say what it holds, but each sensor has a rate of its own.
E4_SENSORS = {1.0: "heart rate", 4.0: "EDA or temperature", 32.0: "acceleration"}


#: A start time, in Unix seconds or as a date, and then a rate. Other loggers write a time above
#: their samples too, so the rate must be one of the E4's, or be written as the E4 writes it.
E4_START = re.compile(
    r"^(?:(?:[12]\d{9}|[12][.,]\d+E\+09).*\n(?:1|4|32|64|6[.,]40*E\+01)(?:[.,]0+)?"
    r"|(?:[12]\d{9}|\d{4}-\d\d-\d\d.\d\d:).*\n(?:(?:1|4|32|64)[.,]0+|\d{2,3}[.,]0{6}(?!\n.*0{6})))"
    r"(?:\n|,32\b)",
    re.IGNORECASE | re.MULTILINE,
)


def _empatica_e4(head: list[TableRow], rows: Rows) -> Export:
    """The start time, then the rate, then the samples."""
    pairs = (f"{row.text}\n{below.text}\n" for row, below in pairwise(head))
    place = next((i for i, pair in enumerate(pairs, start=1) if E4_START.match(pair)), 1)
    rate_hz = _number(head[place].text)
    is_acceleration = len(head[place].cells) > 2
    name = E4_SENSORS.get(rate_hz or 0, "bvp") if is_acceleration or rate_hz != 32 else "bvp"
    return Export(
        _under([name] * (3 if is_acceleration else 1), islice(rows, place + 1, None)), rate_hz
    )


def _polar(head: list[TableRow], rows: Rows) -> Export:
    """The sensor's clock is better than the phone's, and the optical channels are only numbered."""
    place = next(i for i, row in enumerate(head) if "phone timestamp" in row.text.lower())
    header = head[place]
    has_own_clock = any(row.cell(1).strip("0") for row in head[place + 1 :])
    cells = [re.sub(r"(?i)^channel \d$", r"\g<0> (PPG)", cell) for cell in header.cells]
    cells[0 if has_own_clock else 1] = ""
    table = chain([header._replace(cells=cells)], islice(rows, place + 1, None))
    return Export(table, times_are_arrivals=not has_own_clock)


def _withings(head: list[TableRow], rows: Rows) -> Export:
    """One recording a row, with all its samples, in µV, in one cell. The latest is read."""
    header = next(row for row in head if "wearposition" in row.text.lower())
    names = [cell.lower() for cell in header.cells]
    if not {"date", "signal", "frequency"} <= set(names):
        raise damaged("Withings", "its header cannot be read")
    signal, frequency = names.index("signal"), names.index("frequency")
    recordings = [row for row in rows if row.line > header.line and "," in row.cell(signal)]
    if not recordings:
        raise damaged("Withings", "it is cut off, or holds no signal")
    latest = max(recordings, key=lambda row: row.cell(names.index("date")))
    text = N_("The file holds {count} recordings. Only the one on line {line} was analysed.")
    note = Note("several_recordings", text, {"count": len(recordings), "line": latest.line})
    cells = enumerate(sideways.cells_of(latest.cell(signal)), start=1)
    samples = (TableRow(number, [cell]) for number, cell in cells)
    notes = (note,) if len(recordings) > 1 else ()
    return Export(_under(["ecg (uV)"], samples), _number(latest.cell(frequency)), notes=notes)


#: OpenSignals' names for its sensors begin with these: "ECGBIT", "BVP", "SpO2.INFRARED".
OPENSIGNALS_SENSORS = {"ECG": "ECG", "BVP": "PPG", "PULSE": "PPG", "PPG": "PPG", "SPO2": "PPG"}


def _opensignals(head: list[TableRow], rows: Rows) -> Export:
    """A comment holds JSON, with each device's columns, sensors and rate."""
    # Read without its quotes, which a spreadsheet may have changed.
    text = re.sub(r"""["']""", "", " ".join(row.text for row in head if row.is_comment))

    def lists(key: str) -> list[list[str]]:
        found = re.findall(rf"\b{key}: *\[([^\]]{{0,2000}})\]", text)
        return [[item.strip() for item in items.split(",")] for items in found]

    rates = set(map(_number, re.findall(r"sampling rate: *([\d.]+)", text)))
    devices = list(zip(lists("column"), lists("sensor"), strict=False))
    if len(rates) != 1 or not devices:
        raise damaged("OpenSignals", "its header does not state the columns and one rate")
    positions = re.findall(r"\bposition: *(\d+)", text)
    if len(positions) == len(devices):
        devices = [device for _, device in sorted(zip(positions, devices, strict=True))]
    headers: list[str] = []
    for names, sensors in devices:
        # The sensors' channels come last, after the counter and the digital pins.
        headers += [""] * len(names[: -len(sensors)])
        headers += map(_opensignals_header, names[-len(sensors) :], sensors)
    if [sensors for _, sensors in devices] == [["RAW"]]:
        headers[-1] = "signal"
    samples: Rows = (row for row in rows if not row.is_comment)
    samples = _with_lost_rows(samples) if devices[0][0][0] == "nSeq" else samples
    return Export(_under(headers, samples), rates.pop(), blank_lines_are_samples=False)


def _opensignals_header(column: str, sensor: str) -> str:
    known = (
        name for start, name in OPENSIGNALS_SENSORS.items() if sensor.upper().startswith(start)
    )
    # No channel may be taken for an ECG merely because EMG is one of the ECG's spellings.
    other = "muscle" if sensor.upper().startswith("EMG") else sensor
    return f"{column} ({next(known, other)})"


def _with_lost_rows(rows: Rows) -> Rows:
    """Add a blank row for each one that the counter in the first column shows to be lost."""
    previous, highest, added = None, 0, 0
    for row in rows:
        if (counter := _number(row.cells[0])) is not None:
            # Only a step of one raises this, so that a garbled number cannot.
            highest = max(highest, int(counter)) if previous == counter - 1 else highest
            step = 1 if previous is None else int(counter - previous)
            lost = max((step if step >= 0 else step % (highest + 1)) - 1, 0)
            limits.check_shape(added := added + lost)
            yield from [TableRow(row.line, ["nan"])] * lost
            previous = counter
        yield row


def _pulse_sensor(_: list[TableRow], rows: Rows) -> Export:
    """S512 is a sample. B72 and Q830 are the sketch's own rate and interval."""
    kept = (row for row in rows if re.match(r"S\d+$", row.text) or numbers.is_missing(row.text))
    samples = (TableRow(row.line, [row.text.removeprefix("S")]) for row in kept)
    return Export(_under(["ppg"], samples), blank_lines_are_samples=False)


NUMBER_AND_UNIT = re.compile(r"([-+−]?[\d.,]{1,30}(?:[eE][-+]?\d+)?) ?([muµμn]?[Vvs])")


def _units_in_cells(head: list[TableRow], rows: Rows) -> Export:
    """Meters and loggers write "0.12 mV". The unit moves to the header, if there is one."""
    # A setting above the samples may have a unit too, but five rows together are samples.
    has_unit = [any(map(NUMBER_AND_UNIT.fullmatch, row.cells)) for row in head]
    start = next((i for i in range(len(head)) if all(has_unit[i : i + 5])), 0)
    found = enumerate(map(NUMBER_AND_UNIT.fullmatch, head[start].cells))
    units = {column: cell[2] for column, cell in found if cell}
    above = head[start - 1] if start else None
    header = above if above and not any(map(numbers.looks_numeric, above.cells)) else None

    def converted(row: TableRow) -> TableRow:
        cells = list(row.cells)
        for column, unit in units.items():
            if row is header and column < len(cells):
                cells[column] += f" ({unit})"
            elif cell := NUMBER_AND_UNIT.fullmatch(row.cell(column)):
                # Another unit stays, so that the cell is refused if its column is wanted.
                cells[column] = cell[1] if cell[2] == unit else cell[1] + cell[2]
        return row._replace(cells=cells)

    return Export(map(converted, rows))


def _signature(pattern: str) -> re.Pattern[str]:
    return re.compile(pattern, re.IGNORECASE | re.MULTILINE)


DEVICES = (
    Device(
        "Apple Watch",
        _signature(r"^[^#,\n]+,Watch\d|^unit,(?:.{0,2}V|\w+volts?)\n[-−\d]"),
        _apple_watch,
    ),
    Device("Empatica E4", E4_START, _empatica_e4),
    Device("OpenSignals", _signature(r"^# ?OpenSignals Text File"), _opensignals),
    Device("Polar Sensor Logger", re.compile(r"(?aim)^phone timestamp,sensor timestamp"), _polar),
    Device(
        "Withings", re.compile(r"(?aim)^(?=.*\bsignal\b)[\w,]*\bwearposition\b[\w,]*$"), _withings
    ),
    Device("PulseSensor sketch", _signature(r"(?:^S\d+\n){5}"), _pulse_sensor),
    Device("Arduino serial monitor", serial_log.SIGNATURE, serial_log.convert),
    Device(
        "A meter that writes units",
        re.compile(rf"(?m)(?:^(?:.*,)?{NUMBER_AND_UNIT.pattern}(?:,.*)?\n){{5}}"),
        _units_in_cells,
    ),
)
