"""Filters, autocovariances, Toeplitz algebra and spectra, on arrays only."""

__all__: list[str] = []
