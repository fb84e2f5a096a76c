"""`pymedserver web`: web processes alone, for behind a proxy."""

import argparse
import os
from typing import Any

from gunicorn.app.base import BaseApplication

from pymedserver.commands import add_data_dir, require_redis, start_django


def add_arguments(parser: argparse.ArgumentParser) -> None:
    default = os.environ.get("PYMEDSERVER_LISTEN", "127.0.0.1:8000")
    parser.add_argument("--listen", default=default, metavar="HOST:PORT")
    parser.add_argument("--processes", type=int, default=1, metavar="N")
    add_data_dir(parser)


class Gunicorn(BaseApplication):  # type: ignore[misc]
    def __init__(self, args: argparse.Namespace) -> None:
        self.options = {
            "bind": args.listen,
            "workers": args.processes,
            # A slow upload holds a thread, and each thread a database connection.
            "worker_class": "gthread",
            "threads": 8,
            "keepalive": 180,  # Longer than the proxy's, so that the proxy closes first.
            "limit_request_line": 8190,
            # `behind_proxy` alone decides which proxy headers to trust.
            "forwarded_allow_ips": "",
            "secure_scheme_headers": {},
            "control_socket_disable": True,
            "loglevel": "warning",
        }
        super().__init__()

    def load_config(self) -> None:
        for name, value in self.options.items():
            if name in self.cfg.settings:
                self.cfg.set(name, value)

    def load(self) -> Any:
        from pymedserver.wsgi import application

        return application


def run(args: argparse.Namespace) -> int:
    start_django(args)
    require_redis()
    Gunicorn(args).run()
    return 0
