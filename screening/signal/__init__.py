"""Resampling, filters and beat likeness, shared by the kinds of recording."""
