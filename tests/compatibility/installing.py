"""A server that holds a release's data as that release left it, not yet migrated."""

import shutil
import subprocess
import sys
from contextlib import contextmanager

from harness.servers import Server, scratch_database
from harness.support import service

#: The first half of a restore, which makes the release's own tables and fills them.
LOAD = """
import django, pathlib, sys
django.setup()
from pymedserver.backup import restoring as r
backup = r.check(path := pathlib.Path(sys.argv[1]))
r._load(path, r._migrations(backup.manifest), backup.summary, r._RestoreState())
"""
SQL = """
import django, sys
django.setup()
for statement in sys.argv[1:]:
    django.db.connection.cursor().execute(statement)
"""


def _python(server, code, *arguments):
    env = server.env | {"DJANGO_SETTINGS_MODULE": "pymedserver.settings"}
    subprocess.run([sys.executable, "-c", code, *arguments], env=env, check=True)


def execute(server, *statements):
    _python(server, SQL, *statements)


@contextmanager
def empty_server(folder, database, **env):
    if database == "sqlite":
        yield Server(folder, demo=False, env=env)
    else:
        with scratch_database(service("TEST_POSTGRES_URL")) as url:
            yield Server(folder, demo=False, env=env | {"DATABASE_URL": url})


def install(release, server):
    if "DATABASE_URL" in server.env:
        _python(server, LOAD, release / "backup.tar.gz")
    else:
        shutil.copytree(release / "data", server.data_dir)
