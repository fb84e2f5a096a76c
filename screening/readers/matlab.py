"""The numeric variables of a MATLAB file, of version 4 or 5 to 7.

`scipy.io.loadmat` is not used, because a damaged file can crash the whole process in it or make
it ask for gigabytes, and uploads are read in the web server.
"""

import math
import re
import struct
import zlib
from collections.abc import Iterator
from functools import partial
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from screening.errors import InvalidInput, TooLarge
from screening.readers import limits
from screening.readers.headers import TIME, heading, matches, words
from screening.readers.signals import Signal, damaged

HEADER_BYTES = 128
#: The type of an element, and NumPy's name for it.
NUMBER_TYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8"}
NUMBER_TYPES |= {12: "i8", 13: "u8"}
MATRIX, COMPRESSED = 14, 15
#: The classes of a matrix. Others, such as text and tables, are left out.
CELL, STRUCT, NUMERIC = 1, 2, range(6, 16)
COMPLEX_OR_LOGICAL = 0x0A00
#: Version 4 begins each variable with its type, rows, columns, "is complex" and name length.
V4_HEADER = struct.Struct("<5I")
V4_START = re.compile(rb"[\x00\x01\x0a\x14\x1e\x28\x32\x33]\0\0\0.{8}\0\0\0\0.\0\0\0[A-Za-z]", re.S)
V4_TYPES = ("f8", "f4", "i4", "i2", "u2", "u1")

MAX_UNPACKED_BYTES = 50 * limits.MEGABYTE
MAX_ELEMENTS = 20_000
MAX_DEPTH = 8
#: Shorter arrays are settings or results.
MIN_SAMPLES = 20
SENSORS = {"ecg": "ecg", "ekg": "ecg", "ppg": "ppg", "pleth": "ppg", "bvp": "ppg"}
NOT_SAMPLES = frozenset({"peak", "peaks", "beats", "onsets", "hr", "rr"})
RATE_NAME = re.compile(r"\b(?:fs|sr|srate|sfreq|fps|hz|sampl\w* ?(?:rate|freq\w*)|frame ?rate)\b")


class Variable(NamedTuple):
    #: The names from the outermost struct inwards: ("data", "ppg").
    path: tuple[str, ...]
    values: NDArray[Any]


def recognises(data: bytes) -> bool:
    is_v5 = data.startswith(b"MATLAB") and data[HEADER_BYTES - 2 : HEADER_BYTES] in (b"IM", b"MI")
    return is_v5 or bool(V4_START.match(data))


def read(data: bytes) -> list[Signal]:
    """Each vector, and each column of a matrix, with the sampling rate that is stored nearest."""
    if data.startswith(b"MATLAB 7.3"):
        message = "This MATLAB file is of version 7.3. Save it again with save(..., '-v7')."
        raise InvalidInput("unsupported_format", message)
    try:
        found = _Version5(data).variables() if data.startswith(b"MATLAB") else _version_4(data)
        variables = list(islice(found, limits.MAX_COLUMNS))
    except InvalidInput:
        raise
    except (ValueError, LookupError, ArithmeticError, struct.error, zlib.error):
        raise damaged("MATLAB", "it is cut off or cannot be read") from None
    rates = [each for each in variables if each.values.size == 1 and _is_rate(each)]
    every = (signal for each in variables for signal in _signals(each, rates))
    if _has_two_clocks(variables):
        every = (signal for each in variables for signal in _signals(each, _own(rates, each)))
    if not (signals := list(islice(every, limits.MAX_COLUMNS))):
        message = "The MATLAB file holds no array of samples. Save them as numbers, not as a table."
        raise InvalidInput("no_samples", message)
    return signals


def _is_rate(variable: Variable) -> bool:
    name = " ".join(words(" ".join(variable.path[-2:])))
    return bool(RATE_NAME.search(name)) and 1 <= variable.values.item() <= 1e5


def _has_two_clocks(variables: list[Variable]) -> bool:
    """Whether an ECG and a pulse differ in length, so that a plain `fs` may belong to either."""
    arrays = [each for each in variables if each.values.size >= MIN_SAMPLES]
    ecg, pulse = (
        {max(each.values.shape) for each in arrays if _sensor(each) == name}
        for name in ("ecg", "ppg")
    )
    return bool(ecg and pulse) and ecg.isdisjoint(pulse)


def _sensor(variable: Variable) -> str | None:
    found = words(" ".join(variable.path))
    named = [SENSORS[word] for word in found if word in SENSORS]
    return named[-1] if named and NOT_SAMPLES.isdisjoint(found) else None


def _own(rates: list[Variable], variable: Variable) -> list[Variable]:
    return [rate for rate in rates if _sensor(rate) == _sensor(variable)]


def _signals(variable: Variable, rates: list[Variable]) -> Iterator[Signal]:
    if variable.values.size < MIN_SAMPLES or variable.values.squeeze().ndim > 2:
        return
    matrix = np.atleast_2d(variable.values.squeeze())
    matrix = matrix.T if matrix.shape[0] > matrix.shape[1] else matrix
    # A field called `v` or `s` is no unit, so one-letter fields are left out. Time keeps its `t`.
    label = ".".join([variable.path[0], *(name for name in variable.path[1:] if len(name) > 1)])
    if matches(TIME, variable.path[-1:]) and heading(variable.path[-1]).words != ("s",):
        label = variable.path[-1]
    rate_hz = _nearest_rate_hz(variable, rates)
    for number, row in enumerate(matrix, start=1):
        name = f"{label} {number}" if len(matrix) > 1 else label
        is_time = number == 1 < len(matrix) and bool((row[1:] > row[:-1]).all())
        load = partial(np.asarray, row, np.float64)
        yield Signal(TIME.name if is_time else name, row.size, load, rate_hz)


