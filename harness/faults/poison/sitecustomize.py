"""Poisons the analyser from outside the product. Python runs this first if it is on PYTHONPATH.

When a worker's child opens a recording whose first line is `# crash`, `# hang` or `# hold`, it
does that, having left a note named by its process id in the folder POISON_NOTES.
"""

import os
import resource
import signal
import sys
import time
from pathlib import Path


def crash(note):
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    os.kill(os.getpid(), signal.SIGSEGV)


def hang(note):
    time.sleep(3600)


def hold(note):
    """Stay in the middle of the task, if the test is waiting for that."""
    while note.with_name("holding").exists():
        time.sleep(0.02)


POISONS = {f"# {poison.__name__}\n".encode(): poison for poison in (crash, hang, hold)}


def on_open(event, arguments):
    # The mode is None for `os.open`, which keeps this hook from hearing itself.
    if event == "open" and arguments[1] and "/recordings/" in str(arguments[0]):
        descriptor = os.open(arguments[0], os.O_RDONLY)
        with open(descriptor, "rb") as file:  # noqa: PTH123
            poison = POISONS.get(file.readline())
        if poison:
            note = Path(os.environ["POISON_NOTES"], f"{poison.__name__}.{os.getpid()}")
            note.touch()
            poison(note)


if "--multiprocessing-fork" in sys.orig_argv:
    sys.addaudithook(on_open)
