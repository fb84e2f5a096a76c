"""`pymedserver web`: web processes alone, for behind a proxy."""

import argparse
import os
from typing import Any
from urllib.parse import urlsplit

from pymedserver.commands import add_data_dir, require_redis, start_django

#: Seconds that a process may be too busy to answer its parent, as when it starts.
BUSY_S = 60


def _address(text: str) -> dict[str, Any]:
    """As Uvicorn's options."""
    if text.startswith("unix:"):
        return {"uds": text.removeprefix("unix:").removeprefix("//")}
    try:
        address = urlsplit(f"//{text.removeprefix('tcp://')}")
        port = 8000 if address.port is None else address.port
    except ValueError:
        raise argparse.ArgumentTypeError("use HOST:PORT, such as 127.0.0.1:8000") from None
    return {"host": address.hostname or "0.0.0.0", "port": port}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    default = os.environ.get("PYMEDSERVER_LISTEN", "127.0.0.1:8000")
    parser.add_argument("--listen", type=_address, default=default, metavar="HOST:PORT")
    parser.add_argument("--processes", type=int, default=1, metavar="N")
    add_data_dir(parser)


def run(args: argparse.Namespace) -> int:
    start_django(args)
    require_redis()
    import uvicorn

    from pymedserver import web_server, workers

    workers.stop_on_sigterm()
    web_server.allow_open_files()
    uvicorn.run(
        "pymedserver.asgi:application",
        factory=True,
        workers=args.processes,
        timeout_worker_healthcheck=BUSY_S,
        **args.listen,
        **web_server.OPTIONS,
    )
    return 0
