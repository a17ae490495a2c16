"""Long-memory processes: their factors, autocovariances and spectra."""
