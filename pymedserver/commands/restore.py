"""`pymedserver restore`: check a backup, then put it in place whole or not at all."""

import argparse
import sys
from pathlib import Path

from pymedserver.backup import reporting_failure
from pymedserver.commands import add_data_dir, start_django


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE")
    parser.add_argument("--overwrite", action="store_true", help="replace the data that is there")
    parser.add_argument("--check", action="store_true", help="only check FILE; change nothing")
    add_data_dir(parser)


def run(args: argparse.Namespace) -> int:
    start_django(args)
    from pymedserver.backup import restoring

    file = args.file.expanduser()
    with reporting_failure("Nothing was restored."):
        if args.check:
            backup = restoring.check(file)
        else:
            backup = restoring.restore(file, overwrite=args.overwrite)
    done = "is intact" if args.check else "is restored"
    print(f"The backup of {backup.manifest.created_at} {done}: {backup.summary}.")
    for remark in backup.remarks:
        print(remark)
    for key, fault in backup.summary.faults.items():
        print(f"{fault} when the backup was made: {key}", file=sys.stderr)
    return 0
