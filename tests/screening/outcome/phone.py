"""Running the phone's rules in Node."""

import json
import subprocess
from pathlib import Path

from harness.support import ROOT, program
from screening.outcome import definition


def on_phone(job, cases, *, app=ROOT / "client/static/app", version=2):
    """The answer of `phone.js`'s job to each case."""
    # Sorted, as a database might store it: nothing may depend on the order of keys.
    given = {
        "app": app.as_uri(),
        "definition": definition(version=version),
        "job": job,
        "cases": cases,
    }
    done = subprocess.run(
        [program("node"), Path(__file__).with_suffix(".js")],
        input=json.dumps(given, sort_keys=True),
        capture_output=True,
        encoding="utf-8",
        check=False,
    )
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)
