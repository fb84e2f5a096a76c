"""`pymedserver worker`: a Celery worker on Redis. Run one for each core to be used."""

import argparse

from pymedserver.commands import add_alive_file, add_data_dir, require_redis, start_django

ALIVE_EVERY_S = 10


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--queue", choices=["analysis", "background"], default="analysis")
    add_alive_file(parser)
    add_data_dir(parser)


def run(args: argparse.Namespace) -> int:
    start_django(args)
    require_redis()
    from pymedserver import workers

    workers.stop_on_sigterm()
    worker = workers.prepare([args.queue])
    if args.alive_file:
        worker.timer.call_repeatedly(ALIVE_EVERY_S, args.alive_file.touch)
    worker.start()
    return 0
