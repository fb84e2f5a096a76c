"""Decoding the file in a JSON body as it arrives, so that neither is ever whole in memory."""

import base64
import json
import re
from typing import IO

#: Longer than any other text in a body may be. A shorter file is left where it is.
LONG_FILE = re.compile(rb'"base64"\s*:\s*"(?=[^"]{8192})')
CHUNK_BYTES = 256 * 1024
LONGEST_ESCAPE = len(r"\u003d")


def decode_string(text: bytes, stream: IO[bytes], file: IO[bytes]) -> bytes:
    """Write out the base64 of a JSON string that begins with `text` and goes on in `stream`.

    Returns what was read beyond the string. Raises ValueError if it is not base64.
    """
    held = ""
    while b'"' not in text:
        escape = text.find(b"\\", max(0, len(text) - LONGEST_ESCAPE))
        cut = len(text) if escape < 0 else escape
        held += _unescaped(text[:cut])
        # The last group waits, since only the very last may be padded.
        ready = max(0, (len(held) - 1) // 4 * 4)
        if "=" in held[:ready] or not (more := stream.read(CHUNK_BYTES)):
            raise ValueError
        file.write(base64.b64decode(held[:ready], validate=True))
        held, text = held[ready:], text[cut:] + more
    last, _, beyond = text.partition(b'"')
    file.write(base64.b64decode(held + _unescaped(last), validate=True))
    return beyond


def _unescaped(piece: bytes) -> str:
    """Encoders escape `/`, `+` and `=`, and break lines."""
    if b"\\" not in piece and b" " not in piece:
        return piece.decode("ascii")
    return "".join(json.loads(b'"%b"' % piece).split())
