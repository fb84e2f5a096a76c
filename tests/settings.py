"""The product's settings, on a data folder that lasts one test run."""

import atexit
import os
import shutil
import tempfile

_folder = tempfile.mkdtemp(prefix="pymedserver-tests-")
atexit.register(shutil.rmtree, _folder, ignore_errors=True)
os.environ["PYMEDSERVER_DATA_DIR"] = _folder
# Only tests that start a real server use a real broker.
os.environ.pop("REDIS_URL", None)

from pymedserver.settings import *  # noqa: E402, F403
from pymedserver.settings import DATABASES  # noqa: E402

# The whole run comes from one address.
ANONYMOUS_RATE_LIMIT = 10**6
# These two only save time. Tests that start a real server use the product's own settings.
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
WHITENOISE_AUTOREFRESH = True  # Or each new test client would list every static file.
if DATABASES["default"]["ENGINE"].endswith("sqlite3"):
    # A file, since threads cannot wait for each other on a database in memory.
    DATABASES["default"]["TEST"] = {"NAME": f"{_folder}/test.sqlite3"}
else:
    DATABASES["default"]["TEST"] = {"NAME": f"pymedserver_test_{os.getpid()}"}
