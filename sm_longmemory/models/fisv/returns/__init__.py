"""FISV through the returns themselves, by a moment-matching filter."""
