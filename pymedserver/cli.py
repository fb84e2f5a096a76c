"""The `pymedserver` command. Only the chosen subcommand is imported, so each starts quickly."""

import argparse
import io
import sys
from collections.abc import Sequence
from importlib import import_module

#: Name to (module, summary). Each module has `add_arguments(parser)` and `run(args) -> int`.
COMMANDS = {
    "serve": ("pymedserver.commands.serve", "Run the web server and the worker."),
    "setup": ("pymedserver.commands.setup", "Create an admin and a study."),
    "reset-password": ("pymedserver.commands.reset_password", "Give an account a new password."),
    "migrate": ("pymedserver.commands.migrate", "Bring the database up to this release."),
    "web": ("pymedserver.commands.web", "Run web processes alone (needs REDIS_URL)."),
    "worker": ("pymedserver.commands.worker", "Run a worker alone (needs REDIS_URL)."),
    "beat": ("pymedserver.commands.beat", "Queue the sweep at intervals (needs REDIS_URL)."),
    "backup": ("pymedserver.commands.backup", "Write the database and recordings to one file."),
    "restore": ("pymedserver.commands.restore", "Check a backup and put it in place."),
    "verify": ("pymedserver.commands.verify", "Check every stored file against its hash."),
    "analyze": ("screening.cli.analyze", "Analyse files, with no server."),
    "train": ("screening.cli.train", "Train a model from an export, with no server."),
}


def _escape_what_cannot_be_written() -> None:
    """Windows gives redirected output a code page, which lacks most of the world's letters."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")


def main(argv: Sequence[str] | None = None) -> int:
    _escape_what_cannot_be_written()
    argv = sys.argv[1:] if argv is None else argv
    parser = argparse.ArgumentParser(prog="pymedserver", description="Cardiovascular screening.")
    subparsers = parser.add_subparsers(metavar="COMMAND", required=True)
    for name, (module, summary) in COMMANDS.items():
        subparser = subparsers.add_parser(name, help=summary, description=summary)
        if argv and argv[0] == name:
            command = import_module(module)
            command.add_arguments(subparser)
            # Intermixed, so that files may come both before and after the options.
            args = subparser.parse_intermixed_args(argv[1:])
            try:
                return int(command.run(args))
            except KeyboardInterrupt:
                return 130
    parser.parse_args(argv)
    return 2
