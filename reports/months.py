"""Calendar months as whole numbers, so that "months since" is a subtraction."""

from datetime import date

#: The end of whatever has none. It fits a small integer column.
NEVER = 32_000
QUARTER = 3


def month_of(day: date) -> int:
    return day.year * 12 + day.month - 1


def first_day(month: int) -> date:
    return date(month // 12, month % 12 + 1, 1)


def quarter_start(month: int) -> int:
    return month - month % QUARTER


def quarter_name(month: int) -> str:
    """Such as `2026Q3`."""
    return f"{month // 12}Q{month % 12 // QUARTER + 1}"
