"""Cardiovascular screening from questionnaires and recordings. Needs no server."""
