"""Microwave Doppler: the chest's movement, from the phase of a reflected wave."""

VERSION = "1"
#: The wavelength in mm is this over the carrier in GHz.
LIGHT_MM_PER_NS = 299.792458
