"""The kinds of measurement. Each module here declares one, as `KIND`.

Routes, the command line, the schema, the pages and the exports all follow from it.
"""

import pkgutil
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from typing import IO, TYPE_CHECKING, Any

from screening import fields
from screening.fields import Field, Inputs
from screening.result import Result

if TYPE_CHECKING:
    from screening.recording import Recording

#: Told the share of a slow job that is done, from 0 to 1.
Progress = Callable[[float], None]
#: Beside the answers, a reader's inputs may say under this key what the file's columns hold.
COLUMNS = "columns"


@dataclass(frozen=True)
class Quantity:
    """A value that a kind's result may hold."""

    name: str
    label: str
    unit: str = ""
    #: Only for a measured value or a published score; an estimate never takes a code.
    loinc: str = ""


@dataclass(frozen=True)
class Reader:
    """How a kind's files are read. Both functions take a seekable file and raise InvalidInput."""

    read: Callable[[IO[bytes], Inputs, Progress | None], "Recording"]
    #: For a file picker, as in HTML's `accept`. Readers go by content, never by name.
    accept: str
    #: Refuses an upload that `read` would refuse, where `read` is too slow for a web request.
    check: Callable[[IO[bytes], Inputs], None] | None = None
    #: The names that a user may give to columns, besides `time`.
    channels: tuple[str, ...] = ()


@dataclass(frozen=True)
class Kind:
    name: str
    title: str
    #: Raised whenever the same input would give another result.
    version: str
    #: Place in lists and on pages, lowest first.
    order: int
    fields: tuple[Field, ...]
    quantities: tuple[Quantity, ...]
    #: Measures and fills `Result.features`; learned models are applied afterwards.
    #: A kind with no reader is given an empty recording.
    analyse: Callable[["Recording", Inputs], Result]
    reader: Reader | None = None
    #: Checks across fields, each raising InvalidInput.
    checks: tuple[Callable[[Inputs], None], ...] = ()
    #: Where `detail["traces"]` keeps only a strip: the same for all of a recording.
    whole_traces: Callable[["Recording"], dict[str, Any]] | None = None
    #: Whether a study uses it until its admin chooses otherwise.
    by_default: bool = True
    #: All its values are graded `research`, so it changes no outcome, whatever its status.
    is_research: bool = False

    def clean(self, answers: Mapping[str, object]) -> dict[str, Any]:
        """The answers, typed and checked, or InvalidInput naming the field."""
        inputs = fields.clean(self.fields, answers)
        for check in self.checks:
            check(inputs)
        return inputs


@cache
def names() -> tuple[str, ...]:
    """Every kind's name, found without importing any."""
    return tuple(module.name for module in pkgutil.iter_modules(__path__))


def get(name: str) -> Kind:
    if name not in names():
        raise KeyError(f"{name!r} is not a kind of measurement: use one of {', '.join(names())}.")
    kind: Kind = import_module(f"{__name__}.{name}").KIND
    return kind


def every() -> list[Kind]:
    return sorted(map(get, names()), key=lambda kind: kind.order)
