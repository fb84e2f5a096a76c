"""The pulse wave: beats, quality, shape and features. Importing this package is cheap."""
