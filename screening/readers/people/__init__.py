"""A table with one person a row, to each person's answers."""

from screening.readers.people.options import Options
from screening.readers.people.table import People, Person, read_people

__all__ = ["Options", "People", "Person", "read_people"]
