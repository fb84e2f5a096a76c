"""A recording written afresh from its samples. This runs in a child process: no Django here."""

from pathlib import Path

from screening import kinds
from screening.errors import InvalidInput
from screening.fields import Inputs
from screening.readers import write_csv


def samples_only(kind: str, path: Path, inputs: Inputs) -> bytes | None:
    """CSV with no header text, picture or clock time of the original. None if it is unreadable."""
    reader = kinds.get(kind).reader
    with path.open("rb") as file:
        try:
            return write_csv(reader.read(file, inputs, None)) if reader else None
        except InvalidInput:
            return None
