"""FISV through the log squared returns: a signal in white noise."""
