"""Which user names are allowed, and which spellings are the same name."""

import re
import unicodedata

from core.errors import invalid

#: Joiners, marks of direction and variation selectors. Keyboards add them, and nobody sees them.
INVISIBLE = re.compile(
    "[\u00ad\u034f\u061c\u17b4\u17b5\u180b-\u180f\u200b-\u200f\u202a-\u202e\u2060-\u2069"
    "\ufe00-\ufe0f\ufeff\U000e0100-\U000e01ef]"
)
CONSONANTS = "\u0915-\u0939\u0978-\u097f"
VOWELS = "\u0904-\u0914"
VOWEL_SIGNS = "\u093a\u093b\u093e-\u094c\u094e\u094f\u0955-\u0957\u0962\u0963"
NUKTA, VIRAMA = "\u093c", "\u094d"
#: Devanagari that is drawn like another spelling, as अ with the sign ा is drawn like आ.
MISSPELT = re.compile(
    f"(?<![{CONSONANTS}{NUKTA}])[{VOWEL_SIGNS}{VIRAMA}]"
    f"|(?<![{CONSONANTS}]){NUKTA}|{VIRAMA}[{VOWELS}]"
)


def canonical(username: str) -> str:
    """Phone keyboards add capitals, spaces and invisible marks, so none of them counts."""
    return unicodedata.normalize("NFKC", INVISIBLE.sub("", username)).strip().lower()


def check(username: str) -> None:
    """Refuse a canonical name that a new account cannot have."""
    letters = "".join(c for c in username if not _is_sign(c))
    if not re.fullmatch(r"[\w.@+-]+", letters):
        raise invalid("username", "Use only letters, digits and . @ + - _ with no spaces.")
    if MISSPELT.search(username) or _has_stray_sign(username):
        raise invalid("username", "A vowel sign or accent is doubled or misplaced. Type it again.")


def _is_sign(character: str) -> bool:
    return unicodedata.category(character) in ("Mn", "Mc")


def _script(character: str) -> str:
    return unicodedata.name(character, "").partition(" ")[0]


def _has_stray_sign(username: str) -> bool:
    """A sign that is doubled, or on a letter of another script, may not show."""
    return any(
        _is_sign(this) and (this == before or _script(this) != _script(before))
        for before, this in zip(f" {username}", username, strict=False)
    )
