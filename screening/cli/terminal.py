"""Text for a terminal: nothing from a file may move the cursor or change the colours."""

import time
import unicodedata
from typing import TextIO

BAR_CHARS = 30
REDRAW_S = 0.1
#: Joiners shape the letters of Indian and Arabic scripts, and control nothing.
JOINERS = "\u200c\u200d"


def printable(text: str) -> str:
    """The text on one line, with control characters and undecodable bytes spelt out."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() or c in JOINERS else ascii(c)[1:-1] for c in text)


def width(text: str) -> int:
    """The columns that the text takes up."""
    letters = (c for c in text if unicodedata.category(c) not in ("Mn", "Me", "Cf"))
    return sum(2 if unicodedata.east_asian_width(c) in "WF" else 1 for c in letters)


class ProgressBar:
    """One line that is redrawn in place. It shows only on a terminal, so logs stay clean."""

    def __init__(self, stream: TextIO, total: int) -> None:
        self._stream, self._total = stream, total
        self._on = stream.isatty()
        self._drawn = ""
        self._drawn_at_s = 0.0

    def show(self, done: float) -> None:
        if not self._on or (self._drawn and time.monotonic() - self._drawn_at_s < REDRAW_S):
            return
        share = done / self._total
        self._drawn = f"[{'#' * round(share * BAR_CHARS):-<{BAR_CHARS}}] {share:4.0%}"
        self._drawn_at_s = time.monotonic()
        print(f"\r{self._drawn}", end="", file=self._stream, flush=True)

    def clear(self) -> None:
        if self._drawn:
            print(f"\r{' ' * len(self._drawn)}\r", end="", file=self._stream, flush=True)
            self._drawn = ""
