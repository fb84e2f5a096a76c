"""Running the science in a child process, so that a crash or a hang does not stop the server.

Nothing here imports Django, which keeps the child small.
"""

import multiprocessing
import os
import signal
import threading
import time
import traceback
from collections.abc import Callable
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from typing import Any, TypeVar, cast

T = TypeVar("T")

#: Starting Python and importing SciPy does not count against the first job's time limit.
START_SECONDS = 120


class Lost(Exception):
    """The child died or ran out of time. Another attempt may succeed."""


class Raised(Exception):
    """The function raised. The text is the type and the stack: a message might quote data."""


class Child:
    """One long-lived process that runs one function at a time, and is replaced if it is lost."""

    def __init__(self, warm_up: Callable[[], object] | None = None) -> None:
        self._warm_up = warm_up
        #: Held while a function runs. A caller may take it sooner.
        self.lock = threading.RLock()
        self._running: tuple[BaseProcess, Connection] | None = None

    def run(
        self,
        function: Callable[..., T],
        *args: Any,
        seconds: float,
        on_progress: Callable[[Any], None] | None = None,
    ) -> T:
        """`function(*args)`, all picklable. With `on_progress`, it is also given `progress=`."""
        with self.lock:
            try:
                pipe = self.start()
                pipe.send((function, args, on_progress is not None))
                tag, value = _await(pipe, seconds, on_progress)
            except BaseException:
                self.stop()
                raise
        if tag == "raised":
            raise Raised(value)
        return cast(T, value)

    def start(self) -> Connection:
        """Start the process if it is not running, and wait until it is ready."""
        with self.lock:
            if self._running is None or not self._running[0].is_alive():
                self.stop()
                context = multiprocessing.get_context("spawn")
                ours, theirs = context.Pipe()
                process = context.Process(target=_serve, args=(theirs, self._warm_up), daemon=True)
                process.start()
                theirs.close()
                self._running = process, ours
                _await(ours, START_SECONDS, None)
            return self._running[1]

    def stop(self) -> None:
        if running := self._running:
            self._running = None
            running[0].kill()
            running[0].join()
            running[1].close()


def _await(
    pipe: Connection, seconds: float, on_progress: Callable[[Any], None] | None
) -> tuple[str, Any]:
    deadline = time.monotonic() + seconds
    while True:
        try:
            if not pipe.poll(max(0, deadline - time.monotonic())):
                raise Lost(f"no answer within {seconds:g} s")
            tag, value = pipe.recv()
        except (EOFError, OSError):
            raise Lost("the process died") from None
        if tag != "progress":
            return tag, value
        if on_progress:
            on_progress(value)


def _serve(pipe: Connection, warm_up: Callable[[], object] | None) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle.
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    if warm_up:
        warm_up()
    pipe.send(("ready", None))
    while True:
        try:
            function, args, reports = pipe.recv()
        except EOFError:
            return
        options = {"progress": lambda done: pipe.send(("progress", done))} if reports else {}
        try:
            pipe.send(("returned", function(*args, **options)))
        except Exception as error:
            stack = "".join(traceback.format_tb(error.__traceback__))
            pipe.send(("raised", f"{type(error).__name__}\n{stack}"))


def _exit_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
