"""`pymedserver worker`: a Celery worker on Redis. Run one for each core to be used."""

import argparse
import sys

from pymedserver.commands import add_data_dir, start_django


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--queue", choices=["analysis", "background"], default="analysis")
    add_data_dir(parser)


def run(args: argparse.Namespace) -> int:
    start_django(args)
    from django.conf import settings

    from pymedserver import workers

    if not settings.REDIS_URL:
        print("Set REDIS_URL. Without it, `pymedserver serve` is the only worker.", file=sys.stderr)
        return 2
    workers.stop_on_sigterm()
    workers.prepare([args.queue]).start()
    return 0
