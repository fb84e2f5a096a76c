"""The server's rules and tables for finding people, in a form that the phone can use offline."""

import json
import unicodedata
from collections import defaultdict
from functools import cache

import phonenumbers
from anyascii import anyascii

from users.search import fold, names, phones, spelling

#: Latin to Khmer, Georgian, Japanese kana, and Korean once it is split into its letters.
#: Chinese characters are left out, since even the common ones would add a tenth to the app.
ALPHABETS = (*range(0x00A1, 0x1800), *range(0x2D00, 0x2D30), *range(0x3040, 0x3100))


def _letters_by_latin() -> dict[str, str]:
    letters = defaultdict(list)
    for letter in map(chr, ALPHABETS):
        is_kept = fold(letter) == letter and unicodedata.category(letter)[0] in "LM"
        if is_kept and (latin := anyascii(letter).lower()):
            letters[latin].append(letter)
    return {latin: "".join(each) for latin, each in letters.items()}


@cache
def module() -> bytes:
    """The text of `app/search/data.js`."""
    data = {
        "latin": _letters_by_latin(),
        "calling_codes": sorted(map(str, phonenumbers.supported_calling_codes())),
        **_constants(spelling, "BEFORE_LATIN SOUNDS KEY INITIALS INITIALS_KEPT UNWRITTEN"),
        **_constants(spelling, "SEPARATORS HAN MOST_WORDS"),
        **_constants(names, "LEAST_FOR_PREFIX LEAST_FOR_VOWEL_SLIP LEAST_FOR_ANY_SLIP"),
        **_constants(phones, "PHONE LONGEST_PREFIX SHORTEST_NUMBER"),
    }
    return f"export default {json.dumps(data, ensure_ascii=False, separators=(',', ':'))};".encode()


def _constants(source: object, listed: str) -> dict[str, object]:
    return {name.lower(): getattr(source, name) for name in listed.split()}
