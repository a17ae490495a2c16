"""The models, and the base that they share."""
