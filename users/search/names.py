"""Whether two spellings may be of one name."""

import re
from functools import lru_cache

from rapidfuzz.distance import OSA

from users.search.spelling import HAN, UNWRITTEN, apply, read

#: Letters of a key. Shorter names that differ by one letter are other names: Ramesh, Rajesh.
LEAST_FOR_PREFIX, LEAST_FOR_VOWEL_SLIP, LEAST_FOR_ANY_SLIP = 4, 5, 6
NUMBER = "[0-9]"


@lru_cache(maxsize=100_000)
def alike(one: str, other: str) -> bool:
    """For two of `words_of`."""
    if one == other:
        return True
    # Two numbers differ if they are written differently, and so do two Chinese characters.
    if re.search(NUMBER, one + other) or re.fullmatch(HAN * 2, one + other):
        return False
    a, b = read(one), read(other)
    if not a.key or a.initials != b.initials:
        return False
    if a.key == b.key or _is_slip(a.key, b.key):
        return True
    unwritten = [UNWRITTEN[word.script] for word in (a, b) if word.script and a.script != b.script]
    return any(apply(rules, a.sounds) == apply(rules, b.sounds) != "" for rules in unwritten)


def _is_slip(a: str, b: str) -> bool:
    length = max(len(a), len(b))
    if length < LEAST_FOR_VOWEL_SLIP or a[:1] != b[:1] or OSA.distance(a, b) > 1:
        return False
    is_swap = sorted(a) == sorted(b)
    is_e = any(a.replace("e", vowel) == b.replace("e", vowel) for vowel in ("", "i"))
    return length >= LEAST_FOR_ANY_SLIP or is_swap or is_e


def finds(typed: str, stored: str) -> bool:
    """In a search, where the word may not have been typed to its end."""
    if re.search(NUMBER, typed):
        return False
    a, b = read(typed), read(stored)
    is_start = len(a.key) >= LEAST_FOR_PREFIX and b.key.startswith(a.key)
    return is_start or alike(typed, stored)


def joined_key(words: tuple[str, ...]) -> str:
    """The same for Ram Kumar and Ramkumar."""
    whole = "".join(words)
    return whole if re.search(f"{NUMBER}|{HAN}", whole) else read(whole).key or whole


def same_name(one: tuple[str, ...], other: tuple[str, ...]) -> bool:
    """The words may be in any order. One name may lack some of them, but not the first."""
    shorter, longer = sorted((one, other), key=len)
    if not shorter:
        return False
    if len(shorter) < len(longer) and joined_key(one) == joined_key(other):
        return True
    unmatched = list(range(len(longer)))
    for word in shorter:
        match = next((at for at in unmatched if alike(word, longer[at])), None)
        if match is None:
            return False
        unmatched.remove(match)
    return 0 not in unmatched
