"""Formulas, and the variables that they read."""
