"""Text as it is compared in a search."""

import unicodedata

#: Accents, Hebrew and Arabic vowel points, and the Indic nukta: marks that people leave out.
#: Indic vowel signs are marks too, but they are part of the spelling and stay.
OPTIONAL_MARKS = [
    *range(0x0300, 0x0370),
    *range(0x0591, 0x05BE),
    *range(0x064B, 0x0660),
    *(0x0640, 0x0670, 0x093C, 0x09BC, 0x0A3C, 0x0ABC, 0x0B3C, 0x200C, 0x200D),
]
#: Letters that have no decomposition, and letters that keyboards swap.
LOOKALIKES = dict(zip("øłđħıɓɗƙىیک’ँ", "oldhibdkييك'ं", strict=True))
FOLDING = str.maketrans({**dict.fromkeys(map(chr, OPTIONAL_MARKS)), **LOOKALIKES})


def fold(text: str) -> str:
    """Without case or accents, and with the digits of any script as 0 to 9."""
    plain = unicodedata.normalize("NFKD", text).casefold().translate(FOLDING)
    return " ".join("".join(str(unicodedata.decimal(c, c)) for c in plain).split())
