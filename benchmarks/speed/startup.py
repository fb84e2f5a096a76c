"""`pymedserver analyze` on one file, against importing scipy.signal."""

import os
import subprocess
import sys
from functools import partial
from pathlib import Path

from benchmarks.speed import Measured, print_table, side_by_side

EXAMPLES = Path(__file__).parents[2] / "examples"
#: What the installed command runs.
COMMAND = "import sys; from pymedserver.cli import main; sys.exit(main())"
FILES = {"pwa": "pulse.csv", "pwv": "probes.csv", "questionnaire": "questionnaires.csv"}


def children_cpu_s() -> float:
    times = os.times()
    return times.children_user + times.children_system


def _python(*arguments: str) -> None:
    subprocess.run([sys.executable, "-c", *arguments], check=True, stdout=subprocess.DEVNULL)


def main() -> None:
    jobs = {"import": partial(_python, "import scipy.signal")}
    for kind, file in FILES.items():
        jobs[kind] = partial(_python, COMMAND, "analyze", kind, str(EXAMPLES / file))
    seconds = side_by_side(jobs, rounds=5, clock=children_cpu_s)
    floor_s = seconds.pop("import")
    rows = [
        Measured(f"analyze {kind}", "time / import", spent_s / floor_s)
        for kind, spent_s in seconds.items()
    ]
    print_table([Measured("import scipy.signal", "time", floor_s, "s"), *rows])
