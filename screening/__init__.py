"""Cardiovascular screening from questionnaires and recordings. Needs no server."""

from screening.api import analyze
from screening.errors import InvalidInput
from screening.notes import Note
from screening.people import PersonResult, analyze_people
from screening.readers import from_arrays
from screening.recording import Recording
from screening.result import Grade, Result, Status

__all__ = [
    "Grade",
    "InvalidInput",
    "Note",
    "PersonResult",
    "Recording",
    "Result",
    "Status",
    "analyze",
    "analyze_people",
    "from_arrays",
]
