"""Dates as text, labels and their spacing, the timeline and its saved state."""
