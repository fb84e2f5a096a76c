"""`pymedserver backup`: the database and every recording in one file, while the server runs."""

import argparse
import sys
from pathlib import Path

from pymedserver.backup import reporting_failure
from pymedserver.commands import add_data_dir, start_django


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="replaces only an earlier backup")
    add_data_dir(parser)


def run(args: argparse.Namespace) -> int:
    start_django(args)
    from pymedserver.backup.saving import back_up, before_faults

    with reporting_failure("No backup was written."):
        summary = back_up(args.file.expanduser())
    print(f"Wrote {args.file}: {summary}.")
    for key, fault in summary.faults.items():
        print(f"{fault}: {key}", file=sys.stderr)
    if summary.faults:
        print("The backup holds all else, but these files were faulty.", file=sys.stderr)
        if (kept := before_faults(args.file.expanduser())).exists():
            print(f"An earlier backup, which may hold them, is kept as {kept}.", file=sys.stderr)
    return 1 if summary.faults else 0
