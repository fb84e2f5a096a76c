"""Finding the things that some tests need, and skipping with a reason where they are absent."""

import os
import shutil
from pathlib import Path

import pytest

from harness.accuracy import DATASETS

ROOT = Path(__file__).resolve().parent.parent


def dataset(name):
    """The folder of a public data set."""
    if not (DATASETS / name).is_dir():
        pytest.skip(f"the {name} data set is absent: set PYMEDSERVER_DATASETS")
    return DATASETS / name


def program(*names):
    """The path of the first of these programs that is installed."""
    for name in names:
        if path := shutil.which(name):
            return path
    return pytest.skip(f"{names[0]} is not installed")


def service(variable):
    """The URL in TEST_POSTGRES_URL or TEST_REDIS_URL."""
    return os.environ.get(variable) or pytest.skip(f"{variable} is not set")
