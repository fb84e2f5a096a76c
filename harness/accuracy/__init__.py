"""Accuracy on the public data sets. Each module has `rows()`, which gives its table."""

import os
from pathlib import Path

from harness.report import Measured

__all__ = ["DATASETS", "OUTPUT", "Measured", "MissingDataset", "dataset"]

_ROOT = Path(__file__).resolve().parents[2]
DATASETS = Path(os.environ.get("PYMEDSERVER_DATASETS", _ROOT.parent / "shared" / "data"))
#: Where plots are written.
OUTPUT = _ROOT / "build" / "validation"


class MissingDataset(FileNotFoundError):
    pass


def dataset(name: str) -> Path:
    """The folder of a public data set."""
    if not (DATASETS / name).is_dir():
        raise MissingDataset(f"The {name} data set is absent: set PYMEDSERVER_DATASETS.")
    return DATASETS / name
