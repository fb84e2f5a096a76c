"""`pymedserver migrate`: bring the database up to this release. `serve` does so by itself."""

import argparse

from pymedserver.commands import add_data_dir, start_django


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_data_dir(parser)


def run(args: argparse.Namespace) -> int:
    start_django(args, migrate=True)
    return 0
