"""`pymedserver verify`: every stored file against its hash."""

import argparse
from collections import Counter

from pymedserver.backup import reporting_failure
from pymedserver.commands import add_data_dir, start_django


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_data_dir(parser)


def run(args: argparse.Namespace) -> int:
    start_django(args)
    from pymedserver.backup.files import State, survey

    counts: Counter[State] = Counter()
    with reporting_failure("The check is not complete."):
        for state, key in survey():
            counts[state] += 1
            if state is not State.INTACT:
                print(f"{state}: {key}")
    print("Files: " + ", ".join(f"{counts[state]} {state}" for state in State) + ".")
    if counts[State.ORPHANED]:
        print("An orphan is no measurement's: an upload that failed, or is still going on.")
    return 1 if counts.keys() - {State.INTACT, State.ORPHANED} else 0
