"""Learned values: recipes, the one trainer, and models as plain data with their cards.

Importing this needs NumPy alone. The trainer, which needs scikit-learn, is in `trainer`.
"""

from screening.learning.estimates import apply, complete
from screening.learning.model import load
from screening.learning.phone import for_phone

__all__ = ["apply", "complete", "for_phone", "load"]
