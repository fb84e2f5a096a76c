"""A word of a name, reduced to what its usual spellings have in common.

The rules are data, so that the phone can apply the same ones (`client.phone.search_data`).
"""

import re
from dataclasses import dataclass
from functools import lru_cache

from anyascii import anyascii

from users.search.text import fold

#: Patterns and their replacements, applied in order. JavaScript must read them the same way.
Rules = tuple[tuple[str, str], ...]

#: The scripts from Devanagari to Malayalam each have their letters at the same offsets.
INDIC_BLOCKS = range(0x0900, 0x0D80, 0x80)


def _indic(first: int, last: int) -> str:
    return "[" + "".join(f"{chr(b + first)}-{chr(b + last)}" for b in INDIC_BLOCKS) + "]"


CONSONANT, VOWEL_SIGN = _indic(0x15, 0x39), _indic(0x3E, 0x4D)
NASAL, VOCALIC_R = _indic(0x01, 0x02), f"{_indic(0x0B, 0x0B)}|{_indic(0x43, 0x43)}"

#: What a letter-by-letter transliteration cannot know.
BEFORE_LATIN: Rules = (
    ("ch(?=r)", "k"),
    ("c(?=[eiy])", "s"),
    ("c(?!h)", "k"),
    ("ज्ञ", "ग्य"),
    (f"(?<={CONSONANT})(?!{VOWEL_SIGN})", "a"),
    (f"(?:{NASAL}|ੰ)(?!$)", "n"),
    (VOCALIC_R, "ri"),
    ("ة$", "a"),
)
#: Letters that stand for one sound.
SOUNDS: Rules = (
    ("[^a-z0-9]", ""),
    ("x", "ks"),
    ("q", "k"),
    ("z", "j"),
    ("ph", "f"),
    ("ngh", "nh"),
    ("(?<=[bcdgjkst])h+", ""),
    ("m(?=[bp])", "n"),
    ("ee|y", "i"),
    ("o", "u"),
    ("w", "v"),
    (r"(?<=([a-z]))\1", ""),
)
#: An "a" is the vowel that Indian names gain and lose: Kamla, Kamala. Vimla is also Bimla.
KEY: Rules = (("(?!^)a", ""), ("(?!^)h$", ""), ("v", "b"), (r"(?<=([iu]))\1", ""))
#: The consonants that no script leaves out or writes in another way.
INITIALS: Rules = (("[aeiouvbpfh]", ""), ("g", "k"), ("d", "t"), ("[cj]", "s"), (r"(?<=(.))\1", ""))
INITIALS_KEPT = 2
#: Scripts that do not write a difference which others do. Against such a word, it is ignored.
UNWRITTEN: dict[str, Rules] = {
    # Hebrew and Arabic: most vowels.
    "[\u0590-\u06ff]": (("[aeiuv]", ""), ("(?!^)h$", ""), ("p", "f"), (r"(?<=(.))\1", "")),
    # Bengali and Odia: whether a consonant is followed by "a" or "o".
    "[\u0980-\u09ff\u0b00-\u0b7f]": (("(?!^)[au]", ""), ("(?!^)h$", ""), ("v", "b")),
    # Tamil: whether a consonant is voiced.
    "[\u0b80-\u0bff]": (
        *(("(?!^)a", ""), ("g", "k"), ("d", "t"), ("b", "p"), ("[cj]", "s")),
        (r"(?<=(.))\1", ""),
    ),
}
#: Between words. An apostrophe is not: O'Brien is one word.
SEPARATORS = r"[\s.,;:/()_\u2010-\u2015-]+"
#: Each is a word by itself.
HAN = "[\u4e00-\u9fff]"
MOST_WORDS = 10


@dataclass(frozen=True)
class Word:
    #: In Latin letters, one for each sound.
    sounds: str
    key: str
    initials: str
    #: The pattern in `UNWRITTEN` that it matches, if any.
    script: str


def apply(rules: Rules, text: str) -> str:
    for pattern, replacement in rules:
        text = re.sub(pattern, replacement, text)
    return text


def words_of(name: str) -> tuple[str, ...]:
    spaced = re.sub(HAN, r" \g<0> ", fold(name))
    return tuple(word for word in re.split(SEPARATORS, spaced) if word)[:MOST_WORDS]


@lru_cache(maxsize=50_000)
def read(word: str) -> Word:
    """`word` is one of `words_of`."""
    sounds = apply(SOUNDS, anyascii(apply(BEFORE_LATIN, word)).lower())
    script = next((pattern for pattern in UNWRITTEN if re.search(pattern, word)), "")
    return Word(sounds, apply(KEY, sounds), apply(INITIALS, sounds)[:INITIALS_KEPT], script)
