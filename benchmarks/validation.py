"""Print every accuracy table. The exit status is 1 if a data set was absent."""

import sys

from harness import accuracy
from harness.report import chosen_modules, print_table


def main() -> int:
    status = 0
    for module in chosen_modules(accuracy, "benchmarks.validation"):
        try:
            print_table(module.rows())
        except accuracy.MissingDataset as absent:
            print(absent, file=sys.stderr)
            status = 1
    return status


if __name__ == "__main__":
    sys.exit(main())
