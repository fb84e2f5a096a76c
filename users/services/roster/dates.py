"""Birth dates as people and spreadsheets write them. Day-month order is never guessed."""

import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, timedelta
from enum import StrEnum
from functools import cache

from screening.fields import AGE
from users.search import fold

#: Day 0 of a spreadsheet's count, allowing for its 29 February 1900.
SERIAL_EPOCH = date(1899, 12, 30)
LANGUAGES = ("en", "es", "fr", "pt", "de", "hi", "sw", "id")
TIME_OF_DAY = re.compile(r"[t, ]+\d{1,2}:\d\d.*")
#: What may stand between the parts: "3rd", "3 de marzo", a weekday, 年月日.
FILLERS = re.compile(
    r"(?<=\d)(?:st|nd|rd|th|er)\b|\b(?:de|of)\b|[年月日년월일]"
    r"|^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*"
)
PARTS = re.compile(r"\d+|[^\d\s/.,'\\\u200e\u200f‐-―-]+")
SERIAL = re.compile(r"(\d{4,5})(?:[.,]0+|(?<=\d{5})[.,]\d+)?")


class Order(StrEnum):
    DAY_FIRST = "day_first"
    MONTH_FIRST = "month_first"

    @property
    def words(self) -> str:
        return self.value.replace("_", " ")


@dataclass(frozen=True)
class Written:
    """What one cell may mean."""

    #: The date in each order that gives one. Both are the same where the order plays no part.
    dates: dict[Order, date]
    year_only: bool = False
    short_year: bool = False
    serial: bool = False

    @property
    def ambiguous(self) -> bool:
        return len(set(self.dates.values())) > 1

    @property
    def proves(self) -> Order | None:
        return next(iter(self.dates)) if len(self.dates) == 1 else None


def read(cell: str, today: date) -> Written | None:
    """None if it is no date. A two-digit year is the latest one that is not in the future."""
    text = TIME_OF_DAY.sub("", fold(cell)[:60])
    if number := SERIAL.fullmatch(text):
        return _from_number(int(number[1]), today)
    parts = PARTS.findall(FILLERS.sub(" ", text))
    if re.fullmatch(r"\d{8}", text):
        compact = _from_parts([text[:4], text[4:6], text[6:]], today)
        if compact and text.startswith(("19", "20")):
            return compact
        parts = [text[:2], text[2:4], text[4:]]
    return _from_parts(parts, today) if len(parts) == 3 else None


def _from_number(number: int, today: date) -> Written:
    # As a count of days, any of these years would be in 1905.
    if today.year - AGE.high - 30 <= number <= today.year + 100:
        middle = date(number, 7, 1)
        born = min(middle, today) if number == today.year else middle
        return Written(dict.fromkeys(Order, born), year_only=True)
    return Written(dict.fromkeys(Order, SERIAL_EPOCH + timedelta(days=number)), serial=True)


def _from_parts(parts: list[str], today: date) -> Written | None:
    first, second, last = parts
    if len(first) == 4 and first.isdecimal():
        year, orders = first, dict.fromkeys(Order, (last, second))
    elif not second.isdecimal():
        year, orders = last, dict.fromkeys(Order, (first, second))
    elif not first.isdecimal():
        year, orders = last, dict.fromkeys(Order, (second, first))
    else:
        year, orders = last, {Order.DAY_FIRST: (first, second), Order.MONTH_FIRST: (second, first)}
    dates = {}
    for order, (day, month) in orders.items():
        with suppress(ValueError, KeyError, OverflowError):
            number = int(month) if month.isdecimal() else _months()[month]
            dates[order] = _date(year, number, int(day), today)
    return Written(dates, short_year=len(year) == 2) if dates else None


def _date(year: str, month: int, day: int, today: date) -> date:
    if len(year) not in (2, 4):
        raise ValueError
    if len(year) == 4:
        return date(int(year), month, day)
    full = today.year // 100 * 100 + int(year)
    is_future = (full, month, day) > (today.year, today.month, today.day)
    return date(full - 100 * is_future, month, day)


@cache
def _months() -> dict[str, int]:
    """Each name of a month, whole or cut short, that means the same in all these languages."""
    from babel.dates import get_month_names

    found: dict[str, set[int]] = {"mrz": {3}}
    for language in LANGUAGES:
        for number, name in get_month_names("wide", locale=language).items():
            whole = fold(name)
            for length in range(min(3, len(whole)), len(whole) + 1):
                found.setdefault(whole[:length], set()).add(number)
    return {name: min(numbers) for name, numbers in found.items() if len(numbers) == 1}
