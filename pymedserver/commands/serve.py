"""`pymedserver serve`: migrate, then run the web server, the worker and the sweep together."""

import argparse
import logging
import os
import sys
import threading
import time
from typing import Any

from pymedserver.commands import add_data_dir, setup, start_django

logger = logging.getLogger(__name__)


def _port(text: str) -> int:
    if not text.isdecimal() or int(text) > 65535:
        raise argparse.ArgumentTypeError("use a number up to 65535, or 0 for any free port")
    return int(text)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--demo", action="store_true", help="add two studies of simulated patients")
    parser.add_argument("--host", default="127.0.0.1", help="address to listen on")
    parser.add_argument("--port", type=_port, default=8000, metavar="N")
    add_data_dir(parser)


def run(args: argparse.Namespace) -> int:
    start_django(args, migrate=True)
    from pymedserver import web_server, workers
    from pymedserver.celery import ANALYSIS_QUEUE, BACKGROUND_QUEUE
    from pymedserver.wsgi import application

    workers.stop_on_sigterm()
    _welcome(demo=args.demo)
    worker = workers.prepare([ANALYSIS_QUEUE, BACKGROUND_QUEUE])
    try:
        server = web_server.build(application, args.host, args.port)
    except OSError as error:
        print(f"Cannot listen on {args.host}:{args.port}. Try --port.\n{error}", file=sys.stderr)
        return 1
    threading.Thread(target=server.serve, daemon=True).start()
    threading.Thread(target=_keep_sweeping, daemon=True).start()
    _announce(server)
    try:
        worker.start()
    finally:
        server.stop()
    return 0


def _welcome(*, demo: bool) -> None:
    from users.models import Study

    if demo:
        from pymedserver.demo import ensure_demo

        print(ensure_demo())
    elif not Study.objects.exists():
        if sys.stdin and sys.stdin.isatty():
            setup.ask()
        else:
            print(
                "There is no admin yet. Create the first admin and study with:\n"
                "  pymedserver setup --username NAME --study TITLE "
                f"--data-dir {_data_dir()}"
            )


def _data_dir() -> os.PathLike[str]:
    from django.conf import settings

    return settings.DATA_DIR


def _announce(server: Any) -> None:
    from django.conf import settings

    host, port = server.bind_addr[:2]
    url = f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
    if "PYMEDSERVER_URL" not in os.environ:
        settings.PUBLIC_URL = url
    if host not in ("0.0.0.0", "::"):
        settings.ALLOWED_HOSTS.append(host)
    print(f"Data is in {_data_dir()}")
    print(f"Listening on {url}  (phone app: /app/, API: /apis/docs/)", flush=True)


def _keep_sweeping() -> None:
    """Does the work of Celery's beat."""
    from django.conf import settings
    from django.db import close_old_connections

    from analysis.services import sweep

    if not settings.REDIS_URL:
        sweep.make_all_due()
    while True:
        try:
            close_old_connections()
            sweep.sweep()
        except Exception:
            logger.exception("The sweep failed, and will run again.")
        time.sleep(settings.SWEEP_SECONDS)
