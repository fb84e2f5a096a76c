"""The HEARTS indicators and the cascade of care. docs/indicators.md defines them."""
