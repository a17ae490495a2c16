"""Breaks in the mean and in the memory, and the path of d through time."""
