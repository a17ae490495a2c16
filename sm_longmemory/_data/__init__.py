"""User input to clean arrays, and labels back on again."""
