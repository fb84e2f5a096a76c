"""Learned values: recipes, and applying the models that are fitted to them.

Importing this needs NumPy alone. `training` fits models, from the examples in `datasets`.
"""

from screening.learning.estimates import apply, complete
from screening.learning.model import load
from screening.learning.phone import for_phone

__all__ = ["apply", "complete", "for_phone", "load"]
