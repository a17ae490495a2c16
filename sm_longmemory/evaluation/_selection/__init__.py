"""The choice of a model's order."""
