"""The product's settings, on a data folder that lasts one test run."""

import atexit
import os
import shutil
import tempfile

_folder = tempfile.mkdtemp(prefix="pymedserver-tests-")
atexit.register(shutil.rmtree, _folder, ignore_errors=True)
os.environ["PYMEDSERVER_DATA_DIR"] = _folder

from pymedserver.settings import *  # noqa: E402, F403
from pymedserver.settings import DATABASES  # noqa: E402

# Only tests that start a real server use a real broker.
REDIS_URL = ""
CELERY_BROKER_URL = "memory://localhost/"
if DATABASES["default"]["ENGINE"].endswith("sqlite3"):
    # A file, since threads cannot wait for each other on a database in memory.
    DATABASES["default"]["TEST"] = {"NAME": f"{_folder}/test.sqlite3"}
else:
    DATABASES["default"]["TEST"] = {"NAME": f"pymedserver_test_{os.getpid()}"}
