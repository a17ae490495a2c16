"""GARCH-type models: a mean and an error distribution around a variance equation."""
