"""`pymedserver serve`: migrate, then run the web server, the worker and the sweep together."""

import argparse
import logging
import os
import sys
import threading
import time
from typing import Any

from pymedserver import data_folder
from pymedserver.commands import add_data_dir, setup, start_django

logger = logging.getLogger(__name__)


def _port(text: str) -> int:
    if not text.isdecimal() or int(text) >= 65535:
        raise argparse.ArgumentTypeError("use a number below 65535, or 0 for any free port")
    return int(text)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--demo", action="store_true", help="add two studies of simulated patients")
    parser.add_argument("--lan", action="store_true", help="serve HTTPS to phones on this network")
    parser.add_argument(
        "--new-certificate",
        action="store_true",
        help="with --lan: replace a certificate that release 0.1.0 made, and delete its key",
    )
    parser.add_argument("--host", help="address to listen on (default: 127.0.0.1, or the LAN's)")
    parser.add_argument("--port", type=_port, default=8000, metavar="N")
    add_data_dir(parser)


def run(args: argparse.Namespace) -> int:
    if args.new_certificate and not args.lan:
        sys.exit("--new-certificate goes with --lan.")
    os.environ.setdefault("PYMEDSERVER_LOG_LEVEL", "WARNING")
    if args.lan:
        os.environ["PYMEDSERVER_HTTPS"] = "true"
    start_django(args, migrate=True)
    from core.queue import ANALYSIS_QUEUE, BACKGROUND_QUEUE
    from pymedserver import workers

    workers.stop_on_sigterm()
    servers, greeting = _listen_on_lan(args) if args.lan else _listen(args.host, args.port)
    try:
        _welcome(demo=args.demo)
        worker = workers.prepare([ANALYSIS_QUEUE, BACKGROUND_QUEUE])
        for server in servers:
            server.start()
        threading.Thread(target=_keep_sweeping, daemon=True).start()
        print(f"Data is in {data_folder.prepare()}\n{greeting}", flush=True)
        worker.start()
    finally:
        for server in servers:
            server.stop()
    return 0


def _listen(host: str | None, port: int, tls: Any = None) -> tuple[list[Any], str]:
    from django.conf import settings

    from pymedserver.web_server import WebServer
    from pymedserver.wsgi import application

    server = WebServer(application, host or "127.0.0.1", port, tls)
    if "PYMEDSERVER_URL" not in os.environ:
        settings.PUBLIC_URL = server.url
    settings.ALLOWED_HOSTS += server.addresses()
    return [server], f"Listening on {server.url}  (phone app: /app/, API: /apis/docs/)"


def _listen_on_lan(args: argparse.Namespace) -> tuple[list[Any], str]:
    from pymedserver import lan
    from pymedserver.lan import start_page
    from pymedserver.web_server import WebServer

    folder = data_folder.prepare() / "lan"
    folder.mkdir(mode=0o700, exist_ok=True)
    address = lan.choose_address(args.host, folder)
    authority = lan.open_authority(address, folder, renew=args.new_certificate)
    [secure], greeting = _listen(str(address), args.port, lan.tls(authority, address))
    page = start_page.application(authority, secure.url)
    plain = WebServer(page, str(address), args.port and args.port + 1)
    return [secure, plain], f"{lan.instructions(authority, plain.url, folder)}\n{greeting}"


def _welcome(*, demo: bool) -> None:
    from users.models import Study

    if demo:
        from pymedserver.demo import ensure_demo

        print(ensure_demo())
    elif not Study.objects.exists():
        # Windows calls its null device a terminal, and a question in a log file is never seen.
        if all(stream and stream.isatty() for stream in (sys.stdin, sys.stdout)):
            setup.ask()
        else:
            print(
                "There is no admin yet. Create the first admin and study with:\n"
                "  pymedserver setup --username NAME --study TITLE "
                f'--data-dir "{data_folder.prepare()}"'
            )


def _keep_sweeping() -> None:
    """Does the work of Celery's beat."""
    from django.conf import settings
    from django.db import close_old_connections

    from analysis.services import sweep

    queue_is_new = not settings.REDIS_URL
    while True:
        try:
            close_old_connections()
            if queue_is_new:
                sweep.make_all_due()
                queue_is_new = False
            sweep.sweep()
        except Exception:
            logger.exception("The sweep failed, and will run again.")
        time.sleep(settings.SWEEP_SECONDS)
