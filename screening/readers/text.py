"""Bytes to text, whatever the encoding and line ending."""

import codecs
import re

from screening.errors import InvalidInput

# UTF-32 comes first because its little-endian mark begins with UTF-16's.
BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
#: The common code pages of Windows and old Macs. Adding rare ones causes wrong guesses.
CODE_PAGES = (
    *(f"cp{page}" for page in (1252, 1250, 1251, 1253, 1254, 1255, 1256, 1257, 1258, 874, 850)),
    *("cp866", "cp932", "cp949", "cp950", "gb18030", "mac_roman"),
)
SAMPLE_BYTES = 4096
CONTROL = bytes([*range(9), *range(14, 26), *range(28, 32)])
#: Text has almost no control characters, while compressed data has one byte in ten.
MAX_CONTROL_SHARE = 0.02
OTHER_FORMATS = {
    b"%PDF": "a PDF document",
    b"\xd0\xcf\x11\xe0": "an old (.xls) or password-protected Office file",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"\x1f\x8b": "a compressed archive",
    b"\x89HDF": "an HDF5 file",
    b"RIFF": "a sound or video file",
}


def decode(data: bytes, encoding: str | None = None) -> str:
    """The text with "\\n" line endings. A Unicode file ignores `encoding`."""
    found = unicode_encoding(data)
    if found in (None, "utf-8"):
        _refuse_binary(data)
    text = data.decode(found or encoding or _guess_code_page(data), errors="replace")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    # DOS ends a file with Ctrl-Z, and a power cut leaves zeros.
    return text.lstrip("\ufeff").rstrip("\x00\x1a")


def unicode_encoding(data: bytes) -> str | None:
    """The encoding where it is certain; None for a legacy code page, which can only be guessed."""
    for mark, encoding in BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:SAMPLE_BYTES]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if abs(even - odd) > len(head) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    try:
        # An incremental decoder, because a cut-off file may end inside a character.
        codecs.getincrementaldecoder("utf-8")().decode(data)
    except UnicodeDecodeError:
        return None
    return "utf-8"


def _refuse_binary(data: bytes) -> None:
    head = data[:SAMPLE_BYTES].rstrip(b"\x00")
    what = next((name for magic, name in OTHER_FORMATS.items() if head.startswith(magic)), None)
    if what or len(head) - len(head.translate(None, CONTROL)) > MAX_CONTROL_SHARE * len(head):
        raise InvalidInput(
            "unsupported_format",
            f"This is {what or 'a binary file'} that cannot be read as this kind of measurement. "
            "Save a table as CSV or xlsx, and a fingertip video as MP4, MOV, WebM or AVI.",
        )


def _guess_code_page(data: bytes) -> str:
    lines = data[: 256 * SAMPLE_BYTES].splitlines()
    sample = b"\n".join(line for line in lines if not line.isascii())[: 4 * SAMPLE_BYTES]
    # A few accented letters are too few to guess from, and are most often Western European.
    if not re.search(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]", sample):
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=list(CODE_PAGES)).best()
    return best.encoding if best else "cp1252"


def quoted(text: str, length: int = 40) -> str:
    """A user's text for a message: short, in quotes, with control characters spelt out."""
    return repr(text if len(text) <= length else text[:length] + "…")
