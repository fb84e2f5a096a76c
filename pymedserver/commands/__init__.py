"""Subcommands that need the database. They import Django's models only after `start_django`."""

import argparse
import os
import sys
from pathlib import Path

from pymedserver import data_folder


def add_data_dir(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--data-dir",
        type=Path,
        metavar="DIR",
        help=f"where data is kept (default: ${data_folder.VARIABLE}, or ~/.pymedserver)",
    )


def start_django(args: argparse.Namespace, *, migrate: bool = False) -> None:
    import django
    from django.core.exceptions import ImproperlyConfigured
    from django.core.management import call_command
    from django.db import OperationalError

    if args.data_dir:
        os.environ[data_folder.VARIABLE] = str(args.data_dir)
    os.environ["DJANGO_SETTINGS_MODULE"] = "pymedserver.settings"
    try:
        django.setup()
        if migrate:
            call_command("migrate", verbosity=0)
    except ImproperlyConfigured as error:
        sys.exit(f"A setting is wrong: {error}")
    except OSError as error:
        sys.exit(f"The data folder cannot be used: {error}")
    except OperationalError as error:
        sys.exit(f"The database cannot be opened: {error}")


def add_alive_file(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--alive-file",
        type=Path,
        default=os.environ.get("PYMEDSERVER_ALIVE_FILE"),
        metavar="FILE",
        help="touched while this process is working, for a health check",
    )


def require_redis() -> None:
    from django.conf import settings

    if not settings.REDIS_URL:
        print("Set REDIS_URL, or run everything in one with `pymedserver serve`.", file=sys.stderr)
        sys.exit(2)
