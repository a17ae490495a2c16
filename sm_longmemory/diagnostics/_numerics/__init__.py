"""The arithmetic that only the diagnostics use, on arrays."""
