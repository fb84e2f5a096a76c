"""A study's own models: training them on its data, activating them and rolling them back."""