def _nearest_rate_hz(variable: Variable, rates: list[Variable]) -> float | None:
    """`fs_ppg` or `ppg.fs` for `ppg`, or else a plain `fs`. None if that leaves two rates."""
    own = set(words(" ".join(variable.path)))
    by_nearness: dict[tuple[int, int], set[float]] = {}
    for rate in rates:
        names = set(RATE_NAME.sub("", " ".join(words(" ".join(rate.path)))).split())
        nearness = len(names & own), -len(names - own)
        by_nearness.setdefault(nearness, set()).add(float(rate.values.item()))
    nearest = by_nearness[max(by_nearness)] if by_nearness else set()
    return nearest.pop() if len(nearest) == 1 else None


def _version_4(data: bytes) -> Iterator[Variable]:
    start = 0
    for _ in range(MAX_ELEMENTS):
        if start == len(data):
            return
        kind, rows, columns, _, name_bytes = V4_HEADER.unpack_from(data, start)
        start += V4_HEADER.size + name_bytes
        values = np.frombuffer(data, f"<{V4_TYPES[kind // 10]}", rows * columns, start)
        if kind % 10 == 0:
            name = _name(data[start - name_bytes : start])
            yield Variable((name,), values.reshape(rows, columns, order="F"))
        start += values.nbytes


def _name(data: bytes | memoryview) -> str:
    return bytes(data[:64]).partition(b"\0")[0].decode("latin-1")


class _Version5:
    """The file is a list of elements, each a type, a size and that many bytes. They can nest."""

    def __init__(self, data: bytes) -> None:
        self._body = memoryview(data)[HEADER_BYTES:]
        self._order = "<" if data[HEADER_BYTES - 2 : HEADER_BYTES] == b"IM" else ">"
        self._bytes_left, self._elements_left = MAX_UNPACKED_BYTES, MAX_ELEMENTS

    def variables(self) -> Iterator[Variable]:
        for outer in self._elements(self._body):
            inner = self._elements(self._unpacked(outer[1])) if outer[0] == COMPRESSED else [outer]
            for kind, body in inner:
                yield from self._matrix(body, ()) if kind == MATRIX else ()

    def _elements(self, data: memoryview) -> Iterator[tuple[int, memoryview]]:
        start = 0
        while start < len(data):
            self._elements_left -= 1
            if self._elements_left < 0:
                raise _too_large()
            kind, size = struct.unpack_from(f"{self._order}II", data, start)
            if small_size := kind >> 16:  # Up to four bytes fit in the place of the size.
                yield kind & 0xFFFF, data[start + 4 : start + 4 + small_size]
                start += 8
            elif start + 8 + size > len(data):
                raise damaged("MATLAB")
            else:
                yield kind, data[start + 8 : start + 8 + size]
                start += 8 + size + (0 if kind == COMPRESSED else -size % 8)

    def _unpacked(self, data: memoryview) -> memoryview:
        unpacker = zlib.decompressobj()
        unpacked = unpacker.decompress(data, self._bytes_left + 1)
        self._bytes_left -= len(unpacked)
        if self._bytes_left < 0:
            raise _too_large()
        if not unpacker.eof:
            raise damaged("MATLAB")
        return memoryview(unpacked)

    def _numbers(self, element: tuple[int, memoryview]) -> NDArray[Any]:
        return np.frombuffer(element[1], self._order + NUMBER_TYPES[element[0]])

    def _matrix(self, data: memoryview, path: tuple[str, ...]) -> Iterator[Variable]:
        if not data or len(path) > MAX_DEPTH:
            return
        parts = list(self._elements(data))
        flags = int(self._numbers(parts[0])[0])
        kind = flags & 0xFF
        if kind not in (CELL, STRUCT, *NUMERIC) or flags & COMPLEX_OR_LOGICAL:
            return
        # MATLAB keeps the insides of its objects in a variable with no name.
        if not (path := path or (_name(parts[2][1]),))[0]:
            return
        if kind in NUMERIC:
            shape = [int(size) for size in self._numbers(parts[1])[:32]]
            if math.prod(shape):
                yield Variable(path, self._numbers(parts[3]).reshape(shape, order="F"))
            return
        names, members = [""], parts[3:]
        if kind == STRUCT:
            width, text, members = int(self._numbers(parts[3])[0]), parts[4][1], parts[5:]
            starts = range(0, len(text), width)[: len(members)]
            names = [_name(text[start : start + width]) for start in starts]
        for place, (_, member) in enumerate(members):
            number = f"({place // len(names) + 1})" if len(members) > len(names) else ""
            inner = (*path[:-1], path[-1] + number, names[place % len(names)])
            yield from self._matrix(member, inner if kind == STRUCT else inner[:-1])


def _too_large() -> TooLarge:
    return TooLarge(
        "too_large",
        f"The MATLAB file unpacks to more than the limit of {MAX_UNPACKED_BYTES // limits.MEGABYTE}"
        f" MB or {MAX_ELEMENTS:,} parts. Save the one recording in a file of its own.",
    )
