"""Finding people by what was typed: names in any spelling or script, and phone numbers.

The phone does the same in `client/static/app/search/`, and a test holds both to one list of cases.
"""

from users.search.text import fold

__all__ = ["fold"]
