"""One-lead ECG: cleaning, R peaks, quality, rate and heart rate variability."""

VERSION = "2"
