"""The measurements of one screening, as the outcome rules and the result page take them."""

from dataclasses import dataclass
from datetime import datetime

from screening.fields import Inputs
from screening.result import Result


@dataclass(frozen=True)
class Entry:
    """One measurement: its checked answers (age and sex included) and its result."""

    inputs: Inputs
    result: Result
    recorded_at: datetime | None = None
