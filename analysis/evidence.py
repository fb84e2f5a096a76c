"""The one place that decides who sees research estimates: API, sync, pages and exports alike."""

from screening.result import Result
from users.models import CLINICAL, Role


def shown_to(role: Role, result: Result) -> Result:
    """The result as someone with this role in its study may see it."""
    return result if role in CLINICAL else result.without_research()
