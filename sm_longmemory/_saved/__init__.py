"""The saved state, its files, and a migration from each older format."""
