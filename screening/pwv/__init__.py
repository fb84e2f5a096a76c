"""Pulse transit times and velocities. Importing this package is cheap."""
