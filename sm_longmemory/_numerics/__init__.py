"""Filters, autocovariances, Toeplitz algebra and spectra, on arrays only."""
