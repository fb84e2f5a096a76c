"""Enrolling many patients at once, from a spreadsheet."""
