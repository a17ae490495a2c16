"""Tests for long memory, and against it."""
