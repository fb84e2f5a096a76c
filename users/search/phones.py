"""Phone numbers, with or without the prefix of a country or of a long-distance call."""

import re
from contextlib import suppress

import phonenumbers

from users.search.text import fold

#: Seven digits or more, as people write them.
PHONE = r"(?<![^\s(])\+?\(?[0-9](?:[\s().-]{0,2}[0-9]){6,}(?!\S)"
#: A country's code has up to three digits, and is sometimes written with no plus sign.
LONGEST_PREFIX = 3
SHORTEST_NUMBER = 7


def digits_of(text: str) -> str:
    return re.sub("[^0-9]", "", fold(text))


def national(phone: str) -> str:
    """The digits that stay the same wherever the number is dialled from."""
    digits = digits_of(phone)
    if re.match(r"\(?(\+|00)", fold(phone)):
        with suppress(phonenumbers.NumberParseException):
            return str(phonenumbers.parse(f"+{digits.lstrip('0')}").national_number)
    return digits.lstrip("0")


def without_prefixes(phone: str) -> list[str]:
    """Each national number that this may be."""
    number = national(phone)
    ends = (number[length:] for length in range(1, LONGEST_PREFIX + 1))
    return [number, *(end for end in ends if len(end) >= SHORTEST_NUMBER)]
