"""`pymedserver beat`: Celery's beat, which queues the sweep. Run exactly one."""

import argparse

from pymedserver.commands import add_alive_file, add_data_dir, require_redis, start_django


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_alive_file(parser)
    add_data_dir(parser)


def run(args: argparse.Namespace) -> int:
    start_django(args)
    require_redis()
    from celery import beat, signals

    from pymedserver import workers
    from pymedserver.celery import app

    workers.stop_on_sigterm()
    if args.alive_file:
        signals.after_task_publish.connect(lambda **_: args.alive_file.touch(), weak=False)
    # The plain scheduler keeps no file: there is nothing to remember between runs.
    beat.Service(app, scheduler_cls=beat.Scheduler).start()
    return 0
