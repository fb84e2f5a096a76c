"""A study's data in bulk: CSV, its dictionary, a zip with the recordings, and FHIR."""
